import type { Arena } from '../arena.js';
import { countRecords, cut, FIELDS, LENGTH, type Packed } from '../packed.js';
import type { Spool } from '../spool.js';
import type { Rows } from './database.js';

/** Rows are read back in slices of about this many integers, which stay in cache. */
export const SLICE_INTS = 64 * 1024;

/**
 * Bit rows that all weigh 1 are stored bare, which takes as little as a third of the room: this mark in place of a weight,
 * their number of words, and then only the bits of each.
 */
const BARE = 0;

/** Rows in a spool. */
export class StoredRows {
  /** As they are once loaded. */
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
    this.#write([...cut(block, 2 * SLICE_INTS)]);
  }

  /** It leaves the rows in the arena spoilt. */
  addFrom({ heap, kernels }: Arena, { at, end }: Rows): void {
    if (!this.bits) {
      for (const block of cut(heap.subarray(at, end), SLICE_INTS)) this.add(block.slice());
      return;
    }
    const stride = FIELDS + heap[at + LENGTH];
    for (let from = at, to; from < end; from = to) {
      to = Math.min(end, from + stride * Math.ceil(SLICE_INTS / stride));
      const isBare = stride > FIELDS && kernels.areSingle(4 * from, 4 * to, 4 * stride);
      const block = heap.slice(from, isBare ? kernels.stripRows(4 * from, 4 * to, 4 * stride) >> 2 : to);
      if (isBare) block[0] = BARE;
      this.#write([block]);
    }
  }

  /** Loads the rows to the top of the arena, about `ints` at a time. Each slice, and all above it, goes with the next. */
  *slices(space: Arena, ints: number): Generator<Rows> {
    const at = space.allocate(0);
    let end = at;
    let count = 0;
    for (const blocks of this.spool) {
      for (const block of blocks) {
        space.top = at;
        space.allocate(end - at + this.#intsIn(block));
        end = this.#copy(block, space, end);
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
    for (const blocks of this.spool) for (const block of blocks) end = this.#copy(block, space, end);
    this.discard();
    return { at, end, count: this.count, bits: this.bits };
  }

  discard(): void {
    this.spool.discard();
  }

  #write(blocks: readonly Packed[]): void {
    for (const block of blocks) {
      this.ints += this.#intsIn(block);
      this.count += this.#countIn(block);
    }
    this.blocks += blocks.length;
    this.spool.write(blocks);
  }

  /** Puts a block's rows at `at`, and returns their end. */
  #copy(block: Packed, { heap, kernels }: Arena, at: number): number {
    const end = at + this.#intsIn(block);
    heap.set(block, end - block.length);
    if (this.bits && block[0] === BARE)
      kernels.dressRows(4 * (end - block.length + FIELDS), 4 * end, block[LENGTH], 4 * at);
    return end;
  }

  #countIn(block: Packed): number {
    if (!this.bits) return countRecords(block);
    return block[0] === BARE ? (block.length - FIELDS) / block[LENGTH] : block.length / (FIELDS + block[LENGTH]);
  }

  #intsIn(block: Packed): number {
    return this.bits ? this.#countIn(block) * (FIELDS + block[LENGTH]) : block.length;
  }
}
