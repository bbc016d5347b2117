/** Shuffles of packed records. */
import { Dealer } from '../../mining/block-partitioner.js';
import type { Packed } from '../../mining/packed.js';
import { broadcast, type Broadcast } from '../../operators/broadcast.js';
import { inBatches } from '../../operators/core/batcher.js';
import type { Dataset } from '../../operators/core/dataset.js';
import type { Operator, Pair } from '../../operators/core/operator.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { partitionBy } from '../../operators/partition-by.js';

const MOST_PARTITIONS = 4096;

/** Pairs blocks with partitions, by a hash of each record. */
export function deal(
  partitions: Broadcast<number>,
  hash: (block: Packed, at: number) => number,
): Operator<Packed, Pair<number, Packed>> {
  return mapPartitions(
    async function* (batches, context) {
      const dealer = new Dealer(await context.get(partitions), context.memory);
      for await (const batch of batches) for (const block of batch) yield dealer.deal(block, hash);
      yield* inBatches(dealer.rest());
    },
    { name: 'deal', uses: [partitions] },
  );
}

/** Moves what `deal` has paired. */
export function toPartitions<V>(partitions: Broadcast<number>): Operator<Pair<number, V>, Pair<number, V>> {
  return partitionBy({ partitions, partitioner: (partition) => partition });
}

/** Enough partitions to keep the workers busy, and for each to fit in memory when it takes `growth` times its size. */
export function partitionsFor(size: Broadcast<number>, growth: number, perWorker = 1): Broadcast<number> {
  return size.map((bytes, { workers, partitions, taskMemory }) => {
    const toFit = Math.min(MOST_PARTITIONS, Math.ceil((growth * bytes) / taskMemory));
    return Math.max(toFit, partitions ?? (bytes > 2 ** 20 ? perWorker * workers : 1));
  });
}

/** The sum of a dataset of numbers. */
export function total(numbers: Dataset<number>): Broadcast<number> {
  const sums = mapPartitions<number, number>(
    async function* (batches) {
      let sum = 0;
      for await (const batch of batches) for (const number of batch) sum += number;
      yield [sum];
    },
    { name: 'total', holds: false },
  );
  return broadcast(numbers.apply(sums)).map((parts) => parts.reduce((a, b) => a + b, 0));
}
