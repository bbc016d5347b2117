import { broadcast } from './broadcast.js';
import type { Broadcast } from './core/context.js';
import type { Dataset } from './core/dataset.js';
import { operator, type Operator, type Pair } from './core/operator.js';
import { transform } from './core/primitives.js';
import { mapPartitions } from './map-partitions.js';
import { persist } from './persist.js';

/**
 * Pairs each record with its position, from 0. With `span`, a record takes up that many positions.
 * `span` is called twice for a record, and must give the same number each time.
 *
 * @example
 * await fromArray(['a', 'b']).apply(zipWithIndex()).collect();
 * // => [['a', 0], ['b', 1]]
 */
export function zipWithIndex<T>(span: (record: T) => number = () => 1): Operator<T, Pair<T, number>> {
  return operator((input) => numbered(input, span).records);
}

/** The records with their positions, and where each partition starts. The last start is the total. */
export function numbered<T>(
  input: Dataset<T>,
  span: (record: T) => number,
): { records: Dataset<Pair<T, number>>; starts: Broadcast<number[]> } {
  const stored = input.apply(persist({ until: 'job' }));
  const spans = stored.apply(
    mapPartitions(
      async function* (batches) {
        let total = 0;
        for await (const batch of batches) for (const record of batch) total += span(record);
        yield [total];
      },
      { name: 'zipWithIndex', holds: false },
    ),
  );
  const starts = broadcast(spans).map((totals) => {
    let sum = 0;
    return [0, ...totals.map((total) => (sum += total))];
  });
  const records = stored.apply(
    transform<T, Pair<T, number>>({
      name: 'zipWithIndex',
      broadcasts: [starts],
      async open(context) {
        let next = (await context.get(starts))[context.partition];
        const number = (record: T): Pair<T, number> => {
          const position = next;
          next += span(record);
          return [record, position];
        };
        return { each: (batch) => batch.map(number) };
      },
    }),
  );
  return { records, starts };
}
