/**
 * The end of the search for all frequent sets, where few sets are left and a step costs less than a call from
 * JavaScript does. It follows `../search/search.ts`, on the columns and masks of `columns.ts`.
 *
 * A family is logged by how it differs from its parent, as 32-bit fields: its count, the length of its base, the last id
 * of its base, the number of optional items that it inherits, the number that it adds, and their ids.
 */
import { countColumns, ENTRY, narrowMask } from './columns';
import { endOfNarrowed, LONG_MASK, tallyLongMask } from './long-masks';
import { countSubsets, MOST_COLUMNS, SCRATCH } from './subsets';

export const HEADER: u32 = 20;

let minCount: u32 = 0;
let minLength: u32 = 0;
let maxLength: u32 = 0;

export function startSearch(count: u32, shortest: u32, longest: u32): void {
  minCount = count;
  minLength = shortest;
  maxLength = longest;
}

export function leastCount(): u32 {
  return minCount;
}

export function mayGrow(baseLength: u32): bool {
  return baseLength < maxLength;
}

export function isTooShort(length: u32): bool {
  return length < minLength;
}

/** Fills in the header of a family whose added ids end at `end`, and returns the number of all its optional items. */
export function logFamily(family: u32, end: u32, count: u32, baseLength: u32, id: u32, inherited: u32): u32 {
  const added = (end - family - HEADER) >> 2;
  store<u32>(family, count);
  store<u32>(family, baseLength, 4);
  store<u32>(family, id, 8);
  store<u32>(family, inherited, 12);
  store<u32>(family, added, 16);
  return inherited + added;
}

/** Puts a pair (item, count) among those in `[pairs, end)`, which are by falling count. */
export function insert(pairs: u32, end: u32, item: u32, count: u32): void {
  for (; end > pairs && load<u32>(end - 4) < count; end -= 8) store<u64>(end, load<u64>(end - 8));
  store<u32>(end, item);
  store<u32>(end, count, 4);
}

/** With fewer candidates, the search below is too small to repay counting all their subsets. */
const LEAST_COLUMNS: u32 = 8;
/** The table of subsets is then at most four times as large as the mask, so it fits where the deeper masks would go. */
const SUBSETS_PER_ENTRY: u32 = 16;

function repaysTable(mask: u32, maskEnd: u32, size: u32): bool {
  return size >= LEAST_COLUMNS && size <= MOST_COLUMNS && <u32>(1 << size) <= ((maskEnd - mask) / ENTRY) * SUBSETS_PER_ENTRY;
}

/** As `countColumns`, from the counts of subsets. */
function lookUp(set: u32, columns: u32, to: u32, out: u32): u32 {
  for (let item: u32 = 0; item < to; item++) {
    const count = load<u32>(set + load<u32>(columns + (item << 2)));
    store<u32>(out, item);
    store<u32>(out, count, 4);
    out += count >= minCount ? 8 : 0;
  }
  return out;
}

/**
 * Logs every extension of a family by `size` candidates, and returns the end of the log, or 0 if it passes `logLimit`.
 * `columns`, `ids` and `pairs` give each candidate's column, id and count. Each level below takes a mask and 16 bytes for
 * each candidate, from `free` on. Unless the mask `isWhole`, it may lack the baskets that hold only one candidate.
 *
 * Below a table of subsets, `maskEnd` is 0, `mask` is the address of the family's own count there, and a column is what
 * its item adds to that address.
 */
export function searchColumns(
  mask: u32,
  maskEnd: u32,
  isWhole: bool,
  columns: u32,
  ids: u32,
  pairs: u32,
  size: u32,
  baseLength: u32,
  optionalLength: u32,
  free: u32,
  log: u32,
  logLimit: u32,
): u32 {
  if (maskEnd != 0 && baseLength + 2 < maxLength && repaysTable(mask, maskEnd, size)) {
    const table = free + SCRATCH;
    countSubsets(mask, maskEnd, columns, size, free, table);
    columns = free;
    for (let item: u32 = 0; item < size; item++) store<u32>(columns + (item << 2), 4 << item);
    mask = table;
    maskEnd = 0;
    free = table + (4 << size);
  }
  const keptColumns = free + (size << 3);
  const keptIds = keptColumns + (size << 2);
  const narrowed = keptIds + (size << 2);
  baseLength++;
  for (let item = size; item-- > 0; ) {
    if (log > logLimit) return 0;
    const count = load<u32>(pairs + (item << 3), 4);
    const family = log;
    log += HEADER;
    let keptEnd = free;
    let narrowedEnd = narrowed;
    if (item > 0 && baseLength < maxLength) {
      let tallied: u32;
      if (maskEnd == 0) {
        tallied = inline.always(lookUp(mask + load<u32>(columns + (item << 2)), columns, item, free));
      } else if (maskEnd - mask >= LONG_MASK) {
        tallied = tallyLongMask(mask, maskEnd, columns, item, count, isWhole, minCount, narrowed, free);
        narrowedEnd = endOfNarrowed();
      } else {
        narrowedEnd = narrowMask(mask, maskEnd, load<u32>(columns + (item << 2)), narrowed);
        tallied = countColumns(narrowed, narrowedEnd, columns, 0, item, minCount, free);
      }
      for (let pair = free; pair < tallied; pair += 8) {
        const other = load<u32>(pair);
        if (load<u32>(pair, 4) == count) {
          store<u32>(log, load<u32>(ids + (other << 2)));
          log += 4;
        } else {
          inline.always(insert(free, keptEnd, other, load<u32>(pair, 4)));
          keptEnd += 8;
        }
      }
    }
    const optional = inline.always(logFamily(family, log, count, baseLength, load<u32>(ids + (item << 2)), optionalLength));
    const kept = (keptEnd - free) >> 3;
    if (kept == 0 || baseLength + optional + kept < minLength) continue;
    for (let index: u32 = 0; index < kept; index++) {
      const other = load<u32>(free + (index << 3)) << 2;
      store<u32>(keptColumns + (index << 2), load<u32>(columns + other));
      store<u32>(keptIds + (index << 2), load<u32>(ids + other));
    }
    const below = maskEnd == 0 ? mask + load<u32>(columns + (item << 2)) : narrowed;
    log = searchColumns(below, maskEnd == 0 ? 0 : narrowedEnd, true, keptColumns, keptIds, free, kept, baseLength, optional, narrowedEnd, log, logLimit);
    if (log == 0) break;
  }
  return log;
}
