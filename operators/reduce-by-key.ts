import { combineByKey } from './combine-by-key.js';
import type { Operator, Pair } from './core/operator.js';
import type { PartitionerOptions } from './partitioners.js';

/**
 * One pair per key, its values merged by an associative function.
 * `merge` gets a key's values in input order, so it need not be commutative. It may change its first argument.
 *
 * @example
 * const sold = fromArray([['a', 1], ['b', 2], ['a', 3]]);
 * await sold.apply(reduceByKey((a, b) => a + b)).apply(sortByKey()).collect();
 * // => [['a', 4], ['b', 2]]
 */
export function reduceByKey<K, V>(
  merge: (first: V, second: V) => V,
  options: PartitionerOptions<K> = {},
): Operator<Pair<K, V>, Pair<K, V>> {
  return combineByKey<K, V, V>({ create: (value) => value, add: merge, merge }, { name: 'reduceByKey', ...options });
}
