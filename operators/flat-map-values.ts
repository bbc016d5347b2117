import type { Operator, Pair } from './core/operator.js';
import { isPromise, type AsyncOptions, type RecordFunction, type WithContext } from './core/record-step.js';
import { flatMap, type Many } from './flat-map.js';
import { keyOf } from './partitioners.js';

/**
 * Any number of values for each pair, each under the pair's key.
 * `fn` must give the same result when a task is run again, and must not change its argument.
 *
 * @example
 * await fromArray([['a', 'x y']]).apply(flatMapValues((text) => text.split(' '))).collect();
 * // => [['a', 'x'], ['a', 'y']]
 */
export function flatMapValues<K, V, W>(
  fn: RecordFunction<V, K, Many<W>>,
  options: AsyncOptions & WithContext,
): Operator<Pair<K, V>, Pair<K, W>>;
export function flatMapValues<K, V, W>(
  fn: (value: V, key: K) => Many<W>,
  options?: AsyncOptions,
): Operator<Pair<K, V>, Pair<K, W>>;
export function flatMapValues<K, V, W>(
  fn: RecordFunction<V, K, Many<W>>,
  options: AsyncOptions = {},
): Operator<Pair<K, V>, Pair<K, W>> {
  return flatMap<Pair<K, V>, Pair<K, W>>(
    (pair, _, call) => {
      const key = keyOf(pair);
      const values = fn(pair[1], key, call);
      if (isPromise(values)) return values.then((awaited) => keyed(key, awaited));
      return Symbol.asyncIterator in Object(values) ? keyedAsync(key, values) : keyed(key, values as Iterable<W>);
    },
    { name: 'flatMapValues', ...options } as AsyncOptions & WithContext,
  );
}

function* keyed<K, W>(key: K, values: Iterable<W>): Generator<Pair<K, W>> {
  for (const value of values) yield [key, value];
}

async function* keyedAsync<K, W>(key: K, values: AsyncIterable<W> | Iterable<W>): AsyncGenerator<Pair<K, W>> {
  for await (const value of values) yield [key, value];
}
