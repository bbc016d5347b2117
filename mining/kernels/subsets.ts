/**
 * Counts every subset of a few columns at once. Each selected basket is tallied under the subset that it holds, and then
 * each tally is added to those of its own subsets. That costs about what fifty counts of a column do.
 */
import { ENTRY } from './columns';

export const MOST_COLUMNS: u32 = 16;
/** The subsets of the 128 baskets of two mask entries, as 128 low bytes and then 128 high ones. */
export const SCRATCH: u32 = 256;

/** A column's words for two entries, or zeros for a column past the last. */
function wordsOf(columns: u32, index: u32, size: u32, first: u32, second: u32): v128 {
  if (index >= size) return i64x2.splat(0);
  const column = load<u32>(columns + (index << 2));
  return v128.load64_lane(column + second, v128.load64_zero(column + first), 1);
}

/** Where `a`, shifted down, differs from `b`, among the bits of `where`. */
function difference(a: v128, b: v128, shift: i32, where: v128): v128 {
  return v128.and(v128.xor(i64x2.shr_u(a, shift), b), where);
}

/** Turns eight columns into a byte for each basket. That of basket `8 * i + j` goes to `out + 16 * j + i`. */
function transposeEight(columns: u32, from: u32, size: u32, first: u32, second: u32, out: u32): void {
  let a = inline.always(wordsOf(columns, from, size, first, second));
  let b = inline.always(wordsOf(columns, from + 1, size, first, second));
  let c = inline.always(wordsOf(columns, from + 2, size, first, second));
  let d = inline.always(wordsOf(columns, from + 3, size, first, second));
  let e = inline.always(wordsOf(columns, from + 4, size, first, second));
  let f = inline.always(wordsOf(columns, from + 5, size, first, second));
  let g = inline.always(wordsOf(columns, from + 6, size, first, second));
  let h = inline.always(wordsOf(columns, from + 7, size, first, second));
  // Three rounds swap blocks of one, two and four bits across the diagonal.
  let swap: v128;
  let where = i8x16.splat(0x55);
  b = v128.xor(b, (swap = inline.always(difference(a, b, 1, where))));
  a = v128.xor(a, i64x2.shl(swap, 1));
  d = v128.xor(d, (swap = inline.always(difference(c, d, 1, where))));
  c = v128.xor(c, i64x2.shl(swap, 1));
  f = v128.xor(f, (swap = inline.always(difference(e, f, 1, where))));
  e = v128.xor(e, i64x2.shl(swap, 1));
  h = v128.xor(h, (swap = inline.always(difference(g, h, 1, where))));
  g = v128.xor(g, i64x2.shl(swap, 1));
  where = i8x16.splat(0x33);
  c = v128.xor(c, (swap = inline.always(difference(a, c, 2, where))));
  a = v128.xor(a, i64x2.shl(swap, 2));
  d = v128.xor(d, (swap = inline.always(difference(b, d, 2, where))));
  b = v128.xor(b, i64x2.shl(swap, 2));
  g = v128.xor(g, (swap = inline.always(difference(e, g, 2, where))));
  e = v128.xor(e, i64x2.shl(swap, 2));
  h = v128.xor(h, (swap = inline.always(difference(f, h, 2, where))));
  f = v128.xor(f, i64x2.shl(swap, 2));
  where = i8x16.splat(0x0f);
  e = v128.xor(e, (swap = inline.always(difference(a, e, 4, where))));
  a = v128.xor(a, i64x2.shl(swap, 4));
  f = v128.xor(f, (swap = inline.always(difference(b, f, 4, where))));
  b = v128.xor(b, i64x2.shl(swap, 4));
  g = v128.xor(g, (swap = inline.always(difference(c, g, 4, where))));
  c = v128.xor(c, i64x2.shl(swap, 4));
  h = v128.xor(h, (swap = inline.always(difference(d, h, 4, where))));
  d = v128.xor(d, i64x2.shl(swap, 4));
  v128.store(out, a);
  v128.store(out, b, 16);
  v128.store(out, c, 32);
  v128.store(out, d, 48);
  v128.store(out, e, 64);
  v128.store(out, f, 80);
  v128.store(out, g, 96);
  v128.store(out, h, 112);
}

function tallyEntry(entry: u32, bytes: u32, table: u32): void {
  const weight: u32 = 1 << load<u32>(entry, 12);
  for (let bits = load<u64>(entry); bits != 0; bits &= bits - 1) {
    const basket = <u32>ctz(bits);
    const at = bytes + ((basket & 7) << 4) + (basket >> 3);
    const tally = table + ((<u32>load<u8>(at) << 2) | (<u32>load<u8>(at, 128) << 10));
    store<u32>(tally, load<u32>(tally) + weight);
  }
}

/** Adds each tally to those of its subsets. The two lowest bits are within a vector. */
function sumSupersets(table: u32, end: u32): void {
  const zero = i32x4.splat(0);
  for (let at = table; at < end; at += 16) {
    let sums = v128.load(at);
    sums = i32x4.add(sums, i64x2.shr_u(sums, 32));
    v128.store(at, i32x4.add(sums, i64x2.shuffle(sums, zero, 1, 2)));
  }
  for (let step: u32 = 16; step < end - table; step <<= 1) {
    for (let block = table; block < end; block += 2 * step) {
      for (let at = block; at < block + step; at += 16) v128.store(at, i32x4.add(v128.load(at), v128.load(at + step)));
    }
  }
}

/** Fills `table` with the mask's count for each subset of 2 to 16 columns, where bit `i` of the index stands for column `i`. */
export function countSubsets(mask: u32, end: u32, columns: u32, size: u32, scratch: u32, table: u32): void {
  memory.fill(scratch, 0, SCRATCH);
  memory.fill(table, 0, 4 << size);
  for (; mask < end; mask += 2 * ENTRY) {
    const other = min(mask + ENTRY, end - ENTRY);
    for (let from: u32 = 0; from < size; from += 8) {
      inline.always(transposeEight(columns, from, size, load<u32>(mask, 8), load<u32>(other, 8), scratch + (from << 4)));
    }
    inline.always(tallyEntry(mask, scratch, table));
    if (other > mask) inline.always(tallyEntry(other, scratch + 8, table));
  }
  sumSupersets(table, table + (4 << size));
}
