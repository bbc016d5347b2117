import { CombineTable } from './core/collections/combine-table.js';
import { mergeByKey } from './core/collections/merge-by-key.js';
import { copyOf } from './core/copy.js';
import { operator, type Operator, type Pair } from './core/operator.js';
import { checkNames } from './core/option-names.js';
import { folding, shuffle } from './core/primitives.js';
import { mapPartitions } from './map-partitions.js';
import { byKey, type PartitionerOptions } from './partitioners.js';

/** How to fold the values of a key. Folding in parts and merging must give what folding them all would. */
export interface Combiner<V, C> {
  create: (value: V) => C;
  add: (result: C, value: V) => C;
  merge: (first: C, second: C) => C;
}

/**
 * Folds each key's values, in input order. Each partition folds its own before the shuffle.
 * `merge` must be associative. `add` and `merge` may change the result that they get first, but not a value.
 *
 * @example
 * const sold = fromArray([['a', 1], ['b', 2], ['a', 3]]);
 * const joined = combineByKey({ create: String, add: (text, n) => `${text} ${n}`, merge: (a, b) => `${a} ${b}` });
 * await sold.apply(joined).apply(sortByKey()).collect();
 * // => [['a', '1 3'], ['b', '2']]
 */
export function combineByKey<K, V, C>(
  { create, add, merge }: Combiner<V, C>,
  options: PartitionerOptions<K> & { name?: string } = {},
): Operator<Pair<K, V>, Pair<K, C>> {
  const { partitioner, partitions, name = 'combineByKey' } = checkNames(options);
  const combine = folding<Pair<K, V>, Pair<K, C>>(
    name,
    async function* (batches, { memory }) {
      const table = new CombineTable<K, V, C>(create, add, memory, true);
      for await (const batch of batches) {
        table.addAll(batch);
        if (table.isFull()) yield* table.drain();
      }
      yield* table.drain();
    },
    (partials, context) => mergeByKey(copied(partials), merge, context),
  );
  const exchange = shuffle<Pair<K, C>>({ name, partitions, route: byKey(partitioner), tuples: true });
  const finish = mapPartitions<Pair<K, C>, Pair<K, C>>((batches, context) => mergeByKey(batches, merge, context), {
    name,
  });
  return operator((input) => input.apply(combine).apply(exchange).apply(finish));
}

function* copied<K, C>(partials: Iterable<readonly Pair<K, C>[]>): Generator<readonly Pair<K, C>[]> {
  const isObject = (pair: Pair<K, C>): boolean => typeof pair[1] === 'object';
  for (const batch of partials)
    yield batch.some(isObject) ? batch.map(([key, result]) => [key, copyOf(result)]) : batch;
}
