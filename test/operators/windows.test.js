import { PassThrough } from 'node:stream';
import * as flow from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import { aggregations, windowJob } from '../fixtures/window-jobs.js';
import { basketsOf, ON_WORKERS, runOptions, upTo } from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';
import { failureOf, until } from '../support/command.js';

const KEYS = [1, '1', 'a'];
const byKey = (events) =>
  KEYS.map((key) => [key, events.filter(([own]) => own === key)]).filter(([, own]) => own.length);
const plain = {
  count: (events) => byKey(events).map(([key, own]) => [key, own.length]),
  lists: (events) => byKey(events).map(([key, own]) => [key, own.map(([, { number }]) => number)]),
  'joined numbers': (events) => plain.lists(events).sort((a, b) => a[1][0] - b[1][0]),
  'one list': (events) => (events.length > 0 ? [events.map(([, { number }]) => number)] : []),
  latest: (events) =>
    events
      .map(([, { number }]) => number)
      .sort((a, b) => b - a)
      .slice(0, 2),
  'sorted join': (events) =>
    events.flatMap(([key, { number }]) => (key === '1' ? [] : `${key === 1 ? 'one' : 'A'}${number}`)).sort(),
};

function sessionsOf(events, gap) {
  return byKey(events).flatMap(([key, own]) => {
    const found = [];
    for (const event of own.toSorted((a, b) => a[1].time - b[1].time)) {
      if (!(event[1].time < found.at(-1)?.window.end))
        found.push({ window: { start: event[1].time, end: 0, key }, events: [] });
      found.at(-1).window.end = event[1].time + gap;
      found.at(-1).events.push(event);
    }
    return found;
  });
}

/** The definition. On a stream, a record is late where it would change or make a window that ends by the watermark. */
function expected(events, { size, period, gap, lateness }, name, isStream) {
  const watermarks = events.map((_, index) =>
    isStream ? Math.max(...events.slice(0, index).map(([, { time }]) => time)) - lateness : -Infinity,
  );
  const late = new Set();
  let panes = [];
  if (gap) {
    const kept = [];
    for (const [index, event] of events.entries()) {
      const [key, { time }] = event;
      const own = sessionsOf(kept, gap)
        .map(({ window }) => window)
        .filter((window) => window.key === key);
      const joinsClosed = own.some(({ start, end }) => end <= watermarks[index] && time < end && start < time + gap);
      const isInOpen = own.some(({ start, end }) => start <= time && time < end);
      if (joinsClosed || (time + gap <= watermarks[index] && !isInOpen)) late.add(event);
      else kept.push(event);
    }
    panes = sessionsOf(kept, gap);
  } else {
    for (let start = -20 * period; start < 100; start += period) {
      const inside = events.filter(([, { time }]) => time >= start && time < start + size);
      const inTime = inside.filter((event) => start + size > watermarks[event[1].number]);
      for (const event of inside) if (!inTime.includes(event)) late.add(event);
      panes.push({ window: { start, end: start + size }, events: inTime });
    }
  }
  const rank = ({ window: { start, end, key } }) => 1e6 * end + 10 * start + KEYS.indexOf(key);
  const rows = panes
    .sort((a, b) => rank(a) - rank(b))
    .flatMap(({ window, events: own }) => plain[name](own).map((row) => [window, row]));
  return { rows, late: late.size };
}

const someEvents = fc
  .array(fc.tuple(fc.constantFrom(...KEYS), upTo(12, -8)), { maxLength: 60, size: 'max' })
  .map((all) => all.map(([key, jitter], number) => [key, { time: number + jitter, number }]));
const shapes = fc.oneof(
  fc.record({ size: upTo(10), period: upTo(10), lateness: upTo(20, 0) }),
  fc.record({ gap: upTo(8), lateness: upTo(20, 0) }),
);

async function agrees(events, shape, name, isStream, run) {
  let late;
  const options = { ...run, onNotice() {}, onStats: ({ counters }) => (late = counters['late records'] ?? 0) };
  const found = await windowJob((isStream ? flow.fromIterable : flow.fromArray)(events), shape, name).collect(options);
  const { rows, late: count } = expected(events, shape, name, isStream);
  expect(found.map(([window]) => window)).to.eql(rows.map(([window]) => window));
  if (name === 'count') expect(brute.canonical(found)).to.eql(brute.canonical(rows));
  else expect(found).to.eql(rows);
  expect(late).to.equal(count);
}

