import * as flow from 'basketflow';
import { expect } from 'chai';
import { advance, live, settle, useClock } from '../support/clock.js';
import { failureOf } from '../support/command.js';

const at = (...times) => times.map((time) => ['k', time]);
const counts = (windows, options) =>
  flow.windowed(windows, flow.countByKey(), { time: ([, time]) => time, ...options });
const row = (start, end, count, more) => [{ start, end, ...more }, ['k', count]];

describe('windows and the clock', () => {
  useClock(1_000_000);

  it('leave a quiet stream alone without `idle`', async () => {
    const job = live(counts(flow.fixedWindows(100)));
    await job.send(...at(1, 2));
    await advance(3_600_000);
    expect(job.take()).to.eql([]);
    expect(await job.end()).to.eql([row(0, 100, 2)]);
  });

  it("move the watermark at the clock's pace after `idle`, and never back", async () => {
    const late = [];
    const options = { idle: '5s', allowedLateness: '1s', onLate: (record) => late.push(record) };
    const job = live(counts(flow.slidingWindows('20s', '10s'), options));
    await job.send(...at(1000));
    await advance(4000);
    await job.send(...at(3000));
    await advance(5000 + 7999);
    expect(job.take()).to.eql([]);
    await advance(1);
    expect(job.take()).to.eql([row(-10_000, 10_000, 2)]);
    await job.send(...at(9000));
    expect(late).to.eql(at(9000));
    await advance(5000 + 10_000);
    expect(job.take()).to.eql([row(0, 20_000, 3)]);
    expect(await job.end()).to.eql([]);
  });

  it('close an idle session', async () => {
    const job = live(counts(flow.sessionWindows('1m'), { idle: 0 }));
    await job.send(...at(0, 500));
    await advance(60_000);
    expect(job.take()).to.eql([row(0, 60_500, 2, { key: 'k' })]);
    await job.end();
  });

  for (const [kind, windows, shown] of [
    ['windows', flow.slidingWindows(20, 10), (n, more) => [row(-10, 10, n, more), row(0, 20, n, more)]],
    ['sessions', flow.sessionWindows(10), (n, more) => [row(1, 15, n, { key: 'k', ...more })]],
  ]) {
    it(`give early results of open ${kind}, which leave the last ones as they are`, async () => {
      const job = live(counts(windows, { early: '2s' }));
      await job.send(...at(1, 5));
      await advance(1999);
      expect(job.take()).to.eql([]);
      await advance(1);
      expect(job.take()).to.eql(shown(2, { early: true }));
      await job.send(...at(5));
      await advance(2000);
      expect(job.take()).to.eql(shown(3, { early: true }));
      expect(await job.end()).to.eql(shown(3));
    });
  }

  it('set aside a time that is too far ahead, also the first, and allow for a long silence', async () => {
    const [aside, notices] = [[], []];
    const options = { maxAhead: 1000, onLate: async ([, time]) => aside.push(time) };
    const job = live(counts(flow.fixedWindows(1000), options), { onNotice: (text) => notices.push(text) });
    await job.send(...at(4e12, 10, 1011, 1010, 20));
    await advance(60_000);
    await job.send(...at(62_011, 62_010));
    expect(await job.end()).to.eql([row(0, 1000, 1), row(1000, 2000, 1), row(62_000, 63_000, 1)]);
    expect(aside).to.eql([4e12, 1011, 20, 62_011]);
    expect((await job.done).counters).to.eql({ 'late records': 4 });
    expect(notices.at(-1)).to.match(/left out 3 records, .* ahead of the latest time/);
  });

  it('show in `onProgress`, with the counters', async () => {
    const [seen, shown] = [flow.counter('seen'), []];
    const count = flow.map((record) => (seen.add(), record));
    const windows = counts(flow.slidingWindows(20, 10), { allowedLateness: 1 });
    const job = live((input) => input.apply(count).apply(windows), { onProgress: (now) => shown.push(now) });
    await advance(1000);
    expect(shown.at(-1)).to.deep.include({ recordsIn: 0, watermark: undefined, openWindows: 0 });
    await job.send(...at(1, 12, 2));
    await advance(1000);
    const counters = { seen: 3, 'late records': 1 };
    expect(shown.at(-1)).to.deep.include({ recordsIn: 3, recordsOut: 1, watermark: 11, openWindows: 2, counters });
    await job.end();
  });
});

