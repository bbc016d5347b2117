import { Dataset } from './core/dataset.js';
import { operator, type Operator } from './core/operator.js';

/**
 * The input's records, then each other dataset's. Duplicates stay, and nothing is shuffled.
 *
 * @example
 * await range(0, 2).apply(union(range(1, 3))).collect();
 * // => [0, 1, 1, 2]
 */
export function union<T>(...others: Dataset<T>[]): Operator<T, T> {
  return operator(
    (input) =>
      new Dataset({ kind: 'union', name: 'union', inputs: [input, ...others].map(({ node }) => node), broadcasts: [] }),
  );
}
