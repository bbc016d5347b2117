import { StateTable } from './core/collections/state-table.js';
import { compareValues } from './core/compare.js';
import { copyOf } from './core/copy.js';
import { millisecondsOf, type Duration } from './core/duration.js';
import { UsageError } from './core/errors.js';
import { byLiveness } from './core/liveness.js';
import { operator, type Operator, type Pair, type ShuffleOptions } from './core/operator.js';
import { checkNames } from './core/option-names.js';
import { transform } from './core/primitives.js';
import { isPromise } from './core/record-step.js';
import { travels } from './core/weigh.js';
import { map } from './map.js';
import { keyOf } from './partitioners.js';
import { repartitionAndSortWithinPartitions } from './repartition-and-sort-within-partitions.js';
import { sortBy } from './sort-by.js';
import { zipWithIndex } from './zip-with-index.js';

export interface ScanOptions extends ShuffleOptions {
  /** On a stream, a key that has had no pair for this long, by the clock, is forgotten, and starts again from `initial`. */
  expireAfter?: Duration;
  /** The step's name in plans and errors. */
  name?: string;
}

/**
 * A running state for each key. Each pair gives its key and the state after it, in the order of the input, and on a stream
 * at once. States are plain data, and need not all fit in memory. `fn` may change the state that it gets, but not the value.
 *
 * @example
 * await fromArray([['a', 1], ['b', 5], ['a', 2]]).apply(scanByKey((sum, n) => sum + n, 0)).collect();
 * // => [['a', 1], ['b', 5], ['a', 3]]
 */
export function scanByKey<K, V, S>(
  fn: (state: S, value: V, key: K) => S,
  initial: S,
  options: ScanOptions = {},
): Operator<Pair<K, V>, Pair<K, S>> {
  const { name = 'scanByKey', partitions, expireAfter } = checkNames(options);
  if (!travels(initial)) throw new UsageError('scanByKey: `initial` must be plain data. Each key gets a copy of it.');
  const lifetime = expireAfter === undefined ? Infinity : millisecondsOf('scanByKey: expireAfter', expireAfter);
  // The function gets a copy, since the state before it has been passed on, and may be a value of the input.
  function step(state: S, value: V, key: K): S {
    const next = fn(copyOf(state), value, key);
    if (isPromise(next)) throw new TypeError('the function must not be async. Do that work in a map first');
    return next;
  }

  const live = transform<Pair<K, V>, Pair<K, S>>({
    name,
    holds: true,
    isLive: true,
    open(context) {
      const states = new StateTable<S>(initial, lifetime, context);
      function each(batch: readonly Pair<K, V>[]): Pair<K, S>[] {
        states.expire(Date.now());
        return batch.map((pair) => [keyOf(pair), states.update(pair[0], (state) => step(state, pair[1], pair[0]))]);
      }
      return { each };
    },
  });

  type Placed<X> = Pair<K, Pair<X, number>>;
  const scan = transform<Placed<V>, Placed<S>>({
    name,
    open(context) {
      if (expireAfter !== undefined)
        context.warn('scanByKey: expireAfter is for streams, so no key of this input expires.');
      let last: Pair<K, S> | undefined;
      function next([key, [value, place]]: Placed<V>): Placed<S> {
        last = [key, step(last && compareValues(last[0], key) === 0 ? last[1] : initial, value, key)];
        return [key, [last[1], place]];
      }
      return { each: (batch) => batch.map(next) };
    },
  });
  const finite = operator<Pair<K, V>, Pair<K, S>>((pairs) =>
    pairs
      .apply(zipWithIndex())
      .apply(map(([pair, place]): Placed<V> => [keyOf(pair), [pair[1], place]], { name }))
      .apply(repartitionAndSortWithinPartitions({ partitions }))
      .apply(scan)
      .apply(sortBy(([, [, place]]) => place, { name, partitions }))
      .apply(map(([key, [state]]) => [key, state] as const, { name })),
  );
  return byLiveness(name, live, finite);
}
