/**
 * A key run is the items of neighbouring rows that have one key, and are equal in the columns that the job carries. It
 * travels as bytes, with no padding:
 *
 * - 32 bits: the key's length times 32, plus the number of items, which is at most 31
 * - the key's bytes
 * - a float for each column of numbers, such as the time
 * - a 32-bit length and the bytes for each column of labels, such as the customer
 * - 24 bits for each item: its code in the sender's dictionary. The first time that a partition meets a code, `NAMED` is
 *   set, and a 32-bit length and the item's bytes follow. Where the job has values, the item's comes next: a 32-bit
 *   integer, or `WIDE` and a float.
 *
 * `columns` is the address of a list of 32-bit integers: how many columns of numbers there are, how many of those must be
 * equal within a run, how many columns of labels, the address of the values or 0, and then the address of each column.
 */
import { ENTRY_HEADER } from './codes';
import { copyText, hashText, sameText, SPAN } from './spans';

const COUNT_BITS: u32 = 5;
const MOST_ITEMS: u32 = 31;
const NAMED: u32 = 1 << 23;
const WIDE: i32 = i32.MIN_VALUE;
/** A run's header, an item's code, length and value, and what a copy writes past its end. */
const FIXED_BYTES: u32 = 4 + 3 + 4 + 12 + 16;
/** Where the addresses start in `columns`. */
const ADDRESSES: u32 = 16;

/** What the last call found, beside its result. */
let first: u32 = 0;
let second: u32 = 0;

export function firstOfKeyRuns(): u32 {
  return first;
}

export function secondOfKeyRuns(): u32 {
  return second;
}

/**
 * Writes the events in `[from, to)`, each a row in `rows` and a code in `items`, or -1 for no item. By row there are the
 * spans of `keys`, the `columns`, and `routes` unless that is 0. Values are by event. Without routes, a key's hash is its partition.
 * `buffers` has each partition's cursor and limit, and `sent` a bit for each code and partition.
 *
 * Returns `to`, or the event that found no room. `first` is then its partition, and `second` the bytes that it needs.
 */
export function writeKeyRuns(
  from: u32,
  to: u32,
  rows: u32,
  items: u32,
  keys: u32,
  columns: u32,
  routes: u32,
  seed: u32,
  partitions: u32,
  buffers: u32,
  sent: u32,
  offsets: u32,
  entries: u32,
): u32 {
  const sentBytes = (partitions + 7) >> 3;
  const hasColumns = (load<u32>(columns) | load<u32>(columns, 8)) != 0;
  const values = load<u32>(columns, 12);
  let run: u32 = 0;
  let header: u32 = 0;
  let runKey: u32 = 0;
  let runRow: u32 = 0;
  let partition: u32 = 0;
  for (; from < to; from++) {
    const row = load<u32>(rows + (from << 2));
    const key = load<u32>(keys + row * SPAN);
    const length = load<u32>(keys + row * SPAN, 4);
    const continues =
      run != 0 &&
      inline.always(sameText(key, runKey, length)) &&
      header - (length << COUNT_BITS) < MOST_ITEMS &&
      (!hasColumns || areAlike(columns, row, runRow));
    if (!continues) {
      partition = routes
        ? load<u32>(routes + (row << 2))
        : <u32>((u64(inline.always(hashText(key, length, seed))) * partitions) >> 32);
    }

    const item = load<i32>(items + (from << 2));
    const flags = sent + item * sentBytes + (partition >> 3);
    const flag: u32 = 1 << (partition & 7);
    const entry = item >= 0 && (load<u8>(flags) & flag) == 0 ? entries + load<u32>(offsets + (item << 2)) : 0;
    const carried = hasColumns && !continues ? bytesOfColumns(columns, row) : 0;
    const needed = FIXED_BYTES + length + carried + (entry ? load<u32>(entry, 4) : 0);
    const buffer = buffers + (partition << 3);
    let out = load<u32>(buffer);
    if (out + needed > load<u32>(buffer, 4)) {
      first = partition;
      second = needed;
      break;
    }

    if (!continues) {
      run = out;
      header = length << COUNT_BITS;
      runKey = key;
      runRow = row;
      out = inline.always(copyText(key, length, out + 4));
      if (hasColumns) out = writeColumns(columns, row, out);
    }
    if (entry) {
      store<u8>(flags, load<u8>(flags) | flag);
      store<u32>(out, item | NAMED);
      store<u32>(out + 3, load<u32>(entry, 4));
      out = inline.always(copyText(entry + ENTRY_HEADER, load<u32>(entry, 4), out + 7));
      header++;
    } else if (item >= 0) {
      store<u32>(out, item);
      out += 3;
      header++;
    }
    if (values && item >= 0) {
      const value = load<f64>(values + (from << 3));
      const narrow = <i32>value;
      const fits = <f64>narrow == value && narrow != WIDE;
      store<i32>(out, fits ? narrow : WIDE);
      if (!fits) store<f64>(out, value, 4);
      out += fits ? 4 : 12;
    }
    // Most events only add an item that the partition knows to the same run.
    if (!hasColumns && !values) {
      const most = min(to - 1, from + min(MOST_ITEMS - (header & MOST_ITEMS), (max(out + 4, load<u32>(buffer, 4)) - out - 4) / 3));
      for (; from < most; from++, header++, out += 3) {
        const span = keys + load<u32>(rows + (from << 2), 4) * SPAN;
        if (load<u32>(span, 4) != length || !inline.always(sameText(load<u32>(span), key, length))) break;
        const next = load<i32>(items + (from << 2), 4);
        if (next < 0 || (load<u8>(sent + next * sentBytes + (partition >> 3)) & flag) == 0) break;
        store<u32>(out, next);
      }
    }
    store<u32>(run, header);
    store<u32>(buffer, out);
  }
  return from;
}

