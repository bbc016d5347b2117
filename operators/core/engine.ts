/** The seam between describing a job and running it. `runners/` fills it, so that operators need not import them. */
import type { Batch } from './context.js';
import type { GraphNode } from './graph.js';
import type { Recipe } from './pipeline.js';

export interface RunOptions {
  /** `local` (the default) uses worker processes where they pay; `direct` stays in this process; `spark` needs Spark. */
  runner?: 'direct' | 'local' | 'spark';
  /** For the `spark` runner: the master's URL, and settings for `spark-submit`. */
  master?: string;
  conf?: Readonly<Record<string, string>>;
  /** How many tasks run at once. Default: one per core. */
  workers?: number;
  /** How many partitions files are split into and shuffles make. Default: chosen from the size of the data. */
  partitions?: number;
  /** The most that all processes together may hold resident: bytes, or text such as `512MB`. */
  memory?: number | string;
  /** Where the scratch folder goes. Default: the system's temporary folder. */
  tempDir?: string;
  /** Stops the job, which then fails. */
  signal?: AbortSignal;
  /** Ends the job's streams, so that open windows come out and the job ends well. */
  drain?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  onNotice?: (text: string) => void;
  /** Called once, when the job has ended well or was left early. */
  onStats?: (stats: JobStats) => void;
  /** @internal Overrides the task's share of `memory`, so that tests can force every spill on small data. */
  taskMemory?: number;
  /** @internal Starts workers however small the job is. */
  eager?: boolean;
  /** @internal For each root of an output, where its tasks may write their text themselves. */
  drafts?: readonly (Draft | undefined)[];
}

/** A hidden place beside a URL. A runner that fills it delivers one block with no bytes, for the number of rows. */
export interface Draft {
  readonly path: string;
  readonly parts: boolean;
  isFilled: boolean;
}

export interface Progress {
  stage: string;
  tasksDone: number;
  tasks: number;
  /** The bytes of the stage's input, which are 0 for a stream, and how many of them have been read. */
  bytes: number;
  bytesRead: number;
  /** About how long the stage has left, once that can be told. */
  secondsLeft: number | undefined;
  /** How many rows of the result have come out so far. */
  rows: number;
  /** How many records have been read from streams, and how many have come out. The latter is `rows`. */
  recordsIn: number;
  recordsOut: number;
  /** Of the windows on streams: the earliest watermark, in milliseconds, once there is one, and how many are open. */
  watermark: number | undefined;
  openWindows: number;
  /** The counters of the stages that have ended, and of those that read a stream. */
  counters: Record<string, number>;
}

export interface StageStats {
  name: string;
  tasks: number;
  retries: number;
  seconds: number;
  recordsIn: number;
  recordsOut: number;
  shuffledBytes: number;
  spilledBytes: number;
  /** The slowest task's time over the mean. */
  skew: number;
}

export interface JobStats {
  seconds: number;
  /** The most worker processes that ran at once. 0 when the calling process did all the work. */
  workers: number;
  stages: StageStats[];
  counters: Record<string, number>;
}

/** The datasets that a job computes, and how a worker can build them again. */
export interface Work {
  readonly roots: readonly GraphNode[];
  readonly recipe: Recipe | undefined;
}

export interface Delivery {
  /** The index of the dataset in `roots`. */
  readonly root: number;
  readonly partition: number;
  readonly batch: Batch;
}

export interface Engine {
  /** Yields each root's records in order. Leaving the loop cancels the job. */
  run(work: Work, options: RunOptions): AsyncIterable<Delivery>;
  /** Makes the runner's file systems reachable until the function that it gives is called. */
  connect(options: RunOptions): Promise<() => void>;
  explain(work: Work): string;
}

/** For code that has only the signal of its job. */
export const optionsByJob = new WeakMap<AbortSignal, RunOptions>();

let installed: Engine | undefined;

/** The first one stays: a worker installs its own before it imports a user's module. */
export function installEngine(engine: Engine): void {
  installed ??= engine;
}

export function engine(): Engine {
  if (!installed) throw new Error('No engine is installed: import the package by its name.');
  return installed;
}
