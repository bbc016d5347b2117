import type { Dataset } from './core/dataset.js';
import { operator, type Operator, type Pair, type ShuffleOptions } from './core/operator.js';
import { flatMap } from './flat-map.js';
import { map } from './map.js';
import { reduceByKey } from './reduce-by-key.js';
import { union } from './union.js';

/**
 * The records that are not in `other`. Those that repeat in the input still do.
 *
 * @example
 * await fromArray([1, 1, 2]).apply(subtract(fromArray([2]))).collect();
 * // => [1, 1]
 */
export function subtract<T>(other: Dataset<T>, options?: ShuffleOptions): Operator<T, T> {
  const name = 'subtract';
  const weigh = (copies: number): Operator<T, Pair<T, number>> =>
    map((record: T) => [record, copies] as const, { name });
  function* repeat([record, copies]: Pair<T, number>): Generator<T> {
    for (let made = 0; made < copies; made++) yield record;
  }
  return operator((input) =>
    input
      .apply(weigh(1))
      .apply(union(other.apply(weigh(-Infinity))))
      .apply(reduceByKey((a, b) => a + b, options))
      .apply(flatMap(repeat, { name })),
  );
}
