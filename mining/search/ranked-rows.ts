import { Arena } from '../arena.js';
import { BLOCK_INTS, cut, endOf, FIELDS, LENGTH, renumber, sortInts, type Packed } from '../packed.js';

/** It is described in `../kernels/sort.ts`. */
interface SortKernels {
  sortShortRecords(at: number, end: number, longest: number, copy: number): void;
}

/** The kernel's time for a row grows with the square of its length. */
const LONGEST_SHORT = 128;
/** The arena holds the kernel's own room, and then the rows. */
const ROWS = 2 * LONGEST_SHORT + 8;

let shared: Arena<SortKernels> | undefined;

/** Baskets of ids as rows of rising ranks, without the items that have none. A block lasts until the next is asked for. */
export function* rankedRows(baskets: Packed, ranks: Int32Array): Generator<Packed> {
  for (const some of cut(baskets, BLOCK_INTS)) {
    if (!shared || shared.heap.length < ROWS + some.length + 4) shared = new Arena(4 * (ROWS + 2 * some.length + 4));
    shared.heap.set(some, ROWS);
    const rows = renumber(shared.heap.subarray(ROWS, ROWS + some.length), ranks);
    shared.kernels.sortShortRecords(4 * ROWS, 4 * (ROWS + rows.length), LONGEST_SHORT, 0);
    for (let at = 0; at < rows.length; at = endOf(rows, at))
      if (rows[at + LENGTH] > LONGEST_SHORT) sortInts(rows, at + FIELDS, endOf(rows, at));
    yield rows;
  }
}
