/**
 * The search below the items of `row-lists.ts` that are in at most 64 baskets, as most are in sparse data. One pass over an
 * item's rows gives each of its partners a column of one word, and `search.ts` goes on from there.
 */
import { ENTRY } from './columns';
import { HEADER, insert, isTooShort, leastCount, logFamily, mayGrow, searchColumns } from './search';

const MOST_BASKETS: u32 = 64;

let logEnd: u32 = 0;

/** Of the last call of `searchShortLists`. */
export function endOfLog(): u32 {
  return logEnd;
}

/** Sets a bit for each listed basket in the `words` of its items below `limit`. Lists those items at `seen`, and returns their end. */
function markBaskets(list: u32, last: u32, limit: u32, words: u32, seen: u32): u32 {
  for (let used: u64 = 0; list < last; list += 4) {
    const row = load<u32>(list);
    const weight = <u64>load<u32>(row);
    const bits = ((<u64>-1) >> (64 - weight)) << used;
    used += weight;
    for (let field = row + 8, end = field + (load<u32>(row, 4) << 2); field < end; field += 4) {
      const item = load<u32>(field);
      if (item >= limit) break;
      const word = load<u64>(words + (item << 3));
      store<u64>(words + (item << 3), word | bits);
      store<u32>(seen, item);
      seen += u32(word == 0) << 2;
    }
  }
  return seen;
}

/**
 * Logs every extension of a family by the candidates below `high`, from the last down, and returns how many are left. It
 * stops at one that is in too many baskets, has more than `most` frequent partners, or would overfill the log.
 * `words` has a zero for each item, before and after. `free` has room for `most + 2` levels of `searchColumns`.
 */
export function searchShortLists(
  bounds: u32,
  ids: u32,
  pairs: u32,
  high: u32,
  baseLength: u32,
  optionalLength: u32,
  words: u32,
  seen: u32,
  most: u32,
  free: u32,
  log: u32,
  logLimit: u32,
): u32 {
  const mask = free;
  const keptWords = mask + ENTRY;
  const kept = keptWords + (most << 3);
  const keptColumns = kept + (most << 3);
  const keptIds = keptColumns + (most << 2);
  const minCount = leastCount();
  store<u64>(mask, -1);
  store<u64>(mask, 0, 8);
  baseLength++;
  logEnd = log;
  for (const halfway = log + ((logLimit - log) >> 1); high > 0 && logEnd < halfway; high--) {
    const item = high - 1;
    const count = load<u32>(pairs + (item << 3), 4);
    if (count < minCount) continue;
    if (count > MOST_BASKETS) break;
    const list = bounds + (item << 2);
    const seenEnd = mayGrow(baseLength) ? markBaskets(load<u32>(list), load<u32>(list, 4), item, words, seen) : seen;
    let end = logEnd + HEADER;
    let size: u32 = 0;
    let found: u32 = 0;
    for (let at = seen; at < seenEnd; at += 4) {
      const other = load<u32>(at);
      const word = load<u64>(words + (other << 3));
      const shared = <u32>popcnt(word);
      store<u64>(words + (other << 3), 0);
      if (shared < minCount || ++found > most) continue;
      if (shared == count) {
        store<u32>(end, load<u32>(ids + (other << 2)));
        end += 4;
      } else {
        // The list of those seen is used up to here, so it can hold the id that goes with the word.
        store<u32>(seen + (size << 2), load<u32>(ids + (other << 2)));
        store<u64>(keptWords + (size << 3), word);
        inline.always(insert(kept, kept + (size << 3), size, shared));
        size++;
      }
    }
    if (found > most) break;
    const optional = logFamily(logEnd, end, count, baseLength, load<u32>(ids + (item << 2)), optionalLength);
    if (size > 0 && !isTooShort(baseLength + optional + size)) {
      for (let index: u32 = 0; index < size; index++) {
        const place = load<u32>(kept + (index << 3));
        store<u32>(keptColumns + (index << 2), keptWords + (place << 3));
        store<u32>(keptIds + (index << 2), load<u32>(seen + (place << 2)));
      }
      end = searchColumns(mask, keptWords, true, keptColumns, keptIds, kept, size, baseLength, optional, keptIds + (most << 2), end, logLimit);
      if (end == 0) break;
    }
    logEnd = end;
  }
  return high;
}
