import { countItemsets, itemsets } from 'basketflow';
import { expect } from 'chai';
import fc from 'fast-check';
import { ALGORITHMS, basketsOf, maybe, ON_WORKERS, runOptions, smallBaskets, upTo } from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';
import { failureOf } from '../support/command.js';
import { asLines, fileWith } from '../support/files.js';

const selections = fc
  .tuple(
    fc.oneof(fc.record({ minCount: upTo(6) }), fc.record({ minSupport: upTo(60).map((percent) => percent / 100) })),
    fc.constantFrom({}, { closed: true }, { maximal: true }),
    fc.oneof(fc.constant({}), fc.record({ top: upTo(40) }), fc.record({ topPerItem: upTo(5) })),
    fc.record({ minLength: maybe(upTo(3)), maxLength: maybe(upTo(5, 3)), sort: fc.boolean() }),
    fc
      .record({ maxLength: upTo(2), minLength: fc.constant(1) }, { noNullPrototype: true })
      .chain((short) => fc.constantFrom({}, {}, {}, short)),
  )
  .map((parts) => Object.assign({}, ...parts));

async function agrees(baskets, options, run, source = baskets) {
  const expected = brute.itemsets(baskets, options);
  const found = await itemsets(source, options).collect(run);
  if (options.sort || options.top) expect(found).to.eql(expected);
  else expect(brute.canonical(found)).to.eql(brute.canonical(expected));
  expect(await countItemsets(source, options, run)).to.equal(BigInt(expected.length));
}

