import { BLOCK_INTS, countRecords, cut, endOf, hashInts, sortInts, type Packed } from '../../mining/packed.js';
import { RecordTable } from '../../mining/record-table.js';
import { sizeOf } from '../../operators/broadcast.js';
import { inBatches } from '../../operators/core/batcher.js';
import { operator, type Operator } from '../../operators/core/operator.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { values } from '../../operators/values.js';
import { deal, partitionsFor, toPartitions } from './partition-records.js';

/** Sorts each basket, and merges equal ones into a weighted row. The rows that are left add to the counter `name`. */
export function mergeBaskets(name: string): Operator<Packed, Packed> {
  const merge = (counter?: string): Operator<Packed, Packed> =>
    mapPartitions(
      async function* (batches, context) {
        const table = new RecordTable();
        const drain = (): Iterable<Packed[]> => {
          const rows = table.take();
          if (counter) context.count(counter, countRecords(rows));
          return inBatches(cut(rows, BLOCK_INTS));
        };
        for await (const batch of batches) {
          for (const block of batch) {
            for (let at = 0; at < block.length; at = endOf(block, at)) sortInts(block, at + 2, endOf(block, at));
            table.addAll(block);
            if (24 * table.length > context.memory) yield* drain();
          }
        }
        yield* drain();
      },
      { name: 'merge baskets' },
    );
  return operator((baskets) => {
    const partitions = partitionsFor(sizeOf(baskets), 8);
    return baskets
      .apply(merge())
      .apply(deal(partitions, (rows, at) => hashInts(rows, at + 2, endOf(rows, at))))
      .apply(toPartitions(partitions))
      .apply(values())
      .apply(merge(name));
  });
}
