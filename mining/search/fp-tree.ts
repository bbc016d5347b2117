import { endOf, FIELDS } from '../packed.js';
import type { Kept, RowDatabase, Rows, Workspace } from './database.js';

/** A node is four integers in the arena, and is named by its index there. 0 stands for the root and ends a list. */
const ITEM = 0;
const PARENT = 1;
const COUNT = 2;
/** The next node of the same item. */
const LINK = 3;
const NODE_INTS = 4;

/** Han, Pei and Yin's FP-tree: rows that start alike share a path. */
export class FpTree implements RowDatabase {
  /** The header table: the first node of each item. */
  readonly #heads: number;

  /** The most arena that building takes, for rows of this many integers. */
  static intsFor(rowInts: number): number {
    return (NODE_INTS + 3) * rowInts;
  }

  constructor(
    private readonly space: Workspace,
    rows: Rows,
    items: number,
  ) {
    const { heap } = space;
    const entries = rows.end - rows.at - 2 * rows.count;
    const heads = (this.#heads = space.zeros(items));
    let free = space.allocate(NODE_INTS * entries);
    // Children are found through a hash table on (parent, item), which is dropped once the tree stands.
    const shift = Math.clz32(Math.max(2, entries + (entries >> 1)));
    const mask = -1 >>> shift;
    const slots = space.zeros(mask + 1);
    for (let at = rows.at; at < rows.end;) {
      const weight = heap[at];
      const end = endOf(heap, at);
      let parent = 0;
      for (at += FIELDS; at < end; at++) {
        const item = heap[at];
        let slot = Math.imul(Math.imul(parent, 0x2545f491) + item, 0x9e3779b1) >>> shift;
        let node = heap[slots + slot];
        while (node !== 0 && (heap[node + ITEM] !== item || heap[node + PARENT] !== parent)) {
          slot = (slot + 1) & mask;
          node = heap[slots + slot];
        }
        if (node === 0) {
          node = heap[slots + slot] = free;
          free += NODE_INTS;
          heap[node + ITEM] = item;
          heap[node + PARENT] = parent;
          heap[node + COUNT] = 0;
          heap[node + LINK] = heap[heads + item];
          heap[heads + item] = node;
        }
        heap[node + COUNT] += weight;
        parent = node;
      }
    }
    space.top = free;
  }

  tally(item: number, minCount: number, out: number): number {
    const { heap, counts, seen } = this.space;
    let size = 0;
    for (let node = heap[this.#heads + item]; node !== 0; node = heap[node + LINK]) {
      const weight = heap[node + COUNT];
      for (let above = heap[node + PARENT]; above !== 0; above = heap[above + PARENT]) {
        const other = heap[above + ITEM];
        if (counts[other] === 0) seen[size++] = other;
        counts[other] += weight;
      }
    }
    return this.space.report(size, item, minCount, out);
  }

  /** The item's conditional pattern base. */
  extract(item: number, kept: Kept): Rows {
    const { space } = this;
    const { heap, numbers, seen: path } = space;
    space.number(kept, true);
    const at = space.allocate(0);
    let out = at;
    let count = 0;
    for (let node = heap[this.#heads + item]; node !== 0; node = heap[node + LINK]) {
      let length = 0;
      for (let above = heap[node + PARENT]; above !== 0; above = heap[above + PARENT]) {
        const number = numbers[heap[above + ITEM]];
        if (number >= 0) path[length++] = number;
      }
      if (length < 2) continue;
      heap[out++] = heap[node + COUNT];
      heap[out++] = length;
      while (length > 0) heap[out++] = path[--length];
      count++;
    }
    space.number(kept, false);
    space.allocate(out - at);
    return { at, end: out, count, bits: false };
  }
}
