import { Packer, type Packed } from '../../mining/packed.js';
import { mapPartitions, type Operator } from '../../operators/index.js';

/** Joins a partition's blocks into ones of `ints` integers, or of fewer if they would pass `share` of the step's memory. */
export function inLongBlocks(ints: number, share: number): Operator<Packed, Packed> {
  return mapPartitions(
    async function* (batches, { memory }) {
      const full = Math.min(ints, (share * memory) / Int32Array.BYTES_PER_ELEMENT);
      const joined = new Packer();
      for await (const batch of batches) {
        for (const block of batch) {
          joined.append(block);
          if (joined.length >= full) yield [joined.take()];
        }
      }
      if (joined.length > 0) yield [joined.take()];
    },
    { name: 'join blocks' },
  );
}
