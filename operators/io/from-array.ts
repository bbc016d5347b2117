import type { Dataset } from '../core/dataset.js';
import { requireInteger } from '../core/errors.js';
import type { Pair, ShuffleOptions } from '../core/operator.js';
import { checkNames } from '../core/option-names.js';
import { pipeline } from '../core/pipeline.js';
import { estimate } from '../core/weigh.js';
import { source } from './source.js';

const PARTITION_BYTES = 4 * 2 ** 20;

/** The elements of an array. Each partition travels with its task. */
export function fromArray<T extends Pair<unknown, unknown>>(
  records: readonly T[],
  options?: ShuffleOptions,
): Dataset<T>;
export function fromArray<T>(records: readonly T[], options?: ShuffleOptions): Dataset<T>;
export function fromArray<T>(records: readonly T[], options: ShuffleOptions = {}): Dataset<T> {
  const { partitions } = checkNames(options);
  requireInteger('fromArray: partitions', partitions, 1);
  return arraySource(records, partitions).madeBy(standIn().recipe);
}

function arraySource<T>(records: readonly T[], partitions?: number): Dataset<T> {
  return source({
    name: 'fromArray',
    splits({ resources }) {
      const bytes = records.reduce((sum, record) => sum + estimate(record), 0);
      const wanted = Math.max(resources.workers, Math.ceil(bytes / PARTITION_BYTES));
      const count = partitions ?? resources.partitions ?? Math.max(1, Math.min(records.length, wanted));
      const edge = (index: number): number => Math.ceil((records.length * index) / count);
      return Array.from({ length: count }, (_, index) => ({
        part: records.slice(edge(index), edge(index + 1)),
        bytes: bytes / count,
      }));
    },
    describe: (split) => split,
    read: ({ part }) => part,
  });
}

const standIn = pipeline(import.meta.url, 'fromArray', () => arraySource([]));
