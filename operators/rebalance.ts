import { operator, type Operator, type Pair, type ShuffleOptions } from './core/operator.js';
import { checkNames } from './core/option-names.js';
import { shuffle } from './core/primitives.js';
import { map } from './map.js';
import { numbered } from './zip-with-index.js';

/**
 * Cuts the dataset into partitions of about equal total cost. The records stay in order.
 * `cost` is called twice for a record, and must give the same number, of at least 0, each time.
 *
 * @example
 * const placed = mapPartitions(async function* (batches, { partition }) {
 *   for await (const batch of batches) yield batch.map(() => partition);
 * });
 * await fromArray([3, 1, 1, 1]).apply(rebalance((n) => n, { partitions: 2 })).apply(placed).collect();
 * // => [0, 1, 1, 1]
 */
export function rebalance<T>(cost: (record: T) => number, options: ShuffleOptions = {}): Operator<T, T> {
  const { partitions } = checkNames(options);
  return operator((input) => {
    const { records, starts } = numbered(input, cost);
    const cut = shuffle<Pair<T, number>>({
      name: 'rebalance',
      partitions,
      broadcasts: [starts],
      async route(count, context) {
        const total = (await context.get(starts)).at(-1) || 1;
        return ([, position]) => Math.min(count - 1, Math.floor((position / total) * count));
      },
    });
    return records.apply(cut).apply(map(([record]) => record, { name: 'rebalance' }));
  });
}
