import { expect } from 'chai';
import fc from 'fast-check';
import { Arena } from '../../mining/arena.js';
import { StoredRows } from '../../mining/search/stored-rows.js';
import { randomOf } from '../support/arbitraries.js';

describe('stored bit rows', () => {
  const part = fc.record({ rows: fc.oneof(fc.nat(9), fc.nat(30_000)), heavyShare: fc.constantFrom(0, 0, 1e-4, 0.5) });

  it('come back as they were, whether or not all weigh 1', () => {
    const space = new Arena(2 ** 24);
    fc.assert(
      fc.property(fc.nat(4), fc.array(part, { maxLength: 3 }), fc.nat(), (words, parts, seed) => {
        const [random, batches, all] = [randomOf(seed), [], []];
        const spool = {
          write: (blocks) => batches.push(blocks),
          discard() {},
          [Symbol.iterator]: () => batches.values(),
        };
        const stored = new StoredRows(spool, true);
        for (const { rows, heavyShare } of parts) {
          const ints = Int32Array.from({ length: rows * (2 + words) }, (_, at) => {
            const field = at % (2 + words);
            return field === 0 ? 1 + (random() < heavyShare) : field === 1 ? words : random() * 2 ** 32;
          });
          space.heap.set(ints, 8);
          stored.addFrom(space, { at: 8, end: 8 + ints.length });
          all.push(Buffer.from(ints.buffer));
        }
        const expected = Buffer.concat(all);
        const bytesOf = ({ at, end, count }) => {
          expect(count * (2 + words)).to.equal(end - at);
          return Buffer.from(space.heap.slice(at, end).buffer);
        };
        space.top = 4;
        expect(Buffer.concat(Array.from(stored.slices(space, 5000), bytesOf)).equals(expected)).to.equal(true);
        expect(bytesOf(stored.load(space)).equals(expected)).to.equal(true);
      }),
      { numRuns: 60 },
    );
  });
});
