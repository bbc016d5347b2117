/**
 * The sparse representation: a row is a packed record of its weight, its length, and its items in rising order.
 * A list holds the addresses of the rows that have one item.
 */
import { keepLoaded } from './cache';

const HEADER: u32 = 8;

function endOf(row: u32): u32 {
  return row + HEADER + (load<u32>(row, 4) << 2);
}

/**
 * Lists the rows of each candidate whose count in `pairs` is positive, from `out` on, and returns the end of the lists.
 * `bounds` starts as `candidates + 1` zeros, and ends with the start of each list and the end of the last.
 */
export function listRows(rows: u32, end: u32, pairs: u32, candidates: u32, bounds: u32, out: u32): u32 {
  for (let row = rows; row < end; ) {
    let field = row + HEADER;
    for (row = inline.always(endOf(row)); field < row && load<u32>(field) < candidates; field += 4) {
      const bound = bounds + (load<u32>(field) << 2);
      store<u32>(bound, load<u32>(bound, 4) + 4, 4);
    }
  }
  store<u32>(bounds, out);
  for (let item: u32 = 0; item < candidates; item++) {
    const bytes = load<u32>(pairs + (item << 3), 4) > 0 ? load<u32>(bounds + (item << 2), 4) : 0;
    store<u32>(bounds + (item << 2), out, 4);
    out += bytes;
  }
  for (let row = rows, next = rows; row < end; row = next) {
    next = inline.always(endOf(row));
    for (let field = row + HEADER; field < next && load<u32>(field) < candidates; field += 4) {
      const item = load<u32>(field);
      if (load<u32>(pairs + (item << 3), 4) == 0) continue;
      const place = load<u32>(bounds + (item << 2), 4);
      store<u32>(place, row);
      store<u32>(bounds + (item << 2), place + 4, 4);
    }
  }
  return out;
}

/** Loads the next few listed rows, so that their cache misses overlap. Returns the end of those in the list. */
function touchRows(list: u32, last: u32): u32 {
  let sum: u32 = 0;
  for (last = min(last, list + 4 * 32); list < last; list += 4) sum += load<u32>(load<u32>(list)) + load<u32>(load<u32>(list), 32);
  keepLoaded(sum);
  return last;
}

/** Adds the listed rows' weights to the `counts` of their items below `limit`. Writes each new item to `seen`. */
export function tallyList(list: u32, last: u32, limit: u32, counts: u32, seen: u32): u32 {
  let out = seen;
  for (let warm = list; list < last; list += 4) {
    if (list == warm) warm = inline.always(touchRows(list, last));
    const row = load<u32>(list);
    const weight = load<u32>(row);
    for (let field = row + HEADER, end = inline.always(endOf(row)); field < end; field += 4) {
      const item = load<u32>(field);
      if (item >= limit) break;
      const count = load<u32>(counts + (item << 2));
      store<u32>(counts + (item << 2), count + weight);
      store<u32>(out, item);
      out += u32(count == 0) << 2;
    }
  }
  return (out - seen) >> 2;
}

/**
 * Copies the listed rows to `out`, with each item below `limit` replaced by its entry in `numbers`, or dropped if that
 * is -1. Returns the end of the copies.
 */
export function extractList(list: u32, last: u32, limit: u32, numbers: u32, out: u32): u32 {
  for (; list < last; list += 4) {
    const row = load<u32>(list);
    let cursor = out + HEADER;
    for (let field = row + HEADER, end = inline.always(endOf(row)); field < end; field += 4) {
      const item = load<u32>(field);
      if (item >= limit) break;
      const number = load<i32>(numbers + (item << 2));
      store<i32>(cursor, number);
      cursor += u32(number >= 0) << 2;
    }
    // A row of one item adds to no pair, and the items' own counts are known.
    if (cursor < out + HEADER + 8) continue;
    store<u32>(out, load<u32>(row));
    store<u32>(out, (cursor - out - HEADER) >> 2, 4);
    out = cursor;
  }
  return out;
}

/** Lists those of the listed rows that hold an item, in whatever order they have theirs, and returns the end of the list. */
export function narrowList(list: u32, last: u32, item: u32, out: u32): u32 {
  for (; list < last; list += 4) {
    const row = load<u32>(list);
    let holds: u32 = 0;
    for (let field = row + HEADER, end = inline.always(endOf(row)); field < end; field += 4) holds |= u32(load<u32>(field) == item);
    store<u32>(out, row);
    out += holds << 2;
  }
  return out;
}