describe('windows', () => {
  const names = fc.constantFrom(...Object.keys(aggregations));

  it('follow their definition, on a stream and on a finite input, at any memory', () =>
    fc.assert(fc.asyncProperty(someEvents, shapes, names, fc.boolean(), runOptions, agrees), { numRuns: 250 }));

  it('give the same on workers', () =>
    fc.assert(fc.asyncProperty(someEvents, shapes, names, fc.boolean(), fc.constant(ON_WORKERS), agrees), {
      numRuns: 4,
    }));

  it('come out while the stream is open, and say what was late', async () => {
    const source = new PassThrough({ objectMode: true });
    const [notices, rows] = [[], []];
    const count = flow.aggregate(
      () => 0,
      (sum) => sum + 1,
      (a, b) => a + b,
    );
    const job = flow
      .fromIterable(source)
      .apply(flow.windowed(flow.fixedWindows('1m'), count, { time: (date) => date, allowedLateness: '5s' }));
    const done = (async () => {
      for await (const [{ start }, size] of job.iterate({ onNotice: (text) => notices.push(text) }))
        rows.push([start / 1000, size]);
    })();
    for (const seconds of [10, 64, 59, 65]) source.write(new Date(1000 * seconds));
    await until(() => rows.length > 0, 'a window comes out', 5000);
    source.write(new Date(20_000));
    await until(() => notices.some((text) => /1 late record so far, up to 45 s/.test(text)), 'the notice comes', 5000);
    source.end();
    await done;
    expect(rows).to.eql([
      [0, 2],
      [60, 2],
    ]);
  });

  it('hold more records than memory does', async () => {
    const events = Array.from({ length: 30_000 }, (_, number) => ['a', { time: (number * 7919) % 30_000, number }]);
    const inTime = events.toSorted((a, b) => a[1].time - b[1].time).map(([, { number }]) => number);
    for (const source of [flow.fromIterable, flow.fromArray]) {
      let spilled;
      const run = {
        runner: 'direct',
        taskMemory: 400_000,
        onStats: ({ stages }) => (spilled = stages.some((stage) => stage.spilledBytes > 0)),
      };
      const found = await windowJob(source(events), { gap: 5000, lateness: 30_000 }, 'lists').collect(run);
      expect(found).to.eql([[{ start: 0, end: 34_999, key: 'a' }, ['a', inTime]]]);
      expect(spilled).to.equal(true);
    }
  });

  it('give a combiner the same records in the same order when they fold them', async () => {
    const events = Array.from({ length: 30_000 }, (_, number) => [
      KEYS[number % 3],
      { time: number + ((number * 7919) % 900), number },
    ]);
    for (const shape of [{ size: 25_000, period: 10_000 }, { gap: 1000 }]) {
      for (const name of ['joined numbers', 'one list', 'latest']) {
        const expectedRows = await windowJob(flow.fromArray(events), { ...shape, lateness: 0 }, name).collect({
          runner: 'direct',
        });
        for (const taskMemory of [undefined, 300_000]) {
          const job = windowJob(flow.fromIterable(events), { ...shape, lateness: 900 }, name);
          expect(await job.collect({ runner: 'direct', taskMemory })).to.eql(expectedRows);
        }
      }
    }
  });

  it('keep partial results in place of records, for a combiner', async () => {
    function* events() {
      for (let time = 0; time < 200_000; time++) yield [KEYS[time % 2], { time, number: 0 }];
    }
    for (const shape of [{ size: 1e6, period: 5e5 }, { gap: 10 }]) {
      let spilled;
      const run = { runner: 'direct', taskMemory: 8e6, onStats: ({ stages }) => (spilled = stages[0].spilledBytes) };
      const found = await windowJob(flow.fromIterable(events()), { ...shape, lateness: 0 }, 'count').collect(run);
      expect(found.map(([, [, count]]) => count)).to.eql(Array(shape.gap ? 2 : 4).fill(100_000));
      expect(spilled).to.equal(0);
    }
  });

  for (const [timeZone, size, offset, ...edges] of [
    ['Europe/Paris', '1d', 0, '2025-03-28T23:00Z', '2025-03-29T23:00Z', '2025-03-30T22:00Z', '2025-03-31T22:00Z'],
    ['America/New_York', '1d', '4h', '2025-11-01T08:00Z', '2025-11-02T09:00Z', '2025-11-03T09:00Z'],
    ['America/Sao_Paulo', '1d', 0, '2018-11-03T03:00Z', '2018-11-04T03:00Z', '2018-11-05T02:00Z'],
    ['America/New_York', '1h', 0, '2025-11-02T04:00Z', '2025-11-02T05:00Z', '2025-11-02T06:00Z', '2025-11-02T07:00Z'],
    ['Asia/Kolkata', '1h', 0, '2025-01-01T00:30Z', '2025-01-01T01:30Z'],
    [undefined, '1d', '-8h', '2025-02-28T16:00Z', '2025-03-01T16:00Z'],
    [undefined, 10, -3, '1969-12-31T23:59:59.997Z', '1970-01-01T00:00:00.007Z'],
  ]) {
    it(`of ${size} from ${offset} follow the clock of ${timeZone ?? 'UTC'}`, async () => {
      const windows = edges.slice(1).map((end, index) => ({ start: Date.parse(edges[index]), end: Date.parse(end) }));
      const times = windows.flatMap(({ start, end }) => [start, end - 1]);
      const each = flow.windowed(flow.fixedWindows(size, { timeZone, offset }), flow.limit(2), {
        time: (time) => time,
      });
      for (const source of [flow.fromArray, flow.fromIterable])
        expect(await source(times).apply(each).collect()).to.eql(
          times.map((time, index) => [windows[index >> 1], time]),
        );
    });
  }

  it('can mine each window', async () => {
    const baskets = basketsOf(1, 90, 6, () => 0.5);
    const options = { minCount: 5, minConfidence: 0.6, sort: true };
    const stream = flow.fromIterable(baskets.map((items, time) => ({ items, time })));
    const mine = (window) => flow.rules(window, options);
    const found = await stream
      .apply(flow.windowed(flow.fixedWindows(30), mine, { time: ({ time }) => time }))
      .collect();
    expect(found).to.eql(
      [0, 30, 60].flatMap((start) =>
        brute.rules(baskets.slice(start, start + 30), options).map((rule) => [{ start, end: start + 30 }, rule]),
      ),
    );
  });

  it('refuse a time that is none', async () => {
    const job = flow
      .fromArray([{ at: 'noon' }])
      .apply(flow.windowed(flow.fixedWindows(5), flow.limit(1), { time: ({ at }) => at }));
    expect((await failureOf(job.collect())).message).to.match(/the time of \{ at: 'noon' \} is the text "noon"/);
    expect(() => flow.fixedWindows('soon')).to.throw(flow.UsageError, /length of time/);
  });
});
