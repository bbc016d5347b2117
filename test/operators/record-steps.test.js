import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import * as flow from 'basketflow';
import { expect } from 'chai';
import highland from 'highland';
import { failureOf } from '../support/command.js';

const numbers = (end) => flow.range(0, end, { partitions: 1 });

describe('async functions', () => {
  function watched() {
    const seen = { running: 0, most: 0, calls: 0 };
    async function slow(n) {
      seen.calls++;
      seen.most = Math.max(seen.most, ++seen.running);
      await sleep(8 - (n % 8));
      seen.running--;
      return n;
    }
    return { seen, slow };
  }
  const makers = {
    map: (slow, options) => flow.map(slow, options),
    filter: (slow, options) => flow.filter(async (n) => (await slow(n)) >= 0, options),
    flatMap: (slow, options) => flow.flatMap(async (n) => [await slow(n)], options),
    'flatMap of a generator': (slow, options) =>
      flow.flatMap(async function* (n) {
        yield await slow(n);
      }, options),
  };
  for (const [name, make] of Object.entries(makers)) {
    it(`${name} runs five at a time, in order`, async () => {
      const { seen, slow } = watched();
      expect(
        await numbers(40)
          .apply(make(slow, { concurrency: 5 }))
          .collect(),
      ).to.eql([...Array(40).keys()]);
      expect(seen.most).to.equal(5);
    });

    it(`${name} makes few calls for take, and none after an abort`, async () => {
      for (const concurrency of [1, 3]) {
        const { seen, slow } = watched();
        expect(await numbers(1e5).apply(make(slow, { concurrency })).take(3)).to.eql([0, 1, 2]);
        expect(seen.calls).to.be.at.most(8 * concurrency);
        await failureOf(
          numbers(1e5)
            .apply(make(slow, { concurrency }))
            .collect({ signal: AbortSignal.timeout(50) }),
        );
        const { calls } = seen;
        expect(await sleep(40).then(() => seen.calls)).to.equal(calls);
      }
    });
  }

  it('overlap on a live source, whose results are not kept waiting', async () => {
    const source = new PassThrough({ objectMode: true });
    const gates = [];
    const gated = (n) =>
      new Promise((resolve) => gates.push(() => resolve(n)) === 2 && gates.forEach((open) => open()));
    const results = flow
      .fromIterable(source)
      .apply(flow.map(gated, { concurrency: 2 }))
      .iterate();
    const first = results.next();
    source.write(1);
    await sleep(20).then(() => source.write(2));
    expect([(await first).value, (await results.next()).value]).to.eql([1, 2]);
    await results.return();
  });

  it('fail with the first error in order', async () => {
    const failing = (n) => (n < 3 ? n : sleep(10 - n).then(() => Promise.reject(new Error(`at ${n}`))));
    expect(
      (
        await failureOf(
          numbers(9)
            .apply(flow.map(failing, { concurrency: 6 }))
            .collect(),
        )
      ).message,
    ).to.match(/at 3$/);
  });
});

describe('batches', () => {
  it('stay small when a step widens its records', async () => {
    const wide = numbers(2000).apply(flow.map((n) => (n % 2 ? 'x'.repeat(100_000) : '')));
    for await (const batch of wide.batches()) expect(batch.join('').length).to.be.below(3_000_000);
  });

  it('carry null through highland', async () => {
    const stage = flow.through(() => highland.pipeline(highland.map((n) => (n === 1 ? null : n))));
    expect(await numbers(3).apply(stage).apply(stage).collect()).to.eql([0, null, 2]);
  });
});

describe('slips that would give a wrong answer', () => {
  const pairs = () =>
    flow.fromArray([
      ['a', 1],
      ['a', 2],
    ]);
  const slips = {
    'must return a number': () => numbers(5).apply(flow.sortBy((n) => n, { compare: (a, b) => a > b })),
    'must not be async': () => pairs().apply(flow.reduceByKey(async (a, b) => a + b)),
    'expected a [key, value] pair': () => flow.fromArray([['a', 1], 'ab']).apply(flow.countByKey()),
    'must return an array': () => numbers(1).apply(flow.flatMap(() => undefined)),
    'from 0 to 1': () => numbers(3).apply(flow.partition(2, (n) => n))[0],
  };
  for (const [words, make] of Object.entries(slips))
    it(`are refused: ${words}`, async () => expect((await failureOf(make().collect())).message).to.include(words));

  it('include reading a stream twice', async () => {
    const once = flow.fromIterable([1, 2].values());
    expect(await once.count()).to.equal(2);
    expect((await failureOf(once.count())).message).to.include('persist()');
  });

  it('do not include a reducer that changes its first argument', async () => {
    const shared = { n: 1, all: [1] };
    const add = (a, b) => ((a.n += b.n), a.all.push(...b.all), a);
    const sums = flow
      .fromArray([
        ['a', shared],
        ['a', shared],
        ['a', shared],
      ])
      .apply(flow.reduceByKey(add));
    expect([await sums.collect(), await sums.collect()]).to.eql(Array(2).fill([['a', { n: 3, all: [1, 1, 1] }]]));
  });
});
