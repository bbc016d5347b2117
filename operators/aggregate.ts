import type { Batches } from './core/context.js';
import { copyOf } from './core/copy.js';
import { operator, type Operator } from './core/operator.js';
import { folding, shuffle } from './core/primitives.js';
import { mapPartitions } from './map-partitions.js';

/**
 * Folds all records into one. Each partition folds its own into a fresh `zero()`, and the results are merged in order.
 * `zero()` must be neutral to `merge`, and `merge` associative. Both functions may change the result that they get first.
 *
 * @example
 * await range(1, 4).apply(aggregate(() => 0, (sum, n) => sum + n * n, (a, b) => a + b)).collect();
 * // => [14]
 */
export function aggregate<T, C>(
  zero: () => C,
  add: (result: C, record: T) => C,
  merge: (first: C, second: C) => C,
): Operator<T, C> {
  const name = 'aggregate';
  async function* fold<V>(batches: Batches<V> | Iterable<readonly V[]>, step: (result: C, value: V) => C): Batches<C> {
    let result = zero();
    for await (const batch of batches) for (const value of batch) result = step(result, value);
    yield [result];
  }
  const combine = folding<T, C>(
    name,
    (batches) => fold(batches, add),
    (partials) => fold(partials, (result, partial) => merge(result, copyOf(partial))),
  );
  const gather = shuffle<C>({ name, partitions: 1, route: () => () => 0 });
  const finish = mapPartitions<C, C>((batches) => fold(batches, merge), { name });
  return operator((input) => input.apply(combine).apply(gather).apply(finish));
}
