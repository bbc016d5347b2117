/**
 * The horizontal bit representation: a row is a packed record of its weight, its number of words, and a bit per item.
 * A selection is a list of the addresses of rows.
 */
const HEADER: u32 = 8;

/** Lists the rows that hold an item, and returns the end of the list. */
export function selectRows(rows: u32, end: u32, stride: u32, item: u32, out: u32): u32 {
  const word = HEADER + ((item >> 5) << 2);
  for (; rows < end; rows += stride) {
    store<u32>(out, rows);
    out += ((load<u32>(rows + word) >> item) & 1) << 2;
  }
  return out;
}

function addWhereSet(sums: v128, bits: v128, lanes: v128, weight: v128): v128 {
  return i32x4.add(sums, v128.and(weight, i32x4.eq(v128.and(bits, lanes), lanes)));
}

/** Sums the weights of the selected rows for each of the first `items` items, 16 at a time. */
export function tallyRows(selected: u32, end: u32, items: u32, counts: u32): void {
  for (let first: u32 = 0; first < items; first += 16) {
    let a = i32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let at = selected; at < end; at += 4) {
      const row = load<u32>(at);
      const weight = v128.load32_splat(row);
      const bits = v128.load16_splat(row + HEADER + (first >> 3));
      a = inline.always(addWhereSet(a, bits, i32x4(0x1, 0x2, 0x4, 0x8), weight));
      b = inline.always(addWhereSet(b, bits, i32x4(0x10, 0x20, 0x40, 0x80), weight));
      c = inline.always(addWhereSet(c, bits, i32x4(0x100, 0x200, 0x400, 0x800), weight));
      d = inline.always(addWhereSet(d, bits, i32x4(0x1000, 0x2000, 0x4000, 0x8000), weight));
    }
    v128.store(counts + (first << 2), a);
    v128.store(counts + (first << 2), b, 16);
    v128.store(counts + (first << 2), c, 32);
    v128.store(counts + (first << 2), d, 48);
  }
}

/** A byte's offset in a row, and then the new bits for each of its 256 values. */
const TABLE: u32 = 4 + 1024;

/** Makes a table for each byte that holds one of up to 32 items, and returns their end. */
function buildTables(pairs: u32, items: u32, tables: u32): u32 {
  let end = tables;
  for (let bit: u32 = 0; bit < items; bit++) {
    const item = load<u32>(pairs + (bit << 3));
    const offset = HEADER + (item >> 3);
    let table = tables;
    while (table < end && load<u32>(table) != offset) table += TABLE;
    if (table == end) {
      memory.fill(table, 0, TABLE);
      store<u32>(table, offset);
      end += TABLE;
    }
    store<u32>(table + (4 << (item & 7)), 1 << bit, 4);
  }
  for (let table = tables + 4; table < end; table += TABLE) {
    for (let high: u32 = 8; high < 1024; high <<= 1) {
      const bits = load<u32>(table + high);
      for (let low: u32 = 4; low < high; low += 4) store<u32>(table + high + low, bits | load<u32>(table + low));
    }
  }
  return end;
}

/** Copies the selected rows with only the items of `pairs` (item, count), numbered by their place in that list. */
export function extractRows(selected: u32, end: u32, pairs: u32, items: u32, tables: u32, out: u32): void {
  const words = (items + 31) >> 5;
  const stride = HEADER + (words << 2);
  for (let word: u32 = 0; word < words; word++) {
    const tablesEnd = buildTables(pairs + (word << 8), min<u32>(32, items - (word << 5)), tables);
    let copy = out;
    for (let at = selected; at < end; at += 4, copy += stride) {
      const row = load<u32>(at);
      let bits: u32 = 0;
      for (let table = tables; table < tablesEnd; table += TABLE) {
        bits |= load<u32>(table + ((<u32>load<u8>(row + load<u32>(table))) << 2), 4);
      }
      store<u32>(copy, load<u32>(row));
      store<u32>(copy, words, 4);
      store<u32>(copy + (word << 2), bits, HEADER);
    }
  }
}

function keyOf(row: u32, first: u32, keyItems: u32): u32 {
  const bits = load<u32>(row + (first >> 3), HEADER);
  return keyItems - first >= 32 ? bits : bits & ((1 << (keyItems - first)) - 1);
}

function sameKey(a: u32, b: u32, keyItems: u32): bool {
  for (let first: u32 = 0; first < keyItems; first += 32) {
    if (inline.always(keyOf(a, first, keyItems)) != inline.always(keyOf(b, first, keyItems))) return false;
  }
  return true;
}

/**
 * Merges the rows that agree on their first `keyItems` items, and returns their new end. A merged row has the sum of the
 * weights and the items that all had. `slots` is room for a hash table of `2 ** slotBits` addresses.
 */
export function mergeRows(rows: u32, end: u32, stride: u32, keyItems: u32, slots: u32, slotBits: u32): u32 {
  memory.fill(slots, 0, 4 << slotBits);
  let out = rows;
  for (let row = rows; row < end; row += stride) {
    let hash: u32 = 0;
    for (let first: u32 = 0; first < keyItems; first += 32) {
      hash = (rotl(hash, 15) ^ inline.always(keyOf(row, first, keyItems))) * 0x9e3779b1;
    }
    let slot = hash >> (32 - slotBits);
    let twin = load<u32>(slots + (slot << 2));
    while (twin != 0 && !inline.always(sameKey(twin, row, keyItems))) {
      slot = (slot + 1) & ((1 << slotBits) - 1);
      twin = load<u32>(slots + (slot << 2));
    }
    if (twin == 0) {
      store<u32>(slots + (slot << 2), out);
      for (let at: u32 = 0; at < stride; at += 4) store<u32>(out + at, load<u32>(row + at));
      out += stride;
    } else {
      store<u32>(twin, load<u32>(twin) + load<u32>(row));
      for (let at = HEADER; at < stride; at += 4) store<u32>(twin + at, load<u32>(twin + at) & load<u32>(row + at));
    }
  }
  return out;
}

/** Whether every row in `[rows, end)` weighs 1. */
export function areSingle(rows: u32, end: u32, stride: u32): bool {
  let others: u32 = 0;
  for (; rows < end; rows += stride) others |= load<u32>(rows) ^ 1;
  return others == 0;
}

/** Keeps one header and then only the bits of each row, in place, and returns their end. */
export function stripRows(rows: u32, end: u32, stride: u32): u32 {
  let out = rows + HEADER;
  for (; rows < end; rows += stride) {
    for (let at = rows + HEADER; at < rows + stride; at += 4, out += 4) store<u32>(out, load<u32>(at));
  }
  return out;
}

/** Makes rows of weight 1 at `out` from the bits in `[bits, end)`, which may lie at the end of the same room. */
export function dressRows(bits: u32, end: u32, words: u32, out: u32): void {
  while (bits < end) {
    store<u64>(out, (u64(words) << 32) | 1);
    out += HEADER;
    for (const last = bits + (words << 2); bits < last; bits += 4, out += 4) store<u32>(out, load<u32>(bits));
  }
}
