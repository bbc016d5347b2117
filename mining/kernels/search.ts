/**
 * The end of the search for all frequent sets, where few sets are left and a step costs less than a call from
 * JavaScript does. It follows `../search/search.ts`, on the columns and masks of `columns.ts`.
 *
 * A family is logged by how it differs from its parent, as 32-bit fields: its count, the length of its base, the last id
 * of its base, the number of optional items that it inherits, the number that it adds, and their ids.
 */
import { countColumns, narrowMask } from './columns';
import { endOfNarrowed, LONG_MASK, tallyLongMask } from './long-masks';

const HEADER: u32 = 20;

let minCount: u32 = 0;
let minLength: u32 = 0;
let maxLength: u32 = 0;

export function startSearch(count: u32, shortest: u32, longest: u32): void {
  minCount = count;
  minLength = shortest;
  maxLength = longest;
}

/** Puts a pair (item, count) among those in `[pairs, end)`, which are by falling count. */
function insert(pairs: u32, end: u32, item: u32, count: u32): void {
  for (; end > pairs && load<u32>(end - 4) < count; end -= 8) store<u64>(end, load<u64>(end - 8));
  store<u32>(end, item);
  store<u32>(end, count, 4);
}

/**
 * Logs every extension of a family by `size` candidates, and returns the end of the log, or 0 if it passes `logLimit`.
 * `columns`, `ids` and `pairs` give each candidate's column, id and count. Each level below takes a mask and 16 bytes for
 * each candidate, from `free` on.
 */
export function searchColumns(
  mask: u32,
  maskEnd: u32,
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
      if (maskEnd - mask >= LONG_MASK) {
        tallied = tallyLongMask(mask, maskEnd, columns, item, count, minCount, narrowed, free);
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
    const added = (log - family - HEADER) >> 2;
    store<u32>(family, count);
    store<u32>(family, baseLength, 4);
    store<u32>(family, load<u32>(ids + (item << 2)), 8);
    store<u32>(family, optionalLength, 12);
    store<u32>(family, added, 16);

    const kept = (keptEnd - free) >> 3;
    const optional = optionalLength + added;
    if (kept == 0 || baseLength + optional + kept < minLength) continue;
    for (let index: u32 = 0; index < kept; index++) {
      const other = load<u32>(free + (index << 3)) << 2;
      store<u32>(keptColumns + (index << 2), load<u32>(columns + other));
      store<u32>(keptIds + (index << 2), load<u32>(ids + other));
    }
    log = searchColumns(narrowed, narrowedEnd, keptColumns, keptIds, free, kept, baseLength, optional, narrowedEnd, log, logLimit);
    if (log == 0) break;
  }
  return log;
}
