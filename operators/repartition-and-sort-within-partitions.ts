import { compareValues } from './core/compare.js';
import type { Operator, Pair } from './core/operator.js';
import { checkNames } from './core/option-names.js';
import { shuffle } from './core/primitives.js';
import { byKey, keyOf, type PartitionerOptions } from './partitioners.js';

/**
 * Moves each pair to the partition of its key, and sorts each partition by key. Equal keys keep their input order.
 * A `partitioner` must give equal keys the same partition in every process. `compare` must be a total order, and the
 * same in every process.
 *
 * @example
 * const sold = fromArray([['a', 1], ['b', 2], ['a', 3]]);
 * await sold.apply(repartitionAndSortWithinPartitions({ partitions: 1 })).collect();
 * // => [['a', 1], ['a', 3], ['b', 2]]
 */
export function repartitionAndSortWithinPartitions<K, V>(
  options: PartitionerOptions<K> & { compare?: (a: K, b: K) => number } = {},
): Operator<Pair<K, V>, Pair<K, V>> {
  const { partitioner, partitions, compare = compareValues } = checkNames(options);
  return shuffle<Pair<K, V>>({
    name: 'repartitionAndSortWithinPartitions',
    partitions,
    route: byKey(partitioner),
    order: { key: keyOf, compare },
  });
}
