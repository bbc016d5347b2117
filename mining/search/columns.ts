/**
 * Lays weighted rows out as a column of bits per item.
 *
 * A bit stands for a power of two of baskets, the same throughout its 64-bit word. Light rows are simply repeated. When
 * that would take more room, each row goes once into the words for each binary digit of its weight.
 */
import { endOf, FIELDS, LENGTH } from '../packed.js';
import type { Rows, Workspace } from './database.js';
import type { StoredRows } from './stored-rows.js';

export interface Columns {
  /** The index of a list of each item's column, as byte addresses. */
  readonly list: number;
  /** The byte addresses of the mask that selects every row. `kernels/columns.ts` gives its layout. */
  readonly mask: number;
  readonly maskEnd: number;
}

export const MASK_ENTRY_INTS = 4;
const POWER_BITS = 6;

/** How many rows have each binary digit in their weight, and then where the next such row goes. */
const digits = new Int32Array(31);

export function toColumns(space: Workspace, rows: Rows, items: number): Columns {
  const words = wordsOf(space.heap, rows);
  const columns = allocateColumns(space, words, items, rows.bits);
  append(space, columns, rows, words);
  return columns;
}

/** For bit rows that do not fit in the arena, although their columns, of at most `words` each, do. */
export function storedToColumns(space: Workspace, stored: StoredRows, items: number, words: number): Columns {
  const columns = allocateColumns(space, words, items, true);
  for (const rows of stored.slices(space, 0)) append(space, columns, rows, wordsOf(space.heap, rows));
  stored.discard();
  return columns;
}

/** Columns that are being filled. `first` is the index of the first, and `words` the room in each. */
interface Growing extends Columns {
  maskEnd: number;
  readonly first: number;
  readonly items: number;
  readonly words: number;
}

function allocateColumns(space: Workspace, words: number, items: number, bits: boolean): Growing {
  const mask = 4 * space.allocate(MASK_ENTRY_INTS * words);
  const list = space.allocate(items);
  const first = bits ? space.allocate(2 * words * ((items + 7) & ~7)) : space.zeros(2 * words * items);
  for (let item = 0; item < items; item++) space.heap[list + item] = 4 * (first + 2 * words * item);
  return { list, mask, maskEnd: mask, first, items, words };
}

/** The length of every record, or 0 if they differ. A loop that knows it need not wait for one row to find the next. */
function stepOf(heap: Int32Array, { at, bits }: Rows): number {
  return bits ? FIELDS + heap[at + LENGTH] : 0;
}

/** Whether the rows that `wordsOf` saw last are to be ordered by digit. */
let byDigit = false;

function wordsOf(heap: Int32Array, rows: Rows): number {
  let weight = 0;
  for (let at = rows.at, step = stepOf(heap, rows); at < rows.end; at += step || FIELDS + heap[at + LENGTH])
    weight += heap[at];
  const repeatedWords = (weight + 63) >>> 6;
  const digitWords = weight > 128 && weight > 1.125 * rows.count ? countDigits(heap, rows) : repeatedWords;
  byDigit = digitWords < repeatedWords;
  return Math.min(repeatedWords, digitWords);
}

function append(space: Workspace, columns: Growing, rows: Rows, words: number): void {
  const { heap, top } = space;
  const mask = columns.maskEnd >> 2;
  const used = (columns.maskEnd - columns.mask) / (4 * MASK_ENTRY_INTS);
  for (let word = 0, entry = mask; word < words; word++, entry += MASK_ENTRY_INTS) {
    heap[entry] = heap[entry + 1] = -1;
    heap[entry + 2] = 8 * (used + word);
    heap[entry + 3] = used << POWER_BITS;
  }
  columns.maskEnd += 4 * MASK_ENTRY_INTS * words;

  const start = columns.first + 2 * used;
  const stride = 2 * columns.words;
  const order = space.allocate(64 * words);
  const filled = byDigit ? orderByDigit(space, rows, order, mask) : orderRepeated(heap, rows, order);
  if (rows.bits) {
    heap.fill(space.blankRow, order + filled, order + 64 * words);
    space.kernels.transpose(4 * order, 64 * words, columns.items, 4 * start, 4 * stride);
  } else {
    for (let place = 0; place < filled; place++) {
      const row = heap[order + place];
      const word = start + (place >> 5);
      for (let field = row + FIELDS, end = endOf(heap, row); field < end; field++) {
        heap[word + stride * heap[field]] |= 1 << place;
      }
    }
  }
  space.top = top;
}

/** Returns the words that ordering by digit would take. */
function countDigits(heap: Int32Array, rows: Rows): number {
  digits.fill(0);
  for (let at = rows.at, step = stepOf(heap, rows); at < rows.end; at += step || FIELDS + heap[at + LENGTH]) {
    for (let rest = heap[at]; rest !== 0; rest &= rest - 1) digits[31 - Math.clz32(rest & -rest)]++;
  }
  return digits.reduce((words, count) => words + ((count + 63) >> 6), 0);
}

function orderRepeated(heap: Int32Array, rows: Rows, order: number): number {
  let place = order;
  for (let at = rows.at, step = stepOf(heap, rows); at < rows.end; at += step || FIELDS + heap[at + LENGTH]) {
    for (let copies = heap[at]; copies > 0; copies--) heap[place++] = at;
  }
  return place - order;
}

function orderByDigit({ heap, blankRow }: Workspace, rows: Rows, order: number, mask: number): number {
  let word = 0;
  for (let digit = 0; digit < digits.length; digit++) {
    const end = word + ((digits[digit] + 63) >> 6);
    digits[digit] = order + 64 * word;
    if (end > word) heap.fill(blankRow, order + 64 * (end - 1), order + 64 * end);
    for (; word < end; word++) heap[mask + MASK_ENTRY_INTS * word + 3] |= digit;
  }
  for (let at = rows.at, step = stepOf(heap, rows); at < rows.end; at += step || FIELDS + heap[at + LENGTH]) {
    for (let rest = heap[at]; rest !== 0; rest &= rest - 1) heap[digits[31 - Math.clz32(rest & -rest)]++] = at;
  }
  return 64 * word;
}
