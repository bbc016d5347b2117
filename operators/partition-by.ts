import type { Operator, Pair } from './core/operator.js';
import { checkNames } from './core/option-names.js';
import { shuffle } from './core/primitives.js';
import { byKey, type PartitionerOptions } from './partitioners.js';

/**
 * Moves each pair to the partition of its key. Within a partition, pairs keep their input order.
 * A `partitioner` must give equal keys the same partition in every process.
 *
 * @example
 * const byLetter = partitionBy({ partitions: 2, partitioner: (key) => (key === 'a' ? 0 : 1) });
 * await fromArray([['a', 1], ['b', 2], ['a', 3]]).apply(byLetter).collect();
 * // => [['a', 1], ['a', 3], ['b', 2]]
 */
export function partitionBy<K, V>(options: PartitionerOptions<K> = {}): Operator<Pair<K, V>, Pair<K, V>> {
  const { partitioner, partitions } = checkNames(options);
  return shuffle<Pair<K, V>>({ name: 'partitionBy', partitions, route: byKey(partitioner) });
}
