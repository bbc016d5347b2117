import { combineByKey } from './combine-by-key.js';
import { offerTo } from './core/collections/bounded-heap.js';
import { breakingTies, compareValues } from './core/compare.js';
import { requireInteger } from './core/errors.js';
import { operator, type Operator, type Pair } from './core/operator.js';
import { mapValues } from './map-values.js';
import { named } from './named.js';
import type { PartitionerOptions } from './partitioners.js';

/**
 * Each key with its `count` greatest values, greatest first. Only that many are ever held, in a bounded heap.
 * `compare` must be the same in every process. Values that tie in it go by their content.
 *
 * @example
 * const sold = fromArray([['a', 1], ['b', 2], ['a', 3]]);
 * await sold.apply(topByKey(1)).apply(sortByKey()).collect();
 * // => [['a', [3]], ['b', [2]]]
 */
export function topByKey<K, V>(
  count: number,
  { compare = compareValues, ...options }: PartitionerOptions<K> & { compare?: (a: V, b: V) => number } = {},
): Operator<Pair<K, V>, Pair<K, V[]>> {
  requireInteger('topByKey: the count', count, 0);
  const ascending = breakingTies(compare);
  const greatestFirst = (a: V, b: V): number => ascending(b, a);
  const add = (heap: V[], value: V): V[] => (offerTo(heap, value, count, greatestFirst), heap);
  const heaps = combineByKey<K, V, V[]>(
    { create: (value) => add([], value), add, merge: (first, second) => second.reduce(add, first) },
    { name: 'topByKey', ...options },
  );
  const sort = named(
    'topByKey',
    mapValues<K, V[], V[]>((heap) => heap.sort(greatestFirst)),
  );
  return operator((input) => input.apply(heaps).apply(sort));
}
