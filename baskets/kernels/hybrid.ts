/**
 * Parquet's mix of repeated and bit-packed numbers. `run` is the address of four 32-bit fields that carry over between calls:
 * how many numbers are left in the run, whether they are packed, the repeated number, and the used bits of the next byte.
 * The bytes must be followed by 16 readable ones, and the numbers by room for 4 more.
 */

/** More groups of eight than any page has. */
const MOST_GROUPS: u32 = 1 << 28;

let unread: u32 = 0;

/** The first byte that `unpackRuns` has not used up. */
export function firstUnpacked(): u32 {
  return unread;
}

/** Writes numbers from `out` up to `outEnd`, or as far as the bytes in `[at, end)` go, and returns their end. */
export function unpackRuns(run: u32, at: u32, end: u32, width: u32, out: u32, outEnd: u32): u32 {
  const mask = <u32>((u64(1) << width) - 1);
  let left = load<u32>(run);
  let isPacked = load<u32>(run, 4);
  let repeated = load<u32>(run, 8);
  let bit = load<u32>(run, 12);
  while (out < outEnd) {
    if (left == 0) {
      let next = at;
      let header: u32 = 0;
      for (let shift: u32 = 0, byte: u32 = 128; byte >= 128 && next <= end; shift += 7) {
        byte = load<u8>(next++);
        header |= (byte & 127) << shift;
      }
      isPacked = header & 1;
      repeated = load<u32>(next) & <u32>((u64(1) << ((width + 7) & ~7)) - 1);
      if (!isPacked) next += (width + 7) >> 3;
      if (next > end) break;
      left = isPacked ? min(header >> 1, MOST_GROUPS) << 3 : header >> 1;
      at = next;
      continue;
    }
    let count = min(left, (outEnd - out) >> 2);
    if (isPacked && bit + count * width > (end - at) << 3) count = (((end - at) << 3) - bit) / width;
    if (count == 0) break;
    const stop = out + (count << 2);
    if (isPacked) {
      for (; out < stop; out += 4, bit += width) store<u32>(out, <u32>(load<u64>(at + (bit >> 3)) >> (bit & 7)) & mask);
      at += bit >> 3;
      bit &= 7;
    } else {
      for (; out < stop; out += 16) v128.store(out, i32x4.splat(repeated));
      out = stop;
    }
    left -= count;
  }
  store<u32>(run, left);
  store<u32>(run, isPacked, 4);
  store<u32>(run, repeated, 8);
  store<u32>(run, bit, 12);
  unread = at;
  return out;
}

/** Whether every number in `[at, end)` is from `least` to `most`. */
export function areBetween(at: u32, end: u32, least: u32, most: u32): bool {
  let largest = i32x4.splat(0);
  // What is below `least` wraps round.
  for (; at + 16 <= end; at += 16) largest = i32x4.max_u(largest, i32x4.sub(v128.load(at), i32x4.splat(least)));
  for (; at < end; at += 4) largest = i32x4.max_u(largest, i32x4.splat(load<u32>(at) - least));
  return i32x4.all_true(i32x4.le_u(largest, i32x4.splat(most - least)));
}
