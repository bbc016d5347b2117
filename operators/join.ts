import type { Batches } from './core/context.js';
import type { Dataset } from './core/dataset.js';
import { operator, type Operator, type Pair, type ShuffleOptions } from './core/operator.js';
import { shuffle } from './core/primitives.js';
import { mapPartitions } from './map-partitions.js';
import { map } from './map.js';
import { byKey, keyOf } from './partitioners.js';
import { joinByKey, type Outer, type Sided } from './core/collections/join-by-key.js';
import { union } from './union.js';

type Join<K, V, L, R> = Operator<Pair<K, V>, Pair<K, Pair<L, R>>>;

/** Every pairing of a value in the input with a value of the same key in `other`, best the smaller of the two. */
export function join<K, V, W>(other: Dataset<Pair<K, W>>, options?: ShuffleOptions): Join<K, V, V, W> {
  return joinWith('join', other, {}, options);
}

/** As `join`, and an input pair with no match comes out once, beside `undefined`. */
export function leftJoin<K, V, W>(other: Dataset<Pair<K, W>>, options?: ShuffleOptions): Join<K, V, V, W | undefined> {
  return joinWith('leftJoin', other, { left: true }, options);
}

/** As `join`, and a pair of `other` with no match comes out once, beside `undefined`. */
export function rightJoin<K, V, W>(other: Dataset<Pair<K, W>>, options?: ShuffleOptions): Join<K, V, V | undefined, W> {
  return joinWith('rightJoin', other, { right: true }, options);
}

/** As `join`, and a pair of either dataset with no match comes out once, beside `undefined`. */
export function fullJoin<K, V, W>(
  other: Dataset<Pair<K, W>>,
  options?: ShuffleOptions,
): Join<K, V, V | undefined, W | undefined> {
  return joinWith('fullJoin', other, { left: true, right: true }, options);
}

function joinWith<K, V, L, R>(
  name: string,
  other: Dataset<Pair<K, unknown>>,
  outer: Outer,
  { partitions }: ShuffleOptions = {},
): Join<K, V, L, R> {
  type Row = Pair<K, Pair<L, R>>;
  const tag = (isRight: boolean): Operator<Pair<K, unknown>, Sided<K>> =>
    map((pair): Sided<K> => [keyOf(pair), pair[1], isRight], { name });
  const exchange = shuffle<Sided<K>>({ name, partitions, route: byKey(), tuples: true });
  const match = mapPartitions<Sided<K>, Row>((batches, context) => joinByKey(batches, outer, context) as Batches<Row>, {
    name,
  });
  return operator((input) =>
    other
      .apply(tag(true))
      .apply(union(input.apply(tag(false))))
      .apply(exchange)
      .apply(match),
  );
}
