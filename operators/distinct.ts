import { combineByKey } from './combine-by-key.js';
import type { Dataset } from './core/dataset.js';
import { operator, type Operator, type Pair, type ShuffleOptions } from './core/operator.js';
import { keys } from './keys.js';
import { map } from './map.js';
import { union } from './union.js';

/**
 * Each record once. Records are equal when their content is.
 *
 * @example
 * await fromArray([[1, 2], [1, 2], [2, 1]]).apply(distinct()).count();
 * // => 2
 */
export function distinct<T>(options?: ShuffleOptions): Operator<T, T> {
  return operator((input) => presence('distinct', [input], options).apply(keys()));
}

/** Each distinct record, with a bit set for each of the datasets that holds it. */
export function presence<T>(
  name: string,
  datasets: Dataset<T>[],
  options: ShuffleOptions = {},
): Dataset<Pair<T, number>> {
  const [first, ...others] = datasets.map((dataset, index) =>
    dataset.apply(map((record): Pair<T, number> => [record, 1 << index], { name })),
  );
  const or = (a: number, b: number): number => a | b;
  const all = others.length > 0 ? first.apply(union(...others)) : first;
  return all.apply(combineByKey({ create: (bit: number) => bit, add: or, merge: or }, { name, ...options }));
}
