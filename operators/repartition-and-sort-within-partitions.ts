import type { Operator, Pair } from './core/operator.js';
import { shuffle } from './core/primitives.js';
import { byKey, keyOf, type PartitionerOptions } from './partitioners.js';
import { compareValues } from './core/compare.js';

/** Moves each pair to the partition of its key, and sorts each partition by key. Equal keys keep their input order. */
export function repartitionAndSortWithinPartitions<K, V>({
  partitioner,
  partitions,
  compare = compareValues,
}: PartitionerOptions<K> & { compare?: (a: K, b: K) => number } = {}): Operator<Pair<K, V>, Pair<K, V>> {
  return shuffle<Pair<K, V>>({
    name: 'repartitionAndSortWithinPartitions',
    partitions,
    route: byKey(partitioner),
    order: { key: keyOf, compare },
  });
}
