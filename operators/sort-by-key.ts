import type { Operator, Pair } from './core/operator.js';
import { keyOf } from './partitioners.js';
import { sortBy, type SortOptions } from './sort-by.js';

/**
 * Sorts pairs by key, through a range partitioner. Equal keys keep their input order.
 * `compare` must be a total order, and the same in every process.
 *
 * @example
 * const sold = fromArray([['a', 1], ['b', 2], ['a', 3]]);
 * await sold.apply(sortByKey({ descending: true })).collect();
 * // => [['b', 2], ['a', 1], ['a', 3]]
 */
export function sortByKey<K, V>(options?: SortOptions<K>): Operator<Pair<K, V>, Pair<K, V>> {
  return sortBy<Pair<K, V>, K>(keyOf, options);
}
