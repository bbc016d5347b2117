import { inBatches } from '../../operators/core/batcher.js';
import type { PagePlace, Spool } from '../../operators/core/context.js';
import { withListsLoaded } from '../../operators/core/spilled-list.js';
import { weigh } from '../../operators/core/weigh.js';
import { readRun, type BlockFile, type Run } from './block-file.js';
import { decodeBlock, encodeBlock } from './block.js';

/** Batches in memory up to a limit, and in a scratch file of the task from there on. */
export class FileSpool<T> implements Spool<T> {
  #held: (readonly T[])[] = [];
  #stored: Run | undefined;

  /** `tidy` is called after each block, since a step may go through many without a pause in which garbage is collected. */
  constructor(
    private readonly file: BlockFile,
    private room: number,
    private readonly tidy: () => void,
    private readonly onDiscard: () => void,
  ) {}

  write(batch: readonly T[]): void {
    if (batch.length === 0) return;
    batch = withListsLoaded(batch, false);
    this.room -= weigh(batch);
    if (this.room >= 0) {
      this.#held.push(batch);
      return this.tidy();
    }
    for (const records of inBatches(batch)) {
      this.#stored = { ...this.file.append(0, [encodeBlock(0, records)]), offset: 0, length: this.file.size };
      this.tidy();
    }
  }

  *[Symbol.iterator](): Iterator<readonly T[]> {
    yield* this.#held;
    for (const block of this.#stored ? readRun(this.#stored) : []) {
      yield decodeBlock(block) as readonly T[];
      this.tidy();
    }
  }

  writePage(batch: readonly T[]): PagePlace {
    const { offset, length } = (this.#stored = this.file.append(0, [encodeBlock(0, batch)]));
    this.tidy();
    return [offset, length];
  }

  readPage([offset, length]: PagePlace): readonly T[] {
    const [block] = readRun({ ...(this.#stored as Run), offset, length });
    this.tidy();
    return decodeBlock(block) as readonly T[];
  }

  discard(): void {
    this.#held = [];
    this.#stored = undefined;
    this.file.remove();
    this.onDiscard();
  }
}
