/**
 * The vertical representation: a column of bits per item, a bit per basket. All arguments are byte addresses or counts.
 * A mask is a list of the 64-bit words in which some basket is still selected. Each entry is 16 bytes: the selected bits,
 * the word's offset in a column, and the power of two that each of its baskets weighs. Above the six bits of that power,
 * the last field tells apart the slices of rows that the column was filled from. Within a slice the power never falls.
 */
export const ENTRY: u32 = 16;

/** Writes the mask's baskets that are also in the column, and returns the end of the new mask. */
export function narrowMask(mask: u32, end: u32, column: u32, out: u32): u32 {
  for (; mask < end; mask += ENTRY) {
    const bits = load<u64>(mask) & load<u64>(column + load<u32>(mask, 8));
    store<u64>(out, bits);
    store<u64>(out, load<u64>(mask, 8), 8);
    out += bits != 0 ? ENTRY : 0;
  }
  return out;
}

export function countColumn(mask: u32, end: u32, column: u32): u32 {
  let count: u64 = 0;
  for (; mask < end; mask += ENTRY) {
    count += popcnt(load<u64>(mask) & load<u64>(column + load<u32>(mask, 8))) << load<u32>(mask, 12);
  }
  return <u32>count;
}

function keep(out: u32, item: u32, count: u32, minCount: u32): u32 {
  store<u32>(out, item);
  store<u32>(out, count, 4);
  return out + (count >= minCount ? 8 : 0);
}

/**
 * For each item in `[from, to)`, counts the mask's baskets in the column whose address is `columns[item]`. Writes the
 * pairs (item, count) that reach `minCount`, and returns their end. Four columns share each read of the mask.
 */
export function countColumns(mask: u32, end: u32, columns: u32, from: u32, to: u32, minCount: u32, out: u32): u32 {
  let item = from;
  for (; item + 4 <= to; item += 4) {
    const a = load<u32>(columns + (item << 2));
    const b = load<u32>(columns + (item << 2), 4);
    const c = load<u32>(columns + (item << 2), 8);
    const d = load<u32>(columns + (item << 2), 12);
    let ab: u64 = 0;
    let cd: u64 = 0;
    for (let entry = mask; entry < end; entry += ENTRY) {
      const bits = load<u64>(entry);
      const offset = load<u32>(entry, 8);
      const shift = <u64>load<u32>(entry, 12);
      ab += (popcnt(bits & load<u64>(a + offset)) | (popcnt(bits & load<u64>(b + offset)) << 32)) << shift;
      cd += (popcnt(bits & load<u64>(c + offset)) | (popcnt(bits & load<u64>(d + offset)) << 32)) << shift;
    }
    out = inline.always(keep(out, item, <u32>ab, minCount));
    out = inline.always(keep(out, item + 1, <u32>(ab >> 32), minCount));
    out = inline.always(keep(out, item + 2, <u32>cd, minCount));
    out = inline.always(keep(out, item + 3, <u32>(cd >> 32), minCount));
  }
  for (; item < to; item++) {
    const count = inline.always(countColumn(mask, end, load<u32>(columns + (item << 2))));
    out = inline.always(keep(out, item, count, minCount));
  }
  return out;
}

/** One word from each of the four rows whose 32-bit indexes are at `order`, with the first bytes together, and so on. */
function gather(order: u32, word: u32): v128 {
  let words = v128.load32_splat((load<u32>(order) << 2) + word);
  words = v128.load32_lane((load<u32>(order, 4) << 2) + word, words, 1);
  words = v128.load32_lane((load<u32>(order, 8) << 2) + word, words, 2);
  words = v128.load32_lane((load<u32>(order, 12) << 2) + word, words, 3);
  return i8x16.shuffle(words, words, 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
}

/** Gives bit `i` of 16 bytes to the `i`th of eight columns. */
function scatter(bytes: v128, out: u32, columnBytes: u32): void {
  for (let at = out + 8 * columnBytes; at > out; bytes = i8x16.add(bytes, bytes)) {
    at -= columnBytes;
    store<u16>(at, i8x16.bitmask(bytes));
  }
}

/** Turns bit rows, in the given order, into columns: 16 rows by 32 items at a time. It fills a multiple of 8 columns. */
export function transpose(order: u32, rows: u32, items: u32, columns: u32, columnBytes: u32): void {
  for (let first: u32 = 0; first < items; first += 32) {
    const word = 8 + (first >> 3);
    for (let row: u32 = 0; row < rows; row += 16) {
      const a = inline.always(gather(order + (row << 2), word));
      const b = inline.always(gather(order + (row << 2) + 16, word));
      const c = inline.always(gather(order + (row << 2) + 32, word));
      const d = inline.always(gather(order + (row << 2) + 48, word));
      const lowAb = i32x4.shuffle(a, b, 0, 4, 1, 5);
      const lowCd = i32x4.shuffle(c, d, 0, 4, 1, 5);
      const highAb = i32x4.shuffle(a, b, 2, 6, 3, 7);
      const highCd = i32x4.shuffle(c, d, 2, 6, 3, 7);
      const out = columns + first * columnBytes + (row >> 3);
      const eight = 8 * columnBytes;
      inline.always(scatter(i64x2.shuffle(lowAb, lowCd, 0, 2), out, columnBytes));
      if (first + 8 < items) inline.always(scatter(i64x2.shuffle(lowAb, lowCd, 1, 3), out + eight, columnBytes));
      if (first + 16 < items) inline.always(scatter(i64x2.shuffle(highAb, highCd, 0, 2), out + 2 * eight, columnBytes));
      if (first + 24 < items) inline.always(scatter(i64x2.shuffle(highAb, highCd, 1, 3), out + 3 * eight, columnBytes));
    }
  }
}
