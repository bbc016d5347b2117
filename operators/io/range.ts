import type { Dataset } from '../core/dataset.js';
import { requireInteger, UsageError } from '../core/errors.js';
import type { ShuffleOptions } from '../core/operator.js';
import { checkNames } from '../core/option-names.js';
import { pipeline } from '../core/pipeline.js';
import { source } from './source.js';

const BATCH = 4096;
/** What a number counts for when the job is sized. */
const NUMBER_BYTES = 8;
const PARTITION_NUMBERS = 2 ** 23;
const MOST_PARTITIONS = 1024;

/** The numbers from `start` up to `end`, which is left out. */
export const range = pipeline(
  import.meta.url,
  'range',
  (start: number, end: number, options: ShuffleOptions & { step?: number } = {}): Dataset<number> => {
    const { step = 1, partitions } = checkNames(options);
    const length = Math.max(0, Math.ceil((end - start) / step));
    if (step === 0 || !Number.isSafeInteger(length)) {
      throw new UsageError('range needs a finite start and end, and a step that is not 0.');
    }
    requireInteger('range: partitions', partitions, 1);
    return source({
      name: 'range',
      splits({ resources }) {
        const wanted = Math.max(resources.workers, Math.min(MOST_PARTITIONS, Math.ceil(length / PARTITION_NUMBERS)));
        const count = partitions ?? resources.partitions ?? wanted;
        const edge = (index: number): number => (index === count ? length : Math.floor((length / count) * index));
        return Array.from({ length: count }, (_, index) => [edge(index), edge(index + 1)]);
      },
      describe: ([from, to]) => ({ bytes: NUMBER_BYTES * (to - from) }),
      *readBatches([from, to]) {
        for (; from < to; from += BATCH) {
          const batch = new Array<number>(Math.min(BATCH, to - from));
          for (let index = 0; index < batch.length; index++) batch[index] = start + (from + index) * step;
          yield batch;
        }
      },
    });
  },
);
