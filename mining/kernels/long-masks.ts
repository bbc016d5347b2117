/**
 * `narrowMask` and then `countColumns`, for a long mask whose set has a known count. Most candidates fail, and most sets are
 * only just frequent. So it counts the baskets that each candidate misses, a stretch at a time, and drops one as soon as it
 * has missed more than the set can spare. When none is left, the rest of the mask is not even narrowed.
 */
import { countColumn, ENTRY, narrowMask } from './columns';

const RUN: u32 = 8 * ENTRY;
/** A stretch stays in the first cache while every candidate is counted against it. */
const STRETCH: u32 = 16 * RUN;
/** A shorter mask is over before much could be dropped. */
export const LONG_MASK: u32 = 2 * STRETCH;

let narrowedEnd: u32 = 0;

/** Of the last tally. The mask is whole if any candidate was kept. */
export function endOfNarrowed(): u32 {
  return narrowedEnd;
}

/** Whether eight entries from here on stand for neighbouring words of one weight, as most do in a dense mask. */
function startsRun(entry: u32, end: u32): bool {
  return entry + RUN <= end && load<u64>(entry, 7 * ENTRY + 8) - load<u64>(entry, 8) == 7 * 8;
}

function missesInRun(entry: u32, words: u32): u64 {
  return (
    popcnt(load<u64>(entry) & ~load<u64>(words)) +
    popcnt(load<u64>(entry, ENTRY) & ~load<u64>(words, 8)) +
    popcnt(load<u64>(entry, 2 * ENTRY) & ~load<u64>(words, 16)) +
    popcnt(load<u64>(entry, 3 * ENTRY) & ~load<u64>(words, 24)) +
    popcnt(load<u64>(entry, 4 * ENTRY) & ~load<u64>(words, 32)) +
    popcnt(load<u64>(entry, 5 * ENTRY) & ~load<u64>(words, 40)) +
    popcnt(load<u64>(entry, 6 * ENTRY) & ~load<u64>(words, 48)) +
    popcnt(load<u64>(entry, 7 * ENTRY) & ~load<u64>(words, 56))
  );
}

function countMisses(mask: u32, end: u32, column: u32): u32 {
  let misses: u64 = 0;
  while (mask < end) {
    const words = column + load<u32>(mask, 8);
    const power = load<u32>(mask, 12);
    if (inline.always(startsRun(mask, end))) {
      misses += inline.always(missesInRun(mask, words)) << power;
      mask += RUN;
    } else {
      misses += popcnt(load<u64>(mask) & ~load<u64>(words)) << power;
      mask += ENTRY;
    }
  }
  return <u32>misses;
}

/**
 * Narrows the mask by `item`, which at most `count` of its baskets hold, into `narrowed`. Writes the pairs (item, count) below
 * `item` that reach `minCount`, and returns their end. With `isWhole`, just `count` of them hold it.
 */
export function tallyLongMask(mask: u32, end: u32, columns: u32, item: u32, count: u32, isWhole: bool, minCount: u32, narrowed: u32, out: u32): u32 {
  const column = load<u32>(columns + (item << 2));
  if (!isWhole) count = countColumn(mask, end, column);
  let last = out;
  for (let other: u32 = 0; other < item; other++, last += 8) {
    store<u32>(last, other);
    store<u32>(last, count, 4);
  }
  for (; mask < end && last > out; mask += STRETCH) {
    const stretch = narrowed;
    narrowed = narrowMask(mask, min(end, mask + STRETCH), column, stretch);
    let kept = out;
    for (let pair = out; pair < last; pair += 8) {
      const other = load<u32>(pair);
      const left = load<u32>(pair, 4) - countMisses(stretch, narrowed, load<u32>(columns + (other << 2)));
      store<u32>(kept, other);
      store<u32>(kept, left, 4);
      kept += left >= minCount ? 8 : 0;
    }
    last = kept;
  }
  narrowedEnd = narrowed;
  return last;
}
