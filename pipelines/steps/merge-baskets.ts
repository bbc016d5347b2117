import {
  BLOCK_INTS,
  countRecords,
  cut,
  endOf,
  FIELDS,
  hashFields,
  sortInts,
  type Packed,
} from '../../mining/packed.js';
import { RecordTable } from '../../mining/record-table.js';
import { inBatches, mapPartitions, operator, sizeOf, type Operator } from '../../operators/index.js';
import { partitionsFor, shuffleRecords } from './partition-records.js';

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
            for (let at = 0; at < block.length; at = endOf(block, at)) sortInts(block, at + FIELDS, endOf(block, at));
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
    return baskets.apply(merge()).apply(shuffleRecords(partitions, hashFields)).apply(merge(name));
  });
}
