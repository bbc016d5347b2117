import type { Dataset } from './core/dataset.js';
import { operator, type Operator, type ShuffleOptions } from './core/operator.js';
import { presence } from './distinct.js';
import { flatMap } from './flat-map.js';

/**
 * The records that are in both datasets, each once.
 *
 * @example
 * await fromArray([1, 2, 2]).apply(intersection(fromArray([2, 3]))).collect();
 * // => [2]
 */
export function intersection<T>(other: Dataset<T>, options?: ShuffleOptions): Operator<T, T> {
  const name = 'intersection';
  return operator((input) =>
    presence(name, [input, other], options).apply(
      flatMap(([record, bits]) => (bits === 0b11 ? [record] : []), { name }),
    ),
  );
}
