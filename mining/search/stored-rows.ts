import type { Arena } from '../arena.js';
import { countRecords, cut, FIELDS, LENGTH, type Packed } from '../packed.js';
import type { Spool } from '../spool.js';
import type { Rows } from './database.js';

/** Rows are read back in slices of about this many integers, which stay in cache. */
export const SLICE_INTS = 64 * 1024;

/** Rows in a spool. */
export class StoredRows {
  ints = 0;
  count = 0;
  blocks = 0;

  constructor(
    private readonly spool: Spool<Packed>,
    readonly bits: boolean,
  ) {}

  /** The block must not change afterwards. */
  add(block: Packed): void {
    if (block.length === 0) return;
    this.ints += block.length;
    this.count += this.#countIn(block);
    const pieces = [...cut(block, 2 * SLICE_INTS)];
    this.blocks += pieces.length;
    this.spool.write(pieces);
  }

  addFrom({ heap }: Arena, { at, end }: Rows): void {
    for (const block of cut(heap.subarray(at, end), SLICE_INTS)) this.add(block.slice());
  }

  /** Loads the rows to the top of the arena, about `ints` at a time. Each slice, and all above it, goes with the next. */
  *slices(space: Arena, ints: number): Generator<Rows> {
    const at = space.allocate(0);
    let end = at;
    let count = 0;
    for (const blocks of this.spool) {
      for (const block of blocks) {
        space.top = at;
        space.allocate(end - at + block.length);
        space.heap.set(block, end);
        end += block.length;
        count += this.#countIn(block);
        if (end - at < ints) continue;
        yield { at, end, count, bits: this.bits };
        end = at;
        count = 0;
      }
    }
    if (end > at) yield { at, end, count, bits: this.bits };
    space.top = at;
  }

  /** Moves all the rows to the top of the arena. */
  load(space: Arena): Rows {
    const at = space.allocate(this.ints);
    let end = at;
    for (const blocks of this.spool) {
      for (const block of blocks) {
        space.heap.set(block, end);
        end += block.length;
      }
    }
    this.discard();
    return { at, end, count: this.count, bits: this.bits };
  }

  discard(): void {
    this.spool.discard();
  }

  #countIn(block: Packed): number {
    return this.bits ? block.length / (FIELDS + block[LENGTH]) : countRecords(block);
  }
}
