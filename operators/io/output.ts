import type { Dataset } from '../core/dataset.js';
import { engine, type Draft, type JobStats, type Progress, type RunOptions } from '../core/engine.js';
import { UsageError } from '../core/errors.js';
import type { GraphNode } from '../core/graph.js';
import { pipeline, Plan } from '../core/pipeline.js';
import { untilAborted } from './feed.js';

/** Takes the records of one run of an output, in the calling process. Each method may be async, and is awaited. */
export interface Writer<T> {
  /** Called with each batch, once and in order. The job waits for it, which is the back-pressure. */
  write(rows: readonly T[], partition: number): unknown;
  /** Called after the last batch. It should do all that can fail. */
  finish?(): unknown;
  /** Called when every output of the job has finished, to put the result in place. */
  commit?(): unknown;
  /** Called last, however the job has ended. */
  close?(): unknown;
  /** @internal Set where a record is a block of rows. `isCutShort` says that the reader has gone. */
  readonly tally?: { readonly rows: number; readonly isCutShort: boolean };
  /** @internal Set when tasks can write the text themselves. */
  readonly draft?: Draft;
}

export interface Destination<T> {
  /** Called for each run, with its options, before the job starts. */
  open(options: RunOptions): Writer<T> | PromiseLike<Writer<T>>;
}

export interface Target {
  readonly records: Dataset<unknown>;
  readonly destination: Destination<unknown>;
}

export interface Written extends JobStats {
  /** The rows written to each destination. */
  rows: number[];
  /** True when the reader of standard output left before the end, which stops the job. */
  cutShort: boolean;
}

/** Datasets with the places where they will be written. Nothing happens until `run`. */
export class Output extends Plan {
  /** @internal */
  readonly targets: readonly Target[];

  /** @internal */
  constructor(targets: readonly Target[]) {
    super();
    this.targets = targets;
  }

  /** @internal */
  get roots(): readonly GraphNode[] {
    return this.targets.map(({ records }) => records.node);
  }

  /** The stages that the job would run, as text. */
  explain(): string {
    return engine().explain(this);
  }

  /** Runs the job. No file or folder is put in place until all of them are complete. */
  async run(options: RunOptions = {}): Promise<Written> {
    const writers: Writer<unknown>[] = [];
    const records = this.targets.map(() => 0);
    const rows = (): number[] => records.map((count, root) => writers[root]?.tally?.rows ?? count);
    let cutShort = false;
    let stats!: JobStats;
    const onStats = (ended: JobStats): void => void (stats = ended);
    function withRows(progress: Progress): void {
      const total = rows().reduce((a, b) => a + b, 0);
      options.onProgress?.({ ...progress, rows: total, recordsOut: total });
    }
    const onProgress = options.onProgress && withRows;
    const disconnect = await engine().connect(options);
    try {
      for (const { destination } of this.targets) writers.push(await destination.open(options));
      const drafts = writers.map(({ draft }) => draft);
      for await (const { root, partition, batch } of engine().run(this, { ...options, onStats, onProgress, drafts })) {
        records[root] += batch.length;
        await untilAborted(writers[root].write(batch, partition), options.signal);
        cutShort = writers[root].tally?.isCutShort === true;
        // With other destinations to fill, the job has to go on.
        if (cutShort && writers.length === 1) break;
      }
      for (const writer of writers) await writer.finish?.();
      for (const writer of writers) await writer.commit?.();
    } catch (error) {
      await Promise.allSettled(writers.splice(0).map(async (writer) => writer.close?.()));
      throw error;
    } finally {
      await Promise.all(writers.map(async (writer) => writer.close?.())).finally(disconnect);
    }
    options.onStats?.(stats);
    return { ...stats, rows: rows(), cutShort };
  }
}

/**
 * An output of your own. `write` is called in the calling process with each batch, once and in order, and the job waits for
 * it. To open and close something, or to commit it only when the whole job has ended well, give a destination instead.
 *
 * @example
 * const seen = [];
 * await range(0, 3).apply(writeTo((rows) => seen.push(...rows))).run();
 * seen;
 * // => [0, 1, 2]
 */
export function writeTo<T>(write: Writer<T>['write'] | Destination<T>): (dataset: Dataset<T>) => Output {
  const destination = typeof write === 'function' ? { open: () => ({ write }) } : write;
  if (typeof destination?.open !== 'function')
    throw new UsageError('writeTo takes a function of each batch, or an object with `open`.');
  return (records) => new Output([{ records, destination }]).madeBy(standIn(records).recipe);
}

/** Workers never write, so they need only the graph. */
const standIn = pipeline(
  import.meta.url,
  'writeTo',
  (records: Dataset<unknown>) => new Output([{ records, destination: { open: () => ({ write: () => undefined }) } }]),
);

/** Several outputs as one job, so that what they share is computed once. */
export const together = pipeline(
  import.meta.url,
  'together',
  (...outputs: Output[]): Output => new Output(outputs.flatMap(({ targets }) => targets)),
);
