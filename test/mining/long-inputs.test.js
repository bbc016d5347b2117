/** The paths that only a long input takes, against plain counting. */
import { itemsets } from 'basketflow';
import { expect } from 'chai';
import { basketsOf, randomOf } from '../support/arbitraries.js';
import { asLines, fileWith } from '../support/files.js';

const countsOf = (rows) => new Map(rows.map(({ items, count }) => [items.toSorted().join(), count]));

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
  const repeated = basketsOf(2, 40_000, 18, (item) => 0.7 - item / 50).flatMap((basket, index) =>
    Array(1 + (index % 6)).fill(basket),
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