function addressOf(columns: u32, index: u32): u32 {
  return load<u32>(columns + (index << 2), ADDRESSES);
}

/** The address of a row's span in a column of labels. */
function labelOf(columns: u32, index: u32, row: u32): u32 {
  return addressOf(columns, load<u32>(columns) + index) + row * SPAN;
}

function areAlike(columns: u32, row: u32, other: u32): bool {
  for (let index: u32 = 0; index < load<u32>(columns, 4); index++) {
    const numbers = addressOf(columns, index);
    if (load<f64>(numbers + (row << 3)) != load<f64>(numbers + (other << 3))) return false;
  }
  for (let index: u32 = 0; index < load<u32>(columns, 8); index++) {
    const own = labelOf(columns, index, row);
    const others = labelOf(columns, index, other);
    const length = load<u32>(own, 4);
    if (length != load<u32>(others, 4) || !sameText(load<u32>(own), load<u32>(others), length)) return false;
  }
  return true;
}

function bytesOfColumns(columns: u32, row: u32): u32 {
  let bytes = load<u32>(columns) << 3;
  for (let index: u32 = 0; index < load<u32>(columns, 8); index++) bytes += 4 + load<u32>(labelOf(columns, index, row), 4);
  return bytes;
}

function writeColumns(columns: u32, row: u32, out: u32): u32 {
  for (let index: u32 = 0; index < load<u32>(columns); index++, out += 8)
    store<f64>(out, load<f64>(addressOf(columns, index) + (row << 3)));
  for (let index: u32 = 0; index < load<u32>(columns, 8); index++) {
    const label = labelOf(columns, index, row);
    store<u32>(out, load<u32>(label, 4));
    out = copyText(load<u32>(label), load<u32>(label, 4), out + 4);
  }
  return out;
}

/**
 * Spreads key runs into lists, and returns their number. `first` is then the number of items, and `second` that of the
 * names, whose spans and codes are listed too.
 */
export function readKeyRuns(
  at: u32,
  end: u32,
  keys: u32,
  counts: u32,
  columns: u32,
  items: u32,
  names: u32,
  nameCodes: u32,
): u32 {
  const numbers = load<u32>(columns);
  const labels = load<u32>(columns, 8);
  let value = load<u32>(columns, 12);
  let runs: u32 = 0;
  let item = items;
  let named: u32 = 0;
  for (; at < end; runs++) {
    const header = load<u32>(at);
    store<u32>(keys + runs * SPAN, at + 4);
    store<u32>(keys + runs * SPAN, header >> COUNT_BITS, 4);
    store<u8>(counts + runs, header & MOST_ITEMS);
    at += 4 + (header >> COUNT_BITS);
    for (let index: u32 = 0; index < numbers; index++, at += 8) store<f64>(addressOf(columns, index) + (runs << 3), load<f64>(at));
    for (let index: u32 = 0; index < labels; index++, at += 4 + load<u32>(at)) {
      store<u32>(labelOf(columns, index, runs), at + 4);
      store<u32>(labelOf(columns, index, runs), load<u32>(at), 4);
    }
    for (let left = header & MOST_ITEMS; left > 0; left--, item += 4) {
      const code = load<u32>(at);
      store<u32>(item, code & (NAMED - 1));
      at += 3;
      if (code & NAMED) {
        store<u32>(names + named * SPAN, at + 4);
        store<u32>(names + named * SPAN, load<u32>(at), 4);
        store<u32>(nameCodes + (named++ << 2), code & (NAMED - 1));
        at += 4 + load<u32>(at);
      }
      if (!value) continue;
      const narrow = load<i32>(at);
      store<f64>(value, narrow == WIDE ? load<f64>(at, 4) : <f64>narrow);
      at += narrow == WIDE ? 12 : 4;
      value += 8;
    }
  }
  first = (item - items) >> 2;
  second = named;
  return runs;
}
