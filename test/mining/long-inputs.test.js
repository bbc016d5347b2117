/** The paths that only a long input takes, against plain counting. */
import { itemsets } from 'basketflow';
import { expect } from 'chai';
import { basketsOf, randomOf } from '../support/arbitraries.js';
import { asLines, fileWith } from '../support/files.js';

const countsOf = (rows) => new Map(rows.map(({ items, count }) => [items.toSorted().join(), count]));
const withRepeats = (baskets, most) => baskets.flatMap((basket, index) => Array(1 + (index % most)).fill(basket));

/** Every frequent set, by narrowing lists of baskets. */
function plainCounts(baskets, minCount, set = [], counts = new Map()) {
  const holders = new Map();
  for (const basket of baskets) {
    for (const item of basket) {
      if (set.length > 0 && item <= set.at(-1)) continue;
      if (!holders.has(item)) holders.set(item, []);
      holders.get(item).push(basket);
    }
  }
  for (const [item, own] of holders) {
    if (own.length < minCount) continue;
    counts.set([...set, item].join(), own.length);
    plainCounts(own, minCount, [...set, item], counts);
  }
  return counts;
}

describe('long masks', () => {
  const distinct = basketsOf(1, 70_000, 18, (item) => 0.7 - item / 50);
  const repeated = withRepeats(
    basketsOf(2, 40_000, 18, (item) => 0.7 - item / 50),
    6,
  );
  for (const [kind, baskets] of Object.entries({ distinct, repeated })) {
    it(`give the counts of ${kind} baskets, in memory and in slices`, async () => {
      const minCount = Math.round(0.16 * baskets.length);
      const [file, expected] = [fileWith(asLines(baskets)), plainCounts(baskets, minCount)];
      expect(expected.size).to.be.above(300);
      for (const taskMemory of [undefined, 2 ** 21]) {
        const found = await itemsets(file, { minCount, algorithm: 'eclat' }).collect({ runner: 'direct', taskMemory });
        expect(countsOf(found)).to.eql(expected);
      }
    });
  }

  it('give the counts of common items among sparse ones, where rows of one item are dropped', async () => {
    const random = randomOf(8);
    const others = () => Array.from({ length: 4 }, (_, shelf) => `${shelf}-${Math.floor(random() * 60)}`);
    const baskets = basketsOf(3, 90_000, ['a', 'b', 'c', 'd', 'e'], () => 0.6).map((basket) => [
      ...basket,
      ...others(),
    ]);
    const [file, expected] = [fileWith(asLines(baskets)), plainCounts(baskets, 1400)];
    for (const [algorithm, taskMemory] of [['auto'], ['auto', 2 ** 24], ['eclat'], ['eclat', 2 ** 21]]) {
      const found = await itemsets(file, { minCount: 1400, algorithm }).collect({ runner: 'direct', taskMemory });
      expect(countsOf(found)).to.eql(expected);
    }
  });
});

/** Mines with and without limits on the length, and compares each result with plain counting. */
async function expectPlainCounts(baskets, minCount, least) {
  const [file, all] = [fileWith(asLines(baskets)), [...plainCounts(baskets, minCount)]];
  expect(all.length).to.be.above(least);
  for (const [minLength, maxLength] of [[1], [1, 3], [4, 5], [5]]) {
    const fits = (length) => length >= minLength && length <= (maxLength ?? Infinity);
    const found = await itemsets(file, { minCount, minLength, maxLength, algorithm: 'eclat' }).collect({
      runner: 'direct',
    });
    expect(found.length).to.equal(countsOf(found).size);
    expect(countsOf(found)).to.eql(new Map(all.filter(([set]) => fits(set.split(',').length))));
  }
}

describe('tables of subsets', () => {
  const chance = (item) => 0.75 - item / 80;
  it('give the counts of distinct baskets', () => expectPlainCounts(basketsOf(5, 10_000, 20, chance), 1800, 2000));
  it('give the counts of repeated baskets', () =>
    expectPlainCounts(withRepeats(basketsOf(6, 6000, 20, chance), 3), 2200, 2000));
});

describe('short lists', () => {
  const random = randomOf(7);
  const item = () => String(Math.floor(3000 ** random()));
  const baskets = Array.from({ length: 6000 }, (_, index) => [
    ...new Set(Array.from({ length: 1 + (index % 9) }, item)),
  ]);
  it('give the counts of a long tail', () => expectPlainCounts(baskets, 2, 10_000));
  it('give the counts of a long tail in repeated baskets', () =>
    expectPlainCounts(withRepeats(baskets.slice(0, 2000), 7), 7, 10_000));
});

describe('a text whose head is sketched', () => {
  const random = randomOf(3);
  const filler = () => Array.from({ length: 4 }, () => `${'rare'.repeat(12)}${Math.floor(random() * 1e6)}`);
  const steady = basketsOf(4, 50_000, 8, (item) => 0.3 - item / 30).map((basket) => [...basket, ...filler()]);
  const drifting = steady.map((basket, index) => (index > 44_000 ? [...basket, 'late'] : basket));

  /** How many stages read the whole text. */
  async function passesOver(baskets, options) {
    let stages;
    const run = { runner: 'direct', partitions: 1, onStats: (stats) => ({ stages } = stats) };
    const found = await itemsets(fileWith(asLines(baskets)), options).collect(run);
    expect(countsOf(found)).to.eql(plainCounts(baskets, 5000));
    const batches = stages.filter(({ name }) => name.startsWith('read baskets')).map(({ recordsIn }) => recordsIn);
    return batches.filter((own) => own === Math.max(...batches)).length;
  }

  it('is read once', async () => {
    expect(await passesOver(steady, { minSupport: 0.1 })).to.equal(1);
    expect(await passesOver(steady, { minCount: 5000 })).to.equal(1);
  });

  it('is read again if an item turns frequent later', async () => {
    expect(await passesOver(drifting, { minSupport: 0.1 })).to.equal(2);
  });
});
