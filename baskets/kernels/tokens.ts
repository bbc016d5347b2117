/**
 * Cuts text into items without making a string. Digits and names take the same path.
 * A token is three 32-bit fields: hash, address and length. A length of 0 ends a basket, and its hash field says whether
 * the line held any item. The text must be followed by 80 readable bytes.
 */
export const TOKEN_BYTES: u32 = 12;

const LF: u32 = 10;
const CR: u32 = 13;
const SPACE: u32 = 32;
const EXACT_SEPARATOR: u32 = 0xff;
const EXACT_END: u32 = 0xfe;

/** Where the unfinished item starts, and whether its line has had an item. Both carry over between windows. */
let pending: u32 = 0;
let lineHasItem: u32 = 0;
let baskets: u32 = 0;

export function startText(text: u32): void {
  pending = text;
  lineHasItem = 0;
  baskets = 0;
}

/** How many of the text's lines so far have held an item. */
export function basketsOfText(): u32 {
  return baskets;
}

/** Up to 16 bytes, with zeros after the first `length`. */
export function loadPadded(at: u32, length: u32): v128 {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return v128.and(v128.load(at), i8x16.lt_s(lanes, i8x16.splat(<i8>min<u32>(length, 16))));
}

export function mix(hash: u64, word: u64): u64 {
  hash = (hash ^ word) * 0x1e3779b97f4a7c15;
  return hash ^ (hash >> 32);
}

function endHash(hash: u64, at: u32, length: u32): u32 {
  const last = load<u64>(at) & ((<u64>-1) >> <u64>(0 - (length << 3)));
  return <u32>((inline.always(mix(hash, last)) * 0x165667b19e3779f9) >> 32);
}

/** Whole words from the start, and then the last 1 to 8 bytes. `length` is not 0. */
export function hashBytes(at: u32, length: u32): u32 {
  // Entering the loop makes V8 spill registers, which costs a short item a tenth of its time.
  if (length <= 8) return inline.always(endHash(0, at, length));
  let hash: u64 = 0;
  for (; length > 8; length -= 8, at += 8) hash = inline.always(mix(hash, load<u64>(at)));
  return inline.always(endHash(hash, at, length));
}

/** Whether an item passes is unpredictable, so it moves the pointer instead of taking a branch. */
function listToken(start: u32, stop: u32, filter: u32, filterMask: u32, counters: u32, out: u32): u32 {
  const hash = inline.always(hashBytes(start, stop - start));
  if (counters != 0) {
    const counter = counters + ((hash & filterMask) << 2);
    store<u32>(counter, load<u32>(counter) + 1);
  }
  store<u32>(out, hash);
  store<u32>(out, start, 4);
  store<u32>(out, stop - start, 8);
  return out + TOKEN_BYTES * ((load<u32>(filter + (((hash & filterMask) >> 5) << 2)) >> hash) & 1);
}

function isSpace(byte: u32): bool {
  return byte == SPACE || byte - 9 < 5;
}

/**
 * Lists the tokens that end in `[from, to)`, and returns the end of the list. An item is listed only if its bit is set
 * in `filter`, a bitmap indexed by `hash & filterMask`. Unless `counters` is 0, every item is counted there, by that index.
 */
export function tokenise(from: u32, to: u32, separator: u32, filter: u32, filterMask: u32, counters: u32, out: u32): u32 {
  const exact = separator == EXACT_SEPARATOR;
  const trims = !exact && separator != SPACE;
  const firstEnd = exact ? EXACT_END : LF;
  const secondEnd = exact ? EXACT_END : CR;
  const separators = i8x16.splat(<i8>separator);
  const firstEnds = i8x16.splat(<i8>firstEnd);
  const secondEnds = i8x16.splat(<i8>secondEnd);
  // Tab to carriage return are the five bytes from 9 on.
  const controls = i8x16.splat(separator == SPACE ? 5 : 0);
  let next = pending;
  let hasItem = lineHasItem;

  for (let block = from; block < to; block += 64) {
    let boundaries: u64 = 0;
    let ends: u64 = 0;
    for (let lane: u32 = 0; lane < 64; lane += 16) {
      const bytes = v128.load(block + lane);
      const isEnd = v128.or(i8x16.eq(bytes, firstEnds), i8x16.eq(bytes, secondEnds));
      const isGap = v128.or(i8x16.eq(bytes, separators), i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(9)), controls));
      ends |= u64(i8x16.bitmask(isEnd)) << u64(lane);
      boundaries |= u64(i8x16.bitmask(v128.or(isEnd, isGap))) << u64(lane);
    }
    if (to - block < 64) boundaries &= (u64(1) << u64(to - block)) - 1;

    // Most blocks of a long line need none of the care that the second loop takes.
    if (ends == 0 && !trims && hasItem) for (; boundaries != 0; boundaries &= boundaries - 1) {
      const stop = block + <u32>ctz(boundaries);
      if (next < stop) out = inline.always(listToken(next, stop, filter, filterMask, counters, out));
      next = stop + 1;
    }
    for (; boundaries != 0; boundaries &= boundaries - 1) {
      const offset = ctz(boundaries);
      const boundary = block + <u32>offset;
      let start = next;
      let stop = boundary;
      next = boundary + 1;
      if (trims) {
        while (start < stop && inline.always(isSpace(load<u8>(start)))) start++;
        while (start < stop && inline.always(isSpace(load<u8>(stop - 1)))) stop--;
      }
      if (start < stop) {
        out = inline.always(listToken(start, stop, filter, filterMask, counters, out));
        hasItem = 1;
      }
      if ((ends >> offset) & 1 && !(load<u8>(boundary) == LF && load<u8>(boundary - 1) == CR)) {
        store<u32>(out, exact ? 1 : hasItem);
        store<u32>(out, 0, 8);
        baskets += exact ? 1 : hasItem;
        out += TOKEN_BYTES;
        hasItem = 0;
      }
    }
  }
  pending = next;
  lineHasItem = hasItem;
  return out;
}