describe('itemsets', () => {
  for (const algorithm of ALGORITHMS) {
    it(`${algorithm} agrees with brute force on every selection, partition count and memory`, () =>
      fc.assert(
        fc.asyncProperty(smallBaskets, selections, runOptions, (baskets, options, run) =>
          agrees(baskets, { ...options, algorithm }, run),
        ),
        { numRuns: algorithm.startsWith('apriori') ? 25 : 50 },
      ));

    it(`${algorithm} agrees with brute force on workers`, () =>
      fc.assert(
        fc.asyncProperty(smallBaskets, selections, upTo(5), (baskets, options, partitions) =>
          agrees(baskets, { ...options, algorithm }, { ...ON_WORKERS, partitions }),
        ),
        { numRuns: 2 },
      ));
  }

  it('finds the top sets with no support given', () =>
    fc.assert(
      fc.asyncProperty(
        smallBaskets,
        upTo(60),
        fc.constantFrom(...ALGORITHMS),
        maybe(upTo(3)),
        fc.boolean(),
        runOptions,
        (baskets, top, algorithm, minLength, closed, run) =>
          agrees(baskets, { top, algorithm, minLength, closed }, run),
      ),
      { numRuns: 40 },
    ));

  // Each shape leads the search into other layouts, which a few dozen baskets never reach.
  const shapes = {
    'dense rows that merge': [basketsOf(1, 30_000, 14, () => 0.85), 0.5],
    'dense rows of two words': [basketsOf(2, 6000, 44, (item) => 0.25 + item / 100), 0.16],
    'sparse rows': [basketsOf(3, 4000, 300, (item) => 0.4 / (item + 2)), 0.002],
    'sparse rows with dense corners': [basketsOf(4, 20_000, 120, (item) => (item < 8 ? 0.5 : 0.004)), 0.003],
  };
  for (const [shape, [baskets, minSupport]] of Object.entries(shapes)) {
    it(`agrees with brute force on ${shape}, in memory and through disk`, async () => {
      const file = fileWith(asLines(baskets));
      const frequent = brute.frequentSets(baskets, { minSupport });
      for (const kind of [{}, { closed: true }, { maximal: true }, { top: 300 }]) {
        const expected = brute.canonical(brute.itemsets(baskets, kind, frequent));
        expect(expected.length).to.be.above(50);
        for (const algorithm of ['auto', 'fpgrowth', 'eclat']) {
          for (const taskMemory of [undefined, shape.endsWith('merge') ? 400_000 : 100_000]) {
            let spilled = 0;
            const onStats = ({ stages }) => (spilled = stages.find(({ name }) => name.includes('mine')).spilledBytes);
            const found = await itemsets(file, { minSupport, algorithm, ...kind }).collect({
              runner: 'direct',
              taskMemory,
              onStats,
            });
            expect(brute.canonical(found), `${JSON.stringify(kind)} by ${algorithm} in ${taskMemory}`).to.eql(expected);
            if (!taskMemory) expect(spilled).to.equal(0);
            else if (shape.endsWith('two words')) expect(spilled).to.be.above(0);
          }
        }
      }
    });
  }

  it('apriori agrees with brute force where a set has many extensions', async () => {
    const baskets = basketsOf(6, 1500, 150, (item) => (item < 3 ? 0.6 : 0.02));
    const options = { minCount: 4, algorithm: 'apriori' };
    expect(brute.canonical(await itemsets(baskets, options).collect())).to.eql(
      brute.canonical(brute.itemsets(baskets, options)),
    );
  });

  it('counts more families than the search kernel can log', async () => {
    // Each basket lacks one item, so a set of k items is in 22 - k baskets.
    const items = Array.from({ length: 22 }, (_, index) => String(index));
    const baskets = items.map((left) => items.filter((item) => item !== left));
    expect(await countItemsets(baskets, { minCount: 2, algorithm: 'eclat' })).to.equal(2n ** 22n - 1n - 22n - 1n);
  });

  it('gives at a higher threshold what filtering a lower one gives', async () => {
    const baskets = basketsOf(5, 500, 14, () => 0.5);
    const lower = await itemsets(baskets, { minCount: 20, sort: true }).collect();
    expect(await itemsets(baskets, { minCount: 45, sort: true }).collect()).to.eql(
      lower.filter(({ count }) => count >= 45),
    );
  });

  it('keeps 7 baskets of 100 at a support of 0.07', async () => {
    const baskets = Array.from({ length: 100 }, (_, index) => [index < 7 ? 'a' : index < 13 ? 'b' : 'c']);
    const found = await itemsets(baskets, { minSupport: 0.07, sort: true }).collect();
    expect(found).to.eql([
      { items: ['c'], count: 87, support: 0.87 },
      { items: ['a'], count: 7, support: 0.07 },
    ]);
  });

  it('counts more distinct items than a dictionary holds', async () => {
    const baskets = Array.from({ length: 90_000 }, (_, index) => [`rare-${index % 80_000}`, `common-${index % 3}`]);
    const found = await itemsets(fileWith(asLines(baskets)), { minCount: 2, maxLength: 1 }).collect({
      runner: 'direct',
      taskMemory: 2 ** 21,
    });
    const expected = [
      ...Array.from({ length: 10_000 }, (_, index) => [`rare-${index}`, 2]),
      ...[0, 1, 2].map((index) => [`common-${index}`, 30_000]),
    ];
    expect(brute.canonical(found.map(({ items, count }) => [...items, count]))).to.eql(brute.canonical(expected));
  });

  describe('on two equal baskets', () => {
    const twice = (length) => Array(2).fill(Array.from({ length }, (_, index) => String(index)));

    it('handles tens of thousands of items', async () => {
      const baskets = twice(20_000);
      for (const kind of [{ closed: true }, { maximal: true }]) {
        expect(await itemsets(baskets, { minCount: 2, ...kind }).collect()).to.eql([
          { items: baskets[0], count: 2, support: 1 },
        ]);
      }
      expect(await countItemsets(baskets, { minCount: 2 })).to.equal(2n ** 20_000n - 1n);
    });

    it('counts, caps and ranks what it could never list', async () => {
      expect(await countItemsets(twice(40), { minCount: 2 })).to.equal(2n ** 40n - 1n);
      expect(await itemsets(twice(40), { minCount: 2, maxLength: 2 }).count()).to.equal(40 + 780);
      for (const algorithm of ALGORITHMS) {
        const last = (await itemsets(twice(40), { top: 42, algorithm }).collect()).slice(39);
        expect(last.map(({ items }) => items)).to.eql([['39'], ['0', '1'], ['0', '2']]);
      }
    });

    for (const algorithm of ALGORITHMS) {
      it(`${algorithm} refuses an astronomic listing, and names the ways out`, async () => {
        const { message } = await failureOf(itemsets(twice(40), { minCount: 2, algorithm }).count());
        expect(message).to.match(/10\^1[12] itemsets.*`maxLength`.*`closed`.*`maximal`/);
      });
    }

    it('warns of a huge listing before its first row', async () => {
      const notices = [];
      await itemsets(twice(32), { minCount: 2 }).take(1, { onNotice: (text) => notices.push(text) });
      expect(notices.join()).to.match(/more than a billion.*`maxLength`/);
    });
  });

  it('finds one maximal set among 2^60 closed ones', async () => {
    const items = Array.from({ length: 60 }, (_, index) => String(index));
    const baskets = [items, ...items.map((left) => items.filter((item) => item !== left))];
    expect(await itemsets(baskets, { minCount: 1, maximal: true }).collect()).to.eql([
      { items, count: 1, support: 1 / 61 },
    ]);
  });

  for (const algorithm of ['apriori', 'apriori-matrix']) {
    it(`${algorithm} reports its levels`, async () => {
      const baskets = ['a b c', 'a b c', 'a b c z', 'a b', 'c d', 'd'].map((line) => line.split(' '));
      let levels;
      await itemsets(baskets, { minCount: 2, algorithm }).collect({
        partitions: 3,
        onStats: ({ counters }) => (levels = counters),
      });
      const figures = [1, 2, 3].map((level) =>
        ['candidates', 'rows', 'frequent sets'].map((name) => levels[`level ${level} ${name}`]),
      );
      expect(figures).to.eql([
        [4, 4, 4],
        [6, 3, 3],
        [1, 1, 1],
      ]);
    });
  }
});
