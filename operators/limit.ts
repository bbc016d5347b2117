import { requireInteger } from './core/errors.js';
import { byLiveness } from './core/liveness.js';
import { operator, type Operator } from './core/operator.js';
import { shuffle, transform } from './core/primitives.js';

/**
 * The first `count` records, as one partition. Each partition is read only that far, so the source may be endless.
 *
 * @example
 * await range(0, 1e9).apply(limit(3)).collect();
 * // => [0, 1, 2]
 */
export function limit<T>(count: number): Operator<T, T> {
  requireInteger('limit: the count', count ?? NaN, 0);
  const name = 'limit';
  const cut = firstOfEach<T>(count, name);
  const gather = shuffle<T>({ name, partitions: 1, route: () => () => 0 });
  return byLiveness(
    name,
    cut,
    operator((input) => input.apply(cut).apply(gather).apply(cut)),
  );
}

/** The first `count` records of each partition. */
export function firstOfEach<T>(count: number, name: string): Operator<T, T> {
  return transform<T, T>({
    name,
    open: () => ({
      async *all(batches) {
        let room = count;
        for await (const batch of room > 0 ? batches : []) {
          yield batch.slice(0, room);
          if ((room -= batch.length) <= 0) return;
        }
      },
    }),
  });
}
