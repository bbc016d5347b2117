import { inBatches } from './core/batcher.js';
import { BoundedHeap } from './core/collections/bounded-heap.js';
import { breakingTies } from './core/compare.js';
import { requireInteger } from './core/errors.js';
import { operator, type Operator } from './core/operator.js';
import { shuffle } from './core/primitives.js';
import { estimate } from './core/weigh.js';
import { firstOfEach } from './limit.js';
import { mapPartitions } from './map-partitions.js';

/**
 * The first `count` records in an order, sorted, as one partition. They need not fit in memory.
 * `order` must be the same in every process. Records that tie in it go by their content.
 *
 * @example
 * await fromArray([3, 1, 2]).apply(firstBy(2, (a, b) => a - b)).collect();
 * // => [1, 2]
 */
export function firstBy<T>(count: number, order: (a: T, b: T) => number): Operator<T, T> {
  const compare = breakingTies(order);
  requireInteger('firstBy: the count', count, 0);
  const name = 'firstBy';
  const shortlist = mapPartitions<T, T>(
    async function* (batches, { memory }) {
      let heap = new BoundedHeap(count, compare);
      let bytes = 0;
      for await (const batch of batches) {
        for (const record of batch) {
          if (!heap.isFull) bytes += estimate(record);
          heap.offer(record);
        }
        if (bytes <= memory) continue;
        yield* inBatches(heap.sorted());
        [heap, bytes] = [new BoundedHeap(count, compare), 0];
      }
      yield* inBatches(heap.sorted());
    },
    { name },
  );
  const merge = shuffle<T>({ name, partitions: 1, order: { key: (record) => record, compare }, route: () => () => 0 });
  return operator((input) => input.apply(shortlist).apply(merge).apply(firstOfEach(count, name)));
}
