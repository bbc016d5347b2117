import { requireInteger, UsageError } from './core/errors.js';
import { hashKey, scramble } from './core/key.js';
import { operator, type Operator } from './core/operator.js';
import { filter } from './filter.js';
import { map } from './map.js';
import { zipWithIndex } from './zip-with-index.js';

/**
 * Keeps each record with the chance `fraction`. The choice depends on the seed and the record's position alone.
 *
 * @example
 * const kept = await range(0, 10_000).apply(sample(0.3, { seed: 1 })).count();
 * Math.round(kept / 1000);
 * // => 3
 */
export function sample<T>(fraction: number, { seed = 0 }: { seed?: number } = {}): Operator<T, T> {
  if (!(fraction >= 0 && fraction <= 1))
    throw new UsageError(`sample: the fraction must be from 0 to 1, not ${fraction}.`);
  requireInteger('sample: the seed', seed, 0);
  const name = 'sample';
  return operator((input) =>
    input
      .apply(zipWithIndex())
      .apply(filter(([, position]) => randomAt(position, seed) < fraction, { name }))
      .apply(map(([record]) => record, { name })),
  );
}

/**
 * The number in `[0, 1)` at a position of a seed's random sequence.
 * Unlike `Math.random`, it gives a task that is run again the same numbers.
 *
 * @example
 * randomAt(7, 1) === randomAt(7, 1) && randomAt(7, 1) !== randomAt(8, 1);
 * // => true
 */
export function randomAt(position: number, seed: number): number {
  return scramble(hashKey(position, hashKey(seed))) / 2 ** 32;
}
