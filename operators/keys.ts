import type { Operator, Pair } from './core/operator.js';
import { map } from './map.js';
import { keyOf } from './partitioners.js';

/**
 * The key of each pair.
 *
 * @example
 * const sold = fromArray([['a', 1], ['b', 2], ['a', 3]]);
 * await sold.apply(keys()).collect();
 * // => ['a', 'b', 'a']
 */
export function keys<K>(): Operator<Pair<K, unknown>, K> {
  return map<Pair<K, unknown>, K>(keyOf, { name: 'keys' });
}
