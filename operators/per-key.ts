import { compareValues } from './core/compare.js';
import type { Dataset } from './core/dataset.js';
import { eachGroup, neighbours } from './core/each-group.js';
import { innerGraphOf, type Inner } from './core/inner-graph.js';
import { operator, type Operator, type Pair, type ShuffleOptions } from './core/operator.js';
import { checkNames } from './core/option-names.js';
import { keyOf } from './partitioners.js';
import { sortBy } from './sort-by.js';

export interface PerKeyOptions extends ShuffleOptions {
  /** The step's name in plans and errors. */
  name?: string;
}

/**
 * Runs an operator, which may be any, on each key's values by themselves, and pairs each result with its key. The keys come
 * out in order. One task works a key out, from its values in input order, and they need not fit in memory.
 *
 * @example
 * await fromArray([['b', 1], ['a', 2], ['b', 1], ['b', 3]]).apply(perKey(distinct())).collect();
 * // => [['a', 2], ['b', 1], ['b', 3]]
 */
export function perKey<K, V, U>(
  each: (values: Dataset<V>) => Dataset<U>,
  options: PerKeyOptions = {},
): Operator<Pair<K, V>, Pair<K, U>> {
  return eachKey(innerGraphOf('perKey', each), checkNames(options));
}

export function eachKey<K, V, U>(
  inner: Inner,
  { partitions, name = 'perKey' }: PerKeyOptions,
): Operator<Pair<K, V>, Pair<K, U>> {
  const sort = sortBy<Pair<K, V>, K>(keyOf, { partitions, name });
  const groups = neighbours<K, K>(
    (key, before) => key === before || compareValues(key, before) === 0,
    (first) => first,
  );
  const run = eachGroup<Pair<K, V>, K, U>(inner, groups, { name });
  return operator((pairs) => pairs.apply(sort).apply(run));
}