describe('scanByKey and the clock', () => {
  useClock();

  for (const taskMemory of [undefined, 1000]) {
    it(`forgets quiet keys${taskMemory ? ' that are on disk' : ''}`, async () => {
      const keys = Array.from({ length: 50 }, (_, key) => key);
      const sums = flow.scanByKey((sum, n) => sum + n, 0, { expireAfter: '1m' });
      const job = live(sums, { taskMemory });
      await job.send(...keys.map((key) => [key, 1]));
      await advance(59_999);
      await job.send(...keys.slice(0, 25).map((key) => [key, 1]));
      await advance(1);
      await job.send(...keys.map((key) => [key, 1]));
      expect((await job.end()).slice(75)).to.eql(keys.map((key) => [key, key < 25 ? 3 : 1]));
    });
  }
});

describe('calls with limits', () => {
  useClock();
  const never = () => new Promise(() => {});

  it('are cancelled when their time is up, and tried again after growing waits', async () => {
    const calls = [];
    const ask = (record, _, { signal }) => (calls.push({ at: Date.now(), signal }) < 3 ? never() : record);
    const job = live(flow.map(ask, { timeout: '1s', retries: 2 }));
    await job.send(7);
    for (const [step, made] of [
      [1000, 1],
      [99, 1],
      [26, 2],
      [1000, 2],
      [199, 2],
      [51, 3],
    ]) {
      await advance(step);
      expect(calls).to.have.length(made);
    }
    expect(calls.map(({ signal }) => signal.reason?.name)).to.eql(['TimeoutError', 'TimeoutError', undefined]);
    expect(await job.end()).to.eql([7]);
  });

  it('fail the job after the last attempt, unless they are those of tryMap', async () => {
    const [strict, lenient] = [flow.filter, flow.tryMap].map((step) => live(step(never, { timeout: 50 })));
    const failure = failureOf(strict.done);
    await Promise.all([strict.send('a'), lenient.send('a')]);
    await advance(50);
    expect((await failure).message).to.match(/step "filter" failed.*timed out after 50 ms/);
    expect(await lenient.end()).to.eql([{ ok: false, record: 'a', error: 'the call timed out after 50 ms' }]);
  });

  it('give each record of a generator once, however far a failed attempt got', async () => {
    let attempts = 0;
    async function* pages(value) {
      yield `${value}1`;
      if (attempts++ === 0) throw new Error('the connection broke');
      yield `${value}2`;
    }
    const job = live(flow.flatMapValues(pages, { retries: 1 }));
    await job.send(['k', 'p']);
    await advance(125);
    expect(await job.end()).to.eql([
      ['k', 'p1'],
      ['k', 'p2'],
    ]);
  });

  it('pass a result on at once with `ordered: false`', async () => {
    const after = (wait) => new Promise((done) => setTimeout(done, wait, wait));
    const job = live(flow.map(after, { concurrency: 2, ordered: false }));
    await job.send(500, 10, 20, 30);
    for (const wait of [10, 20, 30]) {
      await advance(wait);
      expect(job.take()).to.eql([wait]);
    }
    const rest = job.end();
    await advance(440);
    expect(await rest).to.eql([500]);
  });

  it('are told when the job is stopped, and not tried again', async () => {
    const [stop, signals] = [new AbortController(), []];
    const job = live(
      flow.map((_, __, { signal }) => (signals.push(signal), never()), { retries: 5 }),
      { signal: stop.signal },
    );
    await job.send(1);
    stop.abort(new Error('deploy'));
    expect((await failureOf(job.done)).message).to.equal('deploy');
    await advance(60_000);
    await settle();
    expect(signals.map(({ aborted }) => aborted)).to.eql([true]);
  });
});
