/**
 * Puts the results of a stage's tasks in order, each record exactly once.
 *
 * The caller reads the first unfinished task as it runs, and that task waits for the caller. Later tasks' parcels pile
 * up meanwhile, but only while the caller keeps asking for more, so a stalled caller stops every task. When a task is tried
 * again, the parcels that the caller already has are skipped, after checking that they came out the same.
 */
import fs from 'node:fs';
import { BasketflowError } from '../../operators/core/errors.js';
import type { Batch } from '../../operators/core/graph.js';
import { hashKey } from '../../operators/core/key.js';
import { estimate } from '../../operators/core/weigh.js';
import type { Parcel } from './runner.js';
import { readRun, RunLost } from '../shuffle/block-file.js';
import { decodeBlock } from '../shuffle/block.js';

/** The most that later tasks may have waiting on disk. */
const MOST_BYTES_AHEAD = 2 ** 30;

/** Running hashes of a series of parcels. Those from the driver's own tasks have a length but no checksum. */
class Trail {
  parcels = 0;
  lengths = 0;
  checksums: number | undefined = 0;

  add(parcel: Parcel): void {
    this.parcels++;
    this.lengths = hashKey(parcel.records, this.lengths);
    this.checksums =
      'run' in parcel && this.checksums !== undefined ? hashKey(parcel.checksum, this.checksums) : undefined;
  }

  matches(other: Trail): boolean {
    const comparable = this.checksums !== undefined && other.checksums !== undefined;
    return (
      this.parcels === other.parcels &&
      this.lengths === other.lengths &&
      (!comparable || this.checksums === other.checksums)
    );
  }
}

interface Box {
  queue: { parcel: Parcel; share: number; release: () => void }[];
  done: boolean;
  taken: Trail;
  /** What the current attempt has repeated of `taken`, until it has caught up. */
  repeated?: Trail;
}

export class Mailroom {
  readonly #boxes: Box[];
  #head = 0;
  /** What is waiting, as a share of what may. */
  #ahead = 0;
  #held: (() => void)[] = [];
  #wakeCaller: (() => void) | undefined;
  #failure: { error: unknown } | undefined;

  /** The driver's own parcels may take `memory`. `redo` runs a task again, when its parcel is lost on the way. */
  constructor(
    tasks: number,
    private readonly memory: number,
    private readonly redo: (task: number, lost: RunLost) => Promise<void>,
  ) {
    this.#boxes = Array.from({ length: tasks }, () => ({ queue: [], done: false, taken: new Trail() }));
  }

  /** Resolves when an attempt at the task may start, and forgets what earlier attempts left untaken. */
  open(task: number): Promise<void> {
    const box = this.#boxes[task];
    for (const { share } of box.queue.splice(0)) this.#ahead -= share;
    box.done = false;
    box.repeated = box.taken.parcels > 0 ? new Trail() : undefined;
    return new Promise((resolve) => (task === this.#head ? resolve() : this.#whenWanted(resolve)));
  }

  deliver(task: number, parcel: Parcel): Promise<void> {
    const box = this.#boxes[task];
    if (box.repeated) {
      box.repeated.add(parcel);
      if (box.repeated.parcels === box.taken.parcels) this.#endRepeat(box);
      return Promise.resolve();
    }
    return new Promise((release) => {
      const share = 'run' in parcel ? parcel.run.length / MOST_BYTES_AHEAD : estimate(parcel.batch) / this.memory;
      box.queue.push({ parcel, share, release });
      this.#ahead += share;
      if (task === this.#head) this.#wake();
      else this.#whenWanted(release);
    });
  }

  close(task: number): void {
    const box = this.#boxes[task];
    if (box.repeated) this.#endRepeat(box);
    box.done = true;
    if (task === this.#head) this.#wake();
  }

  fail(error: unknown): void {
    this.#failure ??= { error };
    for (const release of this.#held.splice(0)) release();
    this.#wake();
  }

  async *read(): AsyncGenerator<{ partition: number; batch: Batch }> {
    let file: string | undefined;
    while (this.#head < this.#boxes.length) {
      if (this.#failure) throw this.#failure.error;
      const box = this.#boxes[this.#head];
      const next = box.queue.shift();
      if (!next && box.done) this.#head++;
      if (this.#ahead < 1 || box.done) for (const release of this.#held.splice(0)) release();
      if (!next) {
        if (!box.done) await new Promise<void>((resolve) => (this.#wakeCaller = resolve));
        continue;
      }
      const { parcel, share, release } = next;
      this.#ahead -= share;
      let batch: Batch;
      try {
        batch = 'run' in parcel ? [...readRun(parcel.run)].flatMap(decodeBlock) : parcel.batch;
      } catch (error) {
        if (!(error instanceof RunLost)) throw error;
        release();
        await this.#abandon(box, error);
        continue;
      }
      if ('run' in parcel && parcel.run.file !== file) {
        if (file) fs.rmSync(file, { force: true });
        file = parcel.run.file;
      }
      box.taken.add(parcel);
      yield { partition: this.#head, batch };
      release();
    }
  }

  /** Lets the current attempt run out with its parcels thrown away, then asks for another. */
  async #abandon(box: Box, lost: RunLost): Promise<void> {
    while (!box.done && !this.#failure) {
      for (const { share, release } of box.queue.splice(0)) {
        this.#ahead -= share;
        release();
      }
      await new Promise<void>((resolve) => (this.#wakeCaller = resolve));
    }
    await this.open(this.#head);
    this.redo(this.#head, lost).catch((error) => this.fail(error));
  }

  #endRepeat(box: Box): void {
    if (!box.repeated?.matches(box.taken)) {
      this.fail(
        new BasketflowError(
          'a task failed after some of its rows had gone out, and gave other rows when tried again. ' +
            'Run the job again. Steps that give the same result each time can be resumed.',
        ),
      );
    }
    box.repeated = undefined;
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
