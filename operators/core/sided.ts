import { map } from '../map.js';
import { byKey, keyOf, type PartitionerOptions } from '../partitioners.js';
import { union } from '../union.js';
import type { Ordering } from './context.js';
import type { Dataset } from './dataset.js';
import type { Operator, Pair } from './operator.js';
import { shuffle } from './primitives.js';

/** A pair of one of two datasets. */
export type Sided<K> = readonly [key: K, value: unknown, isRight: boolean];

/** Shuffles two datasets of pairs together. Unless `order` parts them, the right side's records come first. */
export function shuffleSides<K>(
  left: Dataset<Pair<K, unknown>>,
  right: Dataset<Pair<K, unknown>>,
  { name, partitioner, partitions, order }: PartitionerOptions<K> & { name: string; order?: Ordering<Sided<K>> },
): Dataset<Sided<K>> {
  const tag = (isRight: boolean): Operator<Pair<K, unknown>, Sided<K>> =>
    map((pair): Sided<K> => [keyOf(pair), pair[1], isRight], { name });
  return right
    .apply(tag(true))
    .apply(union(left.apply(tag(false))))
    .apply(shuffle({ name, partitions, order, route: byKey(partitioner), tuples: true }));
}
