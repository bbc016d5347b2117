import { broadcast } from './broadcast.js';
import { compareValues } from './core/compare.js';
import type { Batches } from './core/context.js';
import { operator, type Operator, type Pair, type ShuffleOptions } from './core/operator.js';
import { checkNames } from './core/option-names.js';
import { shuffle } from './core/primitives.js';
import { detach, estimate } from './core/weigh.js';
import { mapPartitions } from './map-partitions.js';
import { rangePartitioner } from './partitioners.js';
import { persist } from './persist.js';

export interface SortOptions<K> extends ShuffleOptions {
  descending?: boolean;
  /** The step's name in plans and errors. */
  name?: string;
  /** Default: numbers, dates and text in their natural order, arrays element by element, and objects field by field. */
  compare?: (a: K, b: K) => number;
}

const MOST_SAMPLES = 256;

/**
 * Sorts the whole dataset by a key of each record. Records with equal keys keep their input order.
 * `key` is called several times for a record, and must give the same key each time. `compare` must be a total order,
 * and the same in every process.
 *
 * @example
 * await fromArray(['milk', 'tea', 'jam']).apply(sortBy((word) => word.length)).collect();
 * // => ['tea', 'jam', 'milk']
 */
export function sortBy<T, K>(key: (record: T) => K, options: SortOptions<K> = {}): Operator<T, T> {
  const { compare: ascending = compareValues, name = 'sortBy' } = checkNames(options);
  const compare = options.descending ? (a: K, b: K): number => ascending(b, a) : ascending;
  return operator((input) => {
    const stored = input.apply(persist({ until: 'job' }));
    const sample = stored.apply(
      mapPartitions(
        (batches, { partitions, resources }) => sampleKeys(batches, key, resources.taskMemory / 8 / partitions),
        { name, holds: false },
      ),
    );
    const sorted = broadcast(sample).map((keys) => keys.toSorted((a, b) => compare(a[0], b[0])));
    return stored.apply(
      shuffle<T>({
        name,
        partitions: options.partitions,
        order: { key, compare },
        broadcasts: [sorted],
        async route(partitions, context) {
          const partitionOf = rangePartitioner(boundsOf(await context.get(sorted), partitions), compare);
          return (record) => partitionOf(key(record));
        },
      }),
    );
  });
}

/** Evenly spaced keys, each with the number of records that it stands for, in at most `memory` bytes. */
async function* sampleKeys<T, K>(batches: Batches<T>, key: (record: T) => K, memory: number): Batches<Pair<K, number>> {
  let keys: K[] = [];
  let [stride, next, bytes] = [1, 0, 0];
  for await (const batch of batches) {
    for (; next < batch.length; next += stride) {
      keys.push(detach(key(batch[next])));
      bytes += estimate(keys.at(-1));
      if (keys.length < MOST_SAMPLES && bytes <= memory) continue;
      keys = keys.filter((_, index) => index % 2 === 1);
      [stride, bytes] = [2 * stride, estimate(keys)];
    }
    next -= batch.length;
  }
  yield keys.map((sampled) => [sampled, stride]);
}

function boundsOf<K>(sample: readonly Pair<K, number>[], partitions: number): K[] {
  const total = sample.reduce((sum, [, weight]) => sum + weight, 0);
  const bounds: K[] = [];
  let passed = 0;
  for (const [key, weight] of sample) {
    passed += weight;
    if (bounds.length < partitions - 1 && passed * partitions >= total * (bounds.length + 1)) bounds.push(key);
  }
  return bounds;
}
