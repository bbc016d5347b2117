/**
 * What the representations of a conditional database share.
 *
 * A database numbers its items from 0. The first ones are its candidates: the search extends the current set by one of
 * them, and after that only by candidates with lower numbers. In a search for closed or maximal sets the rows also keep
 * the items that may no longer be added, since those decide whether a set has a superset that beats it.
 */
import { Arena } from '../arena.js';
import { endOf, FIELDS, LENGTH, sortInts } from '../packed.js';
import { sortPairs } from '../sorted-order.js';

export interface Database {
  /**
   * Counts the items that share rows with `item`: those below it, or all others when the workspace keeps whole rows.
   * Writes the pairs (item, count) that reach `minCount` at `out`, in rising order of item, and returns their end.
   */
  tally(item: number, minCount: number, out: number): number;
}

export interface RowDatabase extends Database {
  /** Copies the rows that hold `item` to the top of the arena, with only the kept items, under their new numbers. */
  extract(item: number, kept: Kept): Rows;
}

/** Packed records in the arena. Their fields are item numbers, or with `bits` a bit per item. */
export interface Rows {
  readonly at: number;
  readonly end: number;
  readonly count: number;
  readonly bits: boolean;
}

/** Up to this many candidates, an insertion sort beats a call to the native one. */
const MOST_INSERTED = 256;

/** The items of a conditional database: pairs (number in its parent, count) in the arena, the candidates first. */
export class Kept {
  constructor(
    readonly pairs: number,
    readonly size: number,
    readonly candidates: number,
    /** How many baskets the database stands for. */
    readonly support: number,
  ) {}

  /** Renumbers the candidates by falling count. Rare items then have the most candidates, and the fewest rows. */
  sortByCount(heap: Int32Array): void {
    const { pairs, candidates } = this;
    if (candidates > MOST_INSERTED) {
      const all = heap.subarray(pairs, pairs + 2 * candidates);
      const negateCounts = (): void => {
        for (let at = 1; at < all.length; at += 2) all[at] = -all[at];
      };
      negateCounts();
      sortPairs(all);
      return negateCounts();
    }
    for (let next = pairs + 2; next < pairs + 2 * candidates; next += 2) {
      const item = heap[next];
      const count = heap[next + 1];
      let at = next;
      for (; at > pairs && heap[at - 1] < count; at -= 2) {
        heap[at] = heap[at - 2];
        heap[at + 1] = heap[at - 1];
      }
      heap[at] = item;
      heap[at + 1] = count;
    }
  }
}

/** A kernel's log has room for every subset of this many candidates. More are tried, since sparse rows hold few of them. */
export const SURELY_LOGGED = 15;
export const MOST_LOGGED = 128;
export const LOG_INTS = 6 << SURELY_LOGGED;

/** The arena of one search, and the scratch arrays that its databases take turns to use. */
export class Workspace extends Arena {
  /** A row of zeros, in either representation, to pad columns with. */
  readonly blankRow: number;
  /** By item: a running count, 0 between tallies, and a new number, -1 between extractions. */
  readonly counts: Int32Array;
  readonly numbers: Int32Array;
  /** The items that a tally has met. */
  readonly seen: Int32Array;
  /** The index of a 64-bit zero for each item. */
  readonly words: number;
  /** The most candidates to give to a search kernel. It falls each time that they prove too many, and then creeps back. */
  mostLogged = MOST_LOGGED;

  constructor(
    bytes: number,
    items: number,
    readonly wholeRows: boolean,
    reuses = false,
  ) {
    super(bytes + 20 * (items + 2), reuses);
    this.blankRow = this.zeros(FIELDS + wordsFor(items));
    const array = (): Int32Array => this.heap.subarray(this.zeros(items + 1), this.top);
    [this.counts, this.numbers, this.seen] = [array(), array().fill(-1), array()];
    this.words = this.zeros(2 * items);
  }

  /** Ends a tally that met `size` items, all below `limit`: writes its pairs as `Database.tally` does, and clears it. */
  report(size: number, limit: number, minCount: number, out: number): number {
    const { heap, counts, seen } = this;
    if (8 * size > limit) {
      for (let item = 0; item < limit; item++) {
        heap[out] = item;
        heap[out + 1] = counts[item];
        out += counts[item] >= minCount ? 2 : 0;
        counts[item] = 0;
      }
      return out;
    }
    let frequent = 0;
    for (let index = 0; index < size; index++) {
      const item = seen[index];
      if (counts[item] >= minCount) seen[frequent++] = item;
      else counts[item] = 0;
    }
    sortInts(seen, 0, frequent);
    for (let index = 0; index < frequent; index++) {
      const item = seen[index];
      heap[out++] = item;
      heap[out++] = counts[item];
      counts[item] = 0;
    }
    return out;
  }

  /** Sets `numbers` for the kept items, or clears it again. */
  number({ pairs, size }: Kept, set: boolean): void {
    const { heap, numbers } = this;
    for (let index = 0; index < size; index++) numbers[heap[pairs + 2 * index]] = set ? index : -1;
  }
}

export function wordsFor(items: number): number {
  return (items + 31) >> 5;
}

/** Copies rows of item numbers to the top of the arena as bit rows. */
export function toBitRows(space: Arena, rows: Rows, items: number): Rows {
  const { heap } = space;
  const words = wordsFor(items);
  const start = space.zeros(rows.count * (FIELDS + words));
  let out = start;
  for (let at = rows.at; at < rows.end; out += FIELDS + words) {
    heap[out] = heap[at];
    heap[out + LENGTH] = words;
    const end = endOf(heap, at);
    for (at += FIELDS; at < end; at++) heap[out + FIELDS + (heap[at] >> 5)] |= 1 << heap[at];
  }
  return { at: start, end: out, count: rows.count, bits: true };
}
