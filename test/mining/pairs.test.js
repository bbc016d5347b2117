import { itemsets } from 'basketflow';
import { expect } from 'chai';
import { pairRanges } from '../../mining/search/pair-ranges.js';
import { rankedRows } from '../../mining/search/ranked-rows.js';
import { randomOf } from '../support/arbitraries.js';
import { compareItems } from '../support/brute-force.js';

describe('rows of ranks', () => {
  it('are what a plain sort gives, at any length', () => {
    const random = randomOf(4);
    const shuffled = (length) =>
      Array.from({ length }, (_, id) => [random(), id])
        .sort(([a], [b]) => a - b)
        .map(([, id]) => id);
    const ranks = Int32Array.from(shuffled(90_000), (rank) => (rank % 9 === 0 ? -1 : rank));
    const baskets = [...Array.from({ length: 900 }, (_, index) => shuffled(index % 180)), shuffled(ranks.length), [5]];
    const packed = (rows) => rows.flatMap((row, index) => [index, row.length, ...row]);
    const sorted = baskets.map((ids) =>
      ids
        .map((id) => ranks[id])
        .filter((rank) => rank >= 0)
        .sort((a, b) => a - b),
    );
    const found = Array.from(rankedRows(Int32Array.from(packed(baskets)), ranks), (block) => [...block]).flat();
    expect(found.join()).to.equal(packed(sorted).join());
  });
});

describe('the pairs of sparse baskets', () => {
  const random = randomOf(9);
  const baskets = Array.from({ length: 4000 }, (_, index) => [
    ...new Set(
      Array.from({ length: index % 500 === 0 ? 150 : 1 + (index % 9) }, () => String(Math.floor(1500 ** random()))),
    ),
  ]);
  const counts = new Map();
  for (const basket of baskets) {
    for (const [place, item] of basket.sort(compareItems).entries()) {
      for (const set of [item, ...basket.slice(place + 1).map((other) => `${item} ${other}`)])
        counts.set(set, (counts.get(set) ?? 0) + 1);
    }
  }
  const spelled = (sets) => sets.map(({ items, count }) => `${items.join(' ')}: ${count}`).sort();

  for (const run of [{}, { partitions: 5 }, { taskMemory: 30_000 }, { taskMemory: 3000, partitions: 2 }]) {
    it(`are those that a loop counts, with ${JSON.stringify(run)}`, async () => {
      const expected = [...counts].filter(([, count]) => count >= 2).map(([set, count]) => `${set}: ${count}`);
      const found = await itemsets(baskets, { minCount: 2, maxLength: 2 }).collect({ runner: 'direct', ...run });
      expect(spelled(found)).to.eql(expected.sort());
    });
  }

  it('rank as the general search ranks them', async () => {
    for (const choice of [
      { top: 40, minLength: 2 },
      { topPerItem: 2, minCount: 3, sort: true },
    ]) {
      const [direct, searched] = ['auto', 'fpgrowth'].map((algorithm) =>
        itemsets(baskets, { ...choice, maxLength: 2, algorithm }).collect({ runner: 'direct', partitions: 3 }),
      );
      expect(await direct).to.eql(await searched);
    }
  });

  it('get counters for frequent items, and lists for rare ones', () => {
    const ranges = pairRanges(Float64Array.of(0, 900, 900, 900, 900, 2, 1, 1), 0, 8, 80);
    expect(ranges.map(({ from, to, hasCounters }) => [from, to, hasCounters])).to.eql([
      [0, 5, true],
      [5, 8, false],
    ]);
  });
});
