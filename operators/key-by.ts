import type { Operator, Pair } from './core/operator.js';
import { isPromise, type AsyncOptions } from './core/record-step.js';
import { map } from './map.js';

/**
 * Pairs each record with a key made from it. The function may be async.
 * `key` must give the same result when a task is run again, and must not change its argument.
 *
 * @example
 * await fromArray(['tea', 'milk']).apply(keyBy((word) => word.length)).collect();
 * // => [[3, 'tea'], [4, 'milk']]
 */
export function keyBy<T, K>(
  key: (record: T) => K | PromiseLike<K>,
  options: AsyncOptions = {},
): Operator<T, Pair<K, T>> {
  return map<T, Pair<K, T>>(
    (record) => {
      const made = key(record);
      return isPromise(made) ? made.then((awaited) => [awaited, record] as const) : [made, record];
    },
    { name: 'keyBy', ...options },
  );
}
