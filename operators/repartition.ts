import type { Operator } from './core/operator.js';
import { shuffle } from './core/primitives.js';

/**
 * Spreads the records evenly, one to each partition in turn.
 *
 * @example
 * await range(0, 4, { partitions: 1 }).apply(repartition(2)).collect();
 * // => [0, 2, 1, 3]
 */
export function repartition<T>(partitions?: number): Operator<T, T> {
  return shuffle<T>({
    name: 'repartition',
    partitions,
    route(count, context) {
      let next = context.partition;
      return () => next++ % count;
    },
  });
}
