import type { Dataset } from './core/dataset.js';
import { requireInteger } from './core/errors.js';
import { flatMap } from './flat-map.js';
import { map } from './map.js';

/**
 * Divides a dataset into `count` datasets. `choose` gives each record's number, from 0.
 * Written with `together`, they share one pass over the input.
 *
 * @example
 * const [even, odd] = range(0, 5).apply(partition(2, (n) => n % 2));
 * [await even.collect(), await odd.collect()];
 * // => [[0, 2, 4], [1, 3]]
 */
export function partition<T>(count: number, choose: (record: T) => number): (input: Dataset<T>) => Dataset<T>[] {
  requireInteger('partition: the count', count ?? NaN, 1);
  const name = 'partition';
  const number = map(
    (record: T) => {
      const chosen = choose(record);
      if (Number.isInteger(chosen) && chosen >= 0 && chosen < count) return [chosen, record];
      throw new RangeError(
        `the function returned ${String(chosen)}. It must return a whole number from 0 to ${count - 1}`,
      );
    },
    { name },
  );
  return (input) => {
    const numbered = input.apply(number);
    return Array.from({ length: count }, (_, own) =>
      numbered.apply(flatMap(([chosen, record]) => (chosen === own ? [record] : []), { name })),
    );
  };
}
