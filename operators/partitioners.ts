import type { Broadcast } from './core/context.js';
import { BasketflowError } from './core/errors.js';
import { hashKey } from './core/key.js';

/** Names a key's partition, from 0 to `partitions - 1`. It must give equal keys the same one, in every process. */
export type Partitioner<K> = (key: K, partitions: number) => number;

export interface PartitionerOptions<K> {
  /** Default: by a hash of the key's content. */
  partitioner?: Partitioner<K>;
  /** How many partitions the result has. Default: chosen from the size of the data. */
  partitions?: number | Broadcast<number>;
}

export type Keyed<K> = readonly [key: K, ...rest: unknown[]];

/**
 * By a hash of the key's content.
 *
 * @example
 * hashPartitioner([1, 'a'], 16) === hashPartitioner([1, 'a'], 16);
 * // => true
 */
export function hashPartitioner<K>(key: K, partitions: number): number {
  return hashKey(key) % partitions;
}

/** Sends a key to the first partition whose upper bound it does not pass. */
export function rangePartitioner<K>(bounds: readonly K[], compare: (a: K, b: K) => number): (key: K) => number {
  return (key) => {
    let low = 0;
    for (let high = bounds.length; low < high;) {
      const middle = (low + high) >> 1;
      if (compare(key, bounds[middle]) > 0) low = middle + 1;
      else high = middle;
    }
    return low;
  };
}

export function keyOf<K>(pair: Keyed<K>): K {
  if (!Array.isArray(pair)) throw new TypeError(`expected a [key, value] pair, got ${typeof pair}. Use keyBy first`);
  return pair[0];
}

/** The `route` of a shuffle of pairs. */
export function byKey<K>(
  partitioner: Partitioner<K> = hashPartitioner,
): (partitions: number) => (pair: Keyed<K>) => number {
  return (partitions) => (pair) => {
    const partition = partitioner(keyOf(pair), partitions);
    if (Number.isInteger(partition) && partition >= 0 && partition < partitions) return partition;
    throw new BasketflowError(
      `a partitioner returned ${String(partition)}. It must return a whole number from 0 to ${partitions - 1}.`,
    );
  };
}
