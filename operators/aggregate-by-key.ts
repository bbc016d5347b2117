import { combineByKey } from './combine-by-key.js';
import type { Operator, Pair } from './core/operator.js';
import type { PartitionerOptions } from './partitioners.js';

/**
 * Folds each key's values into a fresh `zero()`. A key may start from several zeros, whose results are merged.
 * `zero()` must be neutral to `merge`, and `merge` associative. `add` and `merge` may change the result that they get
 * first.
 *
 * @example
 * const sold = fromArray([['a', 1], ['b', 2], ['a', 3]]);
 * const squares = aggregateByKey(() => 0, (sum, n) => sum + n * n, (a, b) => a + b);
 * await sold.apply(squares).apply(sortByKey()).collect();
 * // => [['a', 10], ['b', 4]]
 */
export function aggregateByKey<K, V, C>(
  zero: () => C,
  add: (result: C, value: V) => C,
  merge: (first: C, second: C) => C,
  options: PartitionerOptions<K> = {},
): Operator<Pair<K, V>, Pair<K, C>> {
  return combineByKey<K, V, C>(
    { create: (value) => add(zero(), value), add, merge },
    { name: 'aggregateByKey', ...options },
  );
}
