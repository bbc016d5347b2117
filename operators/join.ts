import { joinByKey, type Outer } from './core/collections/join-by-key.js';
import type { Batches } from './core/context.js';
import type { Dataset } from './core/dataset.js';
import { operator, type Operator, type Pair } from './core/operator.js';
import { checkNames } from './core/option-names.js';
import { shuffleSides, type Sided } from './core/sided.js';
import { mapPartitions } from './map-partitions.js';
import type { PartitionerOptions } from './partitioners.js';

type Join<K, V, L, R> = Operator<Pair<K, V>, Pair<K, Pair<L, R>>>;

/**
 * Every pairing of a value in the input with a value of the same key in `other`, best the smaller of the two.
 *
 * @example
 * const left = fromArray([['a', 1], ['b', 2]]);
 * const right = fromArray([['b', 'x'], ['c', 'y']]);
 * await left.apply(join(right)).collect();
 * // => [['b', [2, 'x']]]
 */
export function join<K, V, W>(other: Dataset<Pair<K, W>>, options?: PartitionerOptions<K>): Join<K, V, V, W> {
  return joinWith('join', other, {}, options);
}

/**
 * As `join`, and an input pair with no match comes out once, beside `undefined`.
 *
 * @example
 * const left = fromArray([['a', 1], ['b', 2]]);
 * const right = fromArray([['b', 'x'], ['c', 'y']]);
 * await left.apply(leftJoin(right)).apply(sortByKey()).collect();
 * // => [['a', [1, undefined]], ['b', [2, 'x']]]
 */
export function leftJoin<K, V, W>(
  other: Dataset<Pair<K, W>>,
  options?: PartitionerOptions<K>,
): Join<K, V, V, W | undefined> {
  return joinWith('leftJoin', other, { left: true }, options);
}

/**
 * As `join`, and a pair of `other` with no match comes out once, beside `undefined`.
 *
 * @example
 * const left = fromArray([['a', 1], ['b', 2]]);
 * const right = fromArray([['b', 'x'], ['c', 'y']]);
 * await left.apply(rightJoin(right)).apply(sortByKey()).collect();
 * // => [['b', [2, 'x']], ['c', [undefined, 'y']]]
 */
export function rightJoin<K, V, W>(
  other: Dataset<Pair<K, W>>,
  options?: PartitionerOptions<K>,
): Join<K, V, V | undefined, W> {
  return joinWith('rightJoin', other, { right: true }, options);
}

/**
 * As `join`, and a pair of either dataset with no match comes out once, beside `undefined`.
 *
 * @example
 * const left = fromArray([['a', 1], ['b', 2]]);
 * const right = fromArray([['b', 'x'], ['c', 'y']]);
 * await left.apply(fullJoin(right)).apply(sortByKey()).collect();
 * // => [['a', [1, undefined]], ['b', [2, 'x']], ['c', [undefined, 'y']]]
 */
export function fullJoin<K, V, W>(
  other: Dataset<Pair<K, W>>,
  options?: PartitionerOptions<K>,
): Join<K, V, V | undefined, W | undefined> {
  return joinWith('fullJoin', other, { left: true, right: true }, options);
}

function joinWith<K, V, L, R>(
  name: string,
  other: Dataset<Pair<K, unknown>>,
  outer: Outer,
  options: PartitionerOptions<K> = {},
): Join<K, V, L, R> {
  const { partitions, partitioner } = checkNames(options);
  type Row = Pair<K, Pair<L, R>>;
  const match = mapPartitions<Sided<K>, Row>((batches, context) => joinByKey(batches, outer, context) as Batches<Row>, {
    name,
  });
  return operator((input) => shuffleSides(input, other, { name, partitions, partitioner }).apply(match));
}
