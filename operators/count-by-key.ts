import { combineByKey } from './combine-by-key.js';
import type { Operator, Pair } from './core/operator.js';
import type { PartitionerOptions } from './partitioners.js';

/**
 * Each key with its number of pairs.
 *
 * @example
 * const sold = fromArray([['a', 1], ['b', 2], ['a', 3]]);
 * await sold.apply(countByKey()).apply(sortByKey()).collect();
 * // => [['a', 2], ['b', 1]]
 */
export function countByKey<K>(options: PartitionerOptions<K> = {}): Operator<Pair<K, unknown>, Pair<K, number>> {
  return combineByKey<K, unknown, number>(
    { create: () => 1, add: (count) => count + 1, merge: (first, second) => first + second },
    { name: 'countByKey', ...options },
  );
}
