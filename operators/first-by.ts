import { inBatches } from './core/batcher.js';
import { BoundedHeap } from './core/collections/bounded-heap.js';
import { breakingTies } from './core/compare.js';
import type { Batches, TaskContext } from './core/context.js';
import { requireInteger } from './core/errors.js';
import { operator, type Operator } from './core/operator.js';
import { folding, shuffle } from './core/primitives.js';
import { estimate } from './core/weigh.js';
import { firstOfEach } from './limit.js';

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
  async function* best(batches: Batches<T> | Iterable<readonly T[]>, { memory }: TaskContext): Batches<T> {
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
  }
  const shortlist = folding<T, T>(name, best, best);
  const merge = shuffle<T>({ name, partitions: 1, order: { key: (record) => record, compare }, route: () => () => 0 });
  return operator((input) => input.apply(shortlist).apply(merge).apply(firstOfEach(count, name)));
}
