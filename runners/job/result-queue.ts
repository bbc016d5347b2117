/**
 * Puts the results of a stage's tasks in order, each record exactly once.
 *
 * The caller reads the first unfinished task as it runs, and that task waits for the caller. Later tasks' batches pile
 * up meanwhile, but only while the caller keeps asking for more, so a stalled caller stops every task. When a task is tried
 * again, the batches that the caller already has are skipped, after checking that they came out the same.
 */
import fs from 'node:fs';
import type { Batch } from '../../operators/core/context.js';
import { BasketflowError } from '../../operators/core/errors.js';
import { hashKey } from '../../operators/core/key.js';
import { estimate } from '../../operators/core/weigh.js';
import { readRun, RunLost } from '../shuffle/block-file.js';
import { decodeBlock } from '../shuffle/block.js';
import type { ResultBatch } from './runner.js';

/** The most that later tasks may have waiting on disk. */
const MOST_BYTES_AHEAD = 2 ** 30;

/** Running hashes of a series of batches. Those from the driver's own tasks have a length but no checksum. */
class Digest {
  batches = 0;
  lengths = 0;
  checksums: number | undefined = 0;

  add(result: ResultBatch): void {
    this.batches++;
    this.lengths = hashKey(result.records, this.lengths);
    this.checksums =
      'run' in result && this.checksums !== undefined ? hashKey(result.checksum, this.checksums) : undefined;
  }

  matches(other: Digest): boolean {
    const comparable = this.checksums !== undefined && other.checksums !== undefined;
    return (
      this.batches === other.batches &&
      this.lengths === other.lengths &&
      (!comparable || this.checksums === other.checksums)
    );
  }
}

interface TaskQueue {
  waiting: { result: ResultBatch; share: number; release: () => void }[];
  done: boolean;
  taken: Digest;
  /** What the current attempt has repeated of `taken`, until it has caught up. */
  repeated?: Digest;
}

export class ResultQueue {
  /** Of all the results so far. */
  bytes = 0;
  readonly #queues: TaskQueue[];
  #head = 0;
  /** Buffered results as a fraction of the limit of the buffer. */
  #ahead = 0;
  #held: (() => void)[] = [];
  #wakeCaller: (() => void) | undefined;
  #failure: { error: unknown } | undefined;

  /** The driver's own batches may take `memory`. `redo` runs a task again, when its result is lost on the way. */
  constructor(
    tasks: number,
    private readonly memory: number,
    private readonly redo: (task: number, lost: RunLost) => Promise<void>,
  ) {
    this.#queues = Array.from({ length: tasks }, () => ({ waiting: [], done: false, taken: new Digest() }));
  }

  /** Resolves when an attempt at the task may start, and forgets what earlier attempts left untaken. */
  open(task: number): Promise<void> {
    const queue = this.#queues[task];
    for (const { share } of queue.waiting.splice(0)) this.#ahead -= share;
    queue.done = false;
    queue.repeated = queue.taken.batches > 0 ? new Digest() : undefined;
    return new Promise((resolve) => (task === this.#head ? resolve() : this.#whenWanted(resolve)));
  }

  deliver(task: number, result: ResultBatch): Promise<void> {
    const queue = this.#queues[task];
    if (queue.repeated) {
      queue.repeated.add(result);
      if (queue.repeated.batches === queue.taken.batches) this.#endRepeat(queue);
      return Promise.resolve();
    }
    return new Promise((release) => {
      const bytes = 'run' in result ? result.run.length : estimate(result.batch);
      const share = bytes / ('run' in result ? MOST_BYTES_AHEAD : this.memory);
      this.bytes += bytes;
      queue.waiting.push({ result, share, release });
      this.#ahead += share;
      if (task === this.#head) this.#wake();
      else this.#whenWanted(release);
    });
  }

  close(task: number): void {
    const queue = this.#queues[task];
    if (queue.repeated) this.#endRepeat(queue);
    queue.done = true;
    if (task === this.#head) this.#wake();
  }

  fail(error: unknown): void {
    this.#failure ??= { error };
    for (const release of this.#held.splice(0)) release();
    this.#wake();
  }

  async *read(): AsyncGenerator<{ partition: number; batch: Batch }> {
    let file: string | undefined;
    while (this.#head < this.#queues.length) {
      if (this.#failure) throw this.#failure.error;
      const queue = this.#queues[this.#head];
      const next = queue.waiting.shift();
      if (!next && queue.done) this.#head++;
      if (this.#ahead < 1 || queue.done) for (const release of this.#held.splice(0)) release();
      if (!next) {
        if (!queue.done) await new Promise<void>((resolve) => (this.#wakeCaller = resolve));
        continue;
      }
      const { result, share, release } = next;
      this.#ahead -= share;
      let batch: Batch;
      try {
        batch = 'run' in result ? [...readRun(result.run)].flatMap(decodeBlock) : result.batch;
      } catch (error) {
        if (!(error instanceof RunLost)) throw error;
        release();
        await this.#abandon(queue, error);
        continue;
      }
      if ('run' in result && result.run.file !== file) {
        if (file) fs.rmSync(file, { force: true });
        file = result.run.file;
      }
      queue.taken.add(result);
      yield { partition: this.#head, batch };
      release();
    }
  }

  /** Lets the current attempt run out with its batches thrown away, then asks for another. */
  async #abandon(queue: TaskQueue, lost: RunLost): Promise<void> {
    while (!queue.done && !this.#failure) {
      for (const { share, release } of queue.waiting.splice(0)) {
        this.#ahead -= share;
        release();
      }
      await new Promise<void>((resolve) => (this.#wakeCaller = resolve));
    }
    await this.open(this.#head);
    this.redo(this.#head, lost).catch((error) => this.fail(error));
  }

  #endRepeat(queue: TaskQueue): void {
    if (!queue.repeated?.matches(queue.taken)) {
      this.fail(
        new BasketflowError(
          'a task failed after some of its rows had gone out, and gave other rows when tried again. ' +
            'Run the job again. Steps that give the same result each time can be resumed.',
        ),
      );
    }
    queue.repeated = undefined;
  }

  #whenWanted(release: () => void): void {
    if (this.#failure || (this.#wakeCaller && this.#ahead < 1)) release();
    else this.#held.push(release);
  }

  #wake(): void {
    this.#wakeCaller?.();
    this.#wakeCaller = undefined;
  }
}
