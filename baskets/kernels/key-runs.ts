/**
 * A key run is the items of neighbouring rows that have one key and one time. It travels as bytes, with no padding:
 *
 * - 32 bits: the key's length times 32, plus the number of items, which is at most 31
 * - the key's bytes
 * - a float for its time and one for its place in the input, where the job has those
 * - 24 bits for each item: its code in the sender's dictionary. The first time that a partition meets a code, `NAMED` is
 *   set, and a 32-bit length and the item's bytes follow.
 */
import { ENTRY_HEADER } from './codes';
import { copyText, hashText, sameText, SPAN } from './spans';

const COUNT_BITS: u32 = 5;
const MOST_ITEMS: u32 = 31;
const NAMED: u32 = 1 << 23;
/** A run's header and floats, an item's code and length, and what a copy writes past its end. */
const FIXED_BYTES: u32 = 4 + 16 + 3 + 4 + 16;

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
 * spans of `keys`, and `times`, `places` and `routes` unless they are 0. Without routes, a key's hash is its partition.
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
  times: u32,
  places: u32,
  routes: u32,
  seed: u32,
  partitions: u32,
  buffers: u32,
  sent: u32,
  offsets: u32,
  entries: u32,
): u32 {
  const sentBytes = (partitions + 7) >> 3;
  let run: u32 = 0;
  let header: u32 = 0;
  let runKey: u32 = 0;
  let runTime: f64 = 0;
  let partition: u32 = 0;
  for (; from < to; from++) {
    const row = load<u32>(rows + (from << 2));
    const key = load<u32>(keys + row * SPAN);
    const length = load<u32>(keys + row * SPAN, 4);
    const time = times ? load<f64>(times + (row << 3)) : 0;
    const continues =
      run != 0 &&
      inline.always(sameText(key, runKey, length)) &&
      header - (length << COUNT_BITS) < MOST_ITEMS &&
      time == runTime;
    if (!continues) {
      partition = routes
        ? load<u32>(routes + (row << 2))
        : <u32>((u64(inline.always(hashText(key, length, seed))) * partitions) >> 32);
    }

    const item = load<i32>(items + (from << 2));
    const flags = sent + item * sentBytes + (partition >> 3);
    const flag: u32 = 1 << (partition & 7);
    const entry = item >= 0 && (load<u8>(flags) & flag) == 0 ? entries + load<u32>(offsets + (item << 2)) : 0;
    const needed = FIXED_BYTES + length + (entry ? load<u32>(entry, 4) : 0);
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
      runTime = time;
      out = inline.always(copyText(key, length, out + 4));
      if (times) {
        store<f64>(out, time);
        out += 8;
      }
      if (places) {
        store<f64>(out, load<f64>(places + (row << 3)));
        out += 8;
      }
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
    store<u32>(run, header);
    store<u32>(buffer, out);
  }
  return from;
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
  times: u32,
  places: u32,
  items: u32,
  names: u32,
  nameCodes: u32,
): u32 {
  let runs: u32 = 0;
  let item = items;
  let named: u32 = 0;
  for (; at < end; runs++) {
    const header = load<u32>(at);
    store<u32>(keys + runs * SPAN, at + 4);
    store<u32>(keys + runs * SPAN, header >> COUNT_BITS, 4);
    store<u8>(counts + runs, header & MOST_ITEMS);
    at += 4 + (header >> COUNT_BITS);
    if (times) {
      store<f64>(times + (runs << 3), load<f64>(at));
      at += 8;
    }
    if (places) {
      store<f64>(places + (runs << 3), load<f64>(at));
      at += 8;
    }
    for (let left = header & MOST_ITEMS; left > 0; left--, item += 4) {
      const code = load<u32>(at);
      store<u32>(item, code & (NAMED - 1));
      at += 3;
      if ((code & NAMED) == 0) continue;
      store<u32>(names + named * SPAN, at + 4);
      store<u32>(names + named * SPAN, load<u32>(at), 4);
      store<u32>(nameCodes + (named++ << 2), code & (NAMED - 1));
      at += 4 + load<u32>(at);
    }
  }
  first = (item - items) >> 2;
  second = named;
  return runs;
}
