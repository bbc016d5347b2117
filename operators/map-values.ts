import type { Operator, Pair } from './core/operator.js';
import { isPromise, type AsyncOptions, type RecordFunction, type WithContext } from './core/record-step.js';
import { map } from './map.js';
import { keyOf } from './partitioners.js';

/**
 * Changes the value of each pair. The function may be async.
 * `fn` must give the same result when a task is run again, and must not change its argument.
 *
 * @example
 * const sold = fromArray([['a', 1], ['b', 2], ['a', 3]]);
 * await sold.apply(mapValues((n) => 10 * n)).collect();
 * // => [['a', 10], ['b', 20], ['a', 30]]
 */
export function mapValues<K, V, W>(
  fn: RecordFunction<V, K, W | PromiseLike<W>>,
  options: AsyncOptions & WithContext,
): Operator<Pair<K, V>, Pair<K, W>>;
export function mapValues<K, V, W>(
  fn: (value: V, key: K) => W | PromiseLike<W>,
  options?: AsyncOptions,
): Operator<Pair<K, V>, Pair<K, W>>;
export function mapValues<K, V, W>(
  fn: RecordFunction<V, K, W | PromiseLike<W>>,
  options: AsyncOptions = {},
): Operator<Pair<K, V>, Pair<K, W>> {
  return map<Pair<K, V>, Pair<K, W>>(
    (pair, _, call) => {
      const key = keyOf(pair);
      const value = fn(pair[1], key, call);
      return isPromise(value) ? value.then((awaited) => [key, awaited] as const) : [key, value];
    },
    { name: 'mapValues', ...options } as AsyncOptions & WithContext,
  );
}
