import { expect } from 'chai';
import fc from 'fast-check';
import { gramRows } from '../../mining/blend/gram-rows.js';
import { BASKET_WEIGHTS } from '../../mining/blend/recipe.js';

describe('the rows of a blend', () => {
  const ITEMS = 40;
  const records = fc.array(fc.uniqueArray(fc.nat(ITEMS - 1), { minLength: 1, maxLength: 12 }), { size: 'large' });
  const spool = () => {
    const batches = [];
    return { write: (batch) => batches.push(batch), discard() {}, [Symbol.iterator]: () => batches.values() };
  };

  it('are what a loop sums, in 16 bits or 32, in any number of passes', () =>
    fc.assert(
      fc.property(
        records,
        records,
        fc.uniqueArray(fc.nat(ITEMS - 1), { size: 'large' }),
        fc.constantFrom(Uint16Array, Int32Array),
        fc.constantFrom(1500, 6000, 2 ** 20),
        (baskets, lists, own, Records, bytes) => {
          const blocksOf = (all) => () => all.map((items, index) => Records.of(1 + index, items.length, ...items));
          const sources = { baskets: blocksOf(baskets), lists: blocksOf(lists) };
          const found = {};
          for (const row of gramRows(Int32Array.from(own), ITEMS, sources, bytes, spool)) {
            const sums = Array(ITEMS).fill(0);
            for (const partner of row.partners) sums[partner] += row.sums[partner];
            found[row.item] = { sums, lists: Array.from(row.lists(), ([block, at]) => block[at] - 1) };
          }
          const expected = {};
          for (const [index, items] of baskets.entries()) {
            for (const item of items.filter((item) => own.includes(item))) {
              const holding = lists.flatMap((list, number) => (list.includes(item) ? number : []));
              const { sums } = (expected[item] ??= { sums: Array(ITEMS).fill(0), lists: holding });
              for (const partner of items) sums[partner] += (1 + index) * BASKET_WEIGHTS[items.length];
            }
          }
          expect(found).to.eql(expected);
        },
      ),
      { numRuns: 60 },
    ));
});
