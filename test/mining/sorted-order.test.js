import { expect } from 'chai';
import fc from 'fast-check';
import { sortedOrder, sortPairs } from '../../mining/sorted-order.js';

describe('sorting by packed keys', () => {
  it('orders pairs by any 32-bit key, and then by value', () =>
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(), fc.oneof(fc.integer(), fc.integer({ min: -1, max: 1 })))), (pairs) => {
        const ints = Int32Array.from(pairs.flat());
        sortPairs(ints);
        expect([...ints]).to.eql(pairs.toSorted((a, b) => a[1] - b[1] || a[0] - b[0]).flat());
      }),
    ));

  it('leaves to the comparison what the key cannot tell apart', () =>
    fc.assert(
      fc.property(fc.uniqueArray(fc.double({ min: Number.MIN_VALUE, max: 1, noNaN: true })), (keys) => {
        const order = sortedOrder(
          keys.length,
          (index) => keys[index],
          (a, b) => keys[a] - keys[b],
        );
        expect(Array.from(order, (index) => keys[index])).to.eql(keys.toSorted((a, b) => a - b));
      }),
    ));
});
