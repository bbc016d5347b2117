/** What a running step sees of its task and its job. */

export type Batch = readonly unknown[];

/** Records travel in arrays, so that promises and streams cost nothing per record. */
export type Batches<T> = AsyncIterable<readonly T[]>;

/** What a job may use. Every process of the job sees the same values. */
export interface Resources {
  /** How many tasks run at once. */
  readonly workers: number;
  /** The number of partitions that the user asked for, if any. */
  readonly partitions: number | undefined;
  /** Bytes that one task may hold in tables, shared among its steps. */
  readonly taskMemory: number;
}

/** A value made from a whole dataset, which every task that lists it can read. Tasks must not change it. */
export interface Broadcast<V> {
  /** A value derived from this one, such as a look-up table. A worker builds it once and caches it. */
  map<W>(derive: (value: V, resources: Resources) => W): Broadcast<W>;
}

export interface Ordering<T = unknown, K = unknown> {
  key(record: T): K;
  compare(a: K, b: K): number;
}

/** A cluster larger than this is used only as far as the data gives each task its share. */
const [MANY_WORKERS, LEAST_SHARE_BYTES] = [64, 8 * 2 ** 20];

/** How many workers are worth giving a part of so many bytes. */
export function workersFor(bytes: number, { workers }: Resources): number {
  return Math.min(workers, Math.max(MANY_WORKERS, Math.ceil(bytes / LEAST_SHARE_BYTES)));
}

/** The most bytes that one value may take, where it has to be held whole. */
export function largestValue({ taskMemory }: Resources): number {
  return Math.max(taskMemory, 8 * 2 ** 20);
}

/** @internal Lets a long loop share its process. */
export interface Pace {
  /** Whether the task has ended, so that nothing more should be done for it. */
  isOver: boolean;
  /** Whether the event loop has waited long enough for its turn. */
  isDue(): boolean;
  /** Gives it that turn, and throws if the task has ended. */
  pause(): Promise<void>;
}

/** Batches set aside by a task, to be read back any number of times until the task ends. */
export interface Spool<T> extends Iterable<readonly T[]> {
  /** The spool keeps the batch: do not change it afterwards. */
  write(batch: readonly T[]): void;
  /** Frees the spool's memory and disk before the task ends. */
  discard(): void;
  /** @internal Writes a batch that can be read by itself. A spool of pages is not iterated. */
  writePage(batch: readonly T[]): PagePlace;
  /** @internal */
  readPage(place: PagePlace): readonly T[];
}

export type PagePlace = readonly [offset: number, length: number];

export interface TaskContext {
  /** This partition's number, from 0, and how many there are. */
  readonly partition: number;
  readonly partitions: number;
  /** Bytes that this step may hold. Past them it should use a spool. */
  readonly memory: number;
  readonly resources: Resources;
  /** Fires when the task ends, however it ends. */
  readonly signal: AbortSignal;
  /** The value of a broadcast that the step lists in `broadcasts`. */
  get<V>(broadcast: Broadcast<V>): Promise<V>;
  /** The records of such a broadcast, a batch at a time, for when they may not fit in memory. */
  scan<T>(broadcast: Broadcast<readonly T[]>): Iterable<readonly T[]>;
  /** A new spool, which holds its first `memory` bytes in memory and the rest on disk. */
  spool<T>(memory?: number): Spool<T>;
  /** Adds to a named counter of the job. A task that is retried counts once. */
  count(name: string, amount?: number): void;
  /** @internal Counts bytes of the input as read, for the progress line. */
  advance(bytes: number): void;
  /** Tells the user something at once. A job shows each distinct text one time. */
  notice(text: string): void;
  /** @internal A notice that reaches the user even if the program does not listen for notices. */
  warn(text: string): void;
  /** @internal Whether the partition comes from a stream, which no other stage can read again. */
  readonly readsStream: boolean;
  /** @internal */
  readonly pace: Pace;
  /** @internal Sorts within `memory`, through spools. */
  sorted<T, K>(batches: Iterable<readonly T[]>, order: Ordering<T, K>, memory: number): Iterable<readonly T[]>;
}
