import { endOf, type Packed } from '../../mining/packed.js';
import {
  broadcast,
  map,
  mapPartitions,
  named,
  operator,
  recordsIn,
  reduceByKey,
  repartitionAndSortWithinPartitions,
  type Dataset,
  type Operator,
  type Pair,
} from '../../operators/index.js';

export type SetCounting = (sets: Packed, rows: Iterable<Packed>, items: number, memory: number) => Int32Array;

/** One partition's counts for a block of sets. The first partition sends the sets along. */
interface Counted {
  readonly counts: Int32Array;
  readonly sets: Packed | undefined;
}

/**
 * Gives `sets`, in their order and in one partition, with the number of input rows that hold each. They are broadcast,
 * but a task holds only one block of them at a time. Ids are below `items`.
 */
export function countSets(sets: Dataset<Packed>, items: number, counting: SetCounting): Operator<Packed, Packed> {
  const shared = broadcast(sets);
  const count = mapPartitions<Packed, Pair<number, Counted>>(
    async function* (batches, context) {
      const rows = context.spool<Packed>(context.memory / 4);
      for await (const batch of batches) rows.write(batch);
      let index = 0;
      for (const block of recordsIn(context.scan(shared))) {
        const counts = counting(block, recordsIn(rows), items, context.memory / 4);
        yield [[index++, { counts, sets: context.partition === 0 ? block : undefined }]];
      }
    },
    { name: 'count sets', broadcasts: [shared] },
  );
  return operator((rows) =>
    rows
      .apply(count)
      .apply(
        named(
          'sum counts',
          reduceByKey((a, b) => ({
            counts: a.counts.map((sum, index) => sum + b.counts[index]),
            sets: a.sets ?? b.sets,
          })),
        ),
      )
      .apply(named('sum counts', repartitionAndSortWithinPartitions({ partitions: 1 })))
      .apply(map(([, counted]) => withCounts(counted), { name: 'count sets' })),
  );
}

function withCounts({ counts, sets = new Int32Array() }: Counted): Packed {
  for (let at = 0, index = 0; at < sets.length; at = endOf(sets, at)) sets[at] = counts[index++];
  return sets;
}
