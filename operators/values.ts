import type { Operator, Pair } from './core/operator.js';
import { map } from './map.js';
import { keyOf } from './partitioners.js';

/**
 * The value of each pair.
 *
 * @example
 * const sold = fromArray([['a', 1], ['b', 2], ['a', 3]]);
 * await sold.apply(values()).collect();
 * // => [1, 2, 3]
 */
export function values<V>(): Operator<Pair<unknown, V>, V> {
  return map<Pair<unknown, V>, V>((pair) => (keyOf(pair), pair[1]), { name: 'values' });
}
