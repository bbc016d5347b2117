/** Shuffles of packed records. */
import { BlockPartitioner } from '../../mining/block-partitioner.js';
import type { Packed } from '../../mining/packed.js';
import {
  inBatches,
  mapPartitions,
  named,
  partitionBy,
  values,
  type Broadcast,
  type Operator,
  type Pair,
} from '../../operators/index.js';

const MOST_PARTITIONS = 4096;

/** Pairs blocks with partitions, by a hash of each record. */
export function partitionRecords(
  partitions: Broadcast<number>,
  hash: (block: Packed, at: number) => number,
): Operator<Packed, Pair<number, Packed>> {
  return mapPartitions(
    async function* (batches, context) {
      const partitioner = new BlockPartitioner(await context.get(partitions), context.memory);
      for await (const batch of batches) for (const block of batch) yield partitioner.add(block, hash);
      yield* inBatches(partitioner.rest());
    },
    { name: 'partition records', broadcasts: [partitions] },
  );
}

/** Moves each record to the partition of its hash. */
export function shuffleRecords(
  partitions: Broadcast<number>,
  hash: (block: Packed, at: number) => number,
): Operator<Packed, Packed> {
  const exchange = partitionBy<number, Packed>({ partitions, partitioner: (partition) => partition });
  return named('partition records', (blocks) =>
    blocks.apply(partitionRecords(partitions, hash)).apply(exchange).apply(values()),
  );
}

/** Enough partitions to keep the workers busy, and for each to fit in memory when it takes `growth` times its size. */
export function partitionsFor(size: Broadcast<number>, growth: number, perWorker = 1): Broadcast<number> {
  return size.map((bytes, { workers, partitions, taskMemory }) => {
    const toFit = Math.min(MOST_PARTITIONS, Math.ceil((growth * bytes) / taskMemory));
    return Math.max(toFit, partitions ?? (bytes > 2 ** 20 ? perWorker * workers : 1));
  });
}
