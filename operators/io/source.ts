import { Batcher, inBatches, inLiveBatches, MOST_RECORDS } from '../core/batcher.js';
import type { Batches, Resources, TaskContext } from '../core/context.js';
import { Dataset } from '../core/dataset.js';
import { UsageError } from '../core/errors.js';
import { callSite, type Conclusion, type SourceNode } from '../core/graph.js';
import { checkNames } from '../core/option-names.js';
import type { FileRange } from './input-file.js';
import { isAsyncSource, readUntil } from './streams.js';

/** The batches of an async split start short, so that `take` does not wait for thousands of records. */
const FIRST_BATCH = 16;

/** The job that a source lists its splits for. */
export interface SourceJob {
  readonly resources: Resources;
  /** Fires when the job ends, however it ends. */
  readonly signal: AbortSignal;
  /** @internal Registers notices for when the job has run to its end. */
  readonly atEnd: (conclude: Conclusion) => void;
}

/** What the planner should know of a split. */
export interface SplitFacts {
  /** About how many bytes it holds, which decides whether workers are worth starting. Default: 0. */
  readonly bytes?: number;
  /** @internal */
  readonly storedBytes?: number;
  /**
   * Set for a split that can be read only once, and may never end. The calling process reads it, and passes its records on
   * as they arrive. A `divisible` one may be stored and cut between any two batches, to give every worker a share.
   */
  readonly stream?: 'whole' | 'divisible';
  /** @internal Set for a stream that is known to end, so that none of its records is late for a window. */
  readonly ends?: boolean;
  /** @internal Set for a stream of records that are all there already, as in an array. Nothing has to wait for it. */
  readonly isFilled?: boolean;
}

type Records<T> = (Iterable<T> & object) | AsyncIterable<T>;

export interface SourceOptions<Split, T> {
  /** Plain values, one for each partition. A function is called once for each job, in the calling process. */
  splits: readonly Split[] | ((job: SourceJob) => readonly Split[] | PromiseLike<readonly Split[]>);
  /** The records of a split. It runs in a task, and must give the same records when that is run again. */
  read?: (split: Split, context: TaskContext) => Records<T> | PromiseLike<Records<T>>;
  /** In place of `read`: arrays of records, which is faster. */
  readBatches?: (split: Split, context: TaskContext) => Batches<T> | Iterable<readonly T[]>;
  describe?: (split: Split) => SplitFacts;
  /** The step's name in plans and errors. */
  name?: string;
  /** @internal The ranges of files that a split reads. */
  ranges?: (split: Split) => FileRange[];
  /** @internal */
  staysInDriver?: boolean;
}

/** A partition: its split and whether that is a stream, or nothing if the source has no splits. */
type Part<Split> = readonly [split: Split, isStream: boolean] | undefined;

/**
 * A source of your own. Each split is a partition, which a task reads.
 *
 * @example
 * await source({ splits: [1, 2], read: (page) => [`${page}a`, `${page}b`] }).collect();
 * // => ['1a', '1b', '2a', '2b']
 */
export function source<Split, T>(options: SourceOptions<Split, T>): Dataset<T> {
  const { splits, read, readBatches, describe, ranges, staysInDriver, name = 'source' } = checkNames(options) ?? {};
  if (!splits || typeof (read ?? readBatches) !== 'function' || (read && readBatches))
    throw new UsageError('source takes `splits`, and either `read` or `readBatches`.');
  const node: SourceNode<Part<Split>> = {
    kind: 'source',
    name,
    site: callSite(),
    inputs: [],
    broadcasts: [],
    staysInDriver,
    async splits(resources, signal, atEnd) {
      const listed = typeof splits === 'function' ? await splits({ resources, signal, atEnd }) : splits;
      if (!Array.isArray(listed)) throw new TypeError('`splits` must be an array, or a function that gives one');
      if (listed.length === 0) return [{ part: undefined, bytes: 0 }];
      return listed.map((split: Split) => {
        const { bytes = 0, storedBytes, stream, ends, isFilled } = describe?.(split) ?? {};
        return { part: [split, stream !== undefined], bytes, storedBytes, stream, ends, isFilled };
      });
    },
    rangesOf: (part) => (part && ranges?.(part[0])) ?? [],
    read: (part, context) =>
      !part ? [] : readBatches ? readBatches(part[0], context) : batchesOf(read?.(part[0], context), part[1], context),
  };
  return new Dataset(node);
}

/** Only a stream's batches may depend on when its records arrive, since any other task may have to repeat its own. */
async function* batchesOf<T>(
  given: Records<T> | PromiseLike<Records<T>> | undefined,
  isStream: boolean,
  { signal }: TaskContext,
): AsyncGenerator<T[], void> {
  const made: unknown = await given;
  if (typeof made !== 'object' || !(Symbol.iterator in Object(made) || isAsyncSource(made)))
    throw new TypeError(`\`read\` must return an array or another iterable, not ${typeof made}`);
  if (Symbol.iterator in Object(made)) return void (yield* inBatches(made as Iterable<T>));
  const records = readUntil<T>(made, signal);
  if (isStream) return void (yield* inLiveBatches(records));
  const batcher = new Batcher<T>(FIRST_BATCH);
  for await (const record of records) {
    if (!batcher.add(record)) continue;
    batcher.most = Math.min(MOST_RECORDS, 2 * batcher.most);
    yield batcher.take();
  }
  if (!batcher.isEmpty) yield batcher.take();
}
