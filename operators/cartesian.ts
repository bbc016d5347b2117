import { broadcast } from './broadcast.js';
import { inBatches } from './core/batcher.js';
import type { Dataset } from './core/dataset.js';
import type { Operator, Pair } from './core/operator.js';
import { mapPartitions } from './map-partitions.js';

/**
 * Every pairing of an input record with a record of `other`, which is read from disk once for each batch.
 *
 * @example
 * await fromArray(['a']).apply(cartesian(range(0, 2))).collect();
 * // => [['a', 0], ['a', 1]]
 */
export function cartesian<T, U>(other: Dataset<U>): Operator<T, Pair<T, U>> {
  const others = broadcast(other);
  function* pairings(lefts: readonly T[], batches: Iterable<readonly U[]>): Generator<Pair<T, U>> {
    for (const rights of batches) for (const left of lefts) for (const right of rights) yield [left, right];
  }
  return mapPartitions<T, Pair<T, U>>(
    async function* (batches, context) {
      for await (const batch of batches) yield* inBatches(pairings(batch, context.scan(others)));
    },
    { name: 'cartesian', broadcasts: [others], holds: false },
  );
}
