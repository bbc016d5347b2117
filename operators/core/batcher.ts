import { roughly } from './weigh.js';

export const MOST_RECORDS = 4096;
const MOST_BYTES = 256 * 1024;

/** Gathers records into batches. It weighs a few of each batch, so that large records come in short batches. */
export class Batcher<T> {
  isFull = false;
  #records: T[] = [];
  #bytes = 0;
  #weighed = 0;
  #weighAt = 1;

  /** `most` is the length of a full batch. It may be changed. */
  constructor(public most = MOST_RECORDS) {}

  /** Says whether the batch is now full. */
  add(record: T): boolean {
    const records = this.#records;
    // Batches hold every kind of value, so `push` would not be inlined here.
    records[records.length] = record;
    return records.length >= this.#weighAt && this.#weigh(record, records.length);
  }

  #weigh(record: T, length: number): boolean {
    const size = roughly(record);
    this.#bytes += size * (length - this.#weighed);
    this.#weighed = length;
    // The stride varies, or large records that come at regular intervals could all be missed.
    const stride = Math.min(length, 32 + (length % 29), Math.ceil(MOST_BYTES / 16 / size));
    this.#weighAt = Math.min(this.most, length + stride);
    return (this.isFull = length >= this.most || this.#bytes >= MOST_BYTES);
  }

  get isEmpty(): boolean {
    return this.#records.length === 0;
  }

  take(): T[] {
    const records = this.#records;
    this.#records = [];
    this.#bytes = this.#weighed = 0;
    this.#weighAt = 1;
    this.isFull = false;
    return records;
  }
}

/** How many records of a known size make a batch. */
export function batchLength(bytesEach: number): number {
  return Math.min(MOST_RECORDS, Math.ceil(MOST_BYTES / bytesEach));
}

/** Cuts any iterable into batches, lazily. */
export function* inBatches<T>(records: Iterable<T>): Generator<T[]> {
  const batcher = new Batcher<T>();
  for (const record of records) {
    if (batcher.add(record)) yield batcher.take();
  }
  if (!batcher.isEmpty) yield batcher.take();
}

/**
 * Cuts an async iterable into batches. A batch goes out when it is full or when the source has to wait, so that a slow
 * source is passed on as it arrives. Nothing more is asked of the source until that batch has been taken.
 */
export async function* inLiveBatches<T>(records: AsyncIterable<T>): AsyncGenerator<T[]> {
  const iterator = records[Symbol.asyncIterator]();
  const batcher = new Batcher<T>();
  let [isWanted, isReading, isDone] = [false, false, false];
  let failure: { error: unknown } | undefined;
  let wake = (): void => undefined;
  // The generator sleeps meanwhile. A race with a timer for each record would take three times as long.
  async function read(): Promise<void> {
    isReading = true;
    try {
      while (isWanted && !batcher.isFull) {
        const next = await iterator.next();
        isDone = next.done === true;
        if (next.done) break;
        if (batcher.isEmpty) setImmediate(wake);
        batcher.add(next.value);
      }
    } catch (error) {
      [isDone, failure] = [true, { error }];
    }
    isReading = false;
    wake();
  }
  try {
    while (!isDone) {
      await new Promise<void>((resolve) => {
        [isWanted, wake] = [true, resolve];
        if (!batcher.isEmpty) setImmediate(resolve);
        if (!isReading) void read();
      });
      isWanted = false;
      if (!batcher.isEmpty) yield batcher.take();
    }
    if (failure) throw failure.error;
  } finally {
    // An iterator that is waiting answers `return` only after that wait, which may never end.
    if (isReading) Promise.resolve(iterator.return?.()).catch(() => undefined);
    else if (!isDone) await iterator.return?.();
  }
}

/** The records of batches, one by one. */
export function* recordsIn<T>(batches: Iterable<readonly T[]>): Generator<T> {
  for (const batch of batches) yield* batch;
}
