/** Joins pieces of text into lines. A piece is its length and then its bytes, and 16 bytes past any end may be touched. */

function copy(piece: u32, out: u32): u32 {
  const end = out + load<u32>(piece);
  do {
    v128.store(out, v128.load(piece, 4));
    piece += 16;
    out += 16;
  } while (out < end);
  return end;
}

/** Takes a list of the addresses of pieces, and returns the end of the text. */
export function joinPieces(list: u32, end: u32, out: u32): u32 {
  for (; list < end; list += 4) out = inline.always(copy(load<u32>(list), out));
  return out;
}

/** Copies the text `[from, to)`, and returns its end in `out`. It may touch 64 bytes past both. */
function move(from: u32, to: u32, out: u32): u32 {
  const end = out + to - from;
  do {
    v128.store(out, v128.load(from));
    v128.store(out, v128.load(from, 16), 16);
    v128.store(out, v128.load(from, 32), 32);
    v128.store(out, v128.load(from, 48), 48);
    from += 64;
    out += 64;
  } while (from < to);
  return end;
}

/** For each optional item: its piece, where it would go in the base's text, and how long the text of all later items is. */
const STEP: u32 = 12;

let open: u32 = 0;
let items: u32 = 0;
let between: u32 = 0;
let steps: u32 = 0;
/** The text of the family's base, and that of the last member, both with a separator in place of the closing. */
let base: u32 = 0;
let baseEnd: u32 = 0;
let line: u32 = 0;
let lineEnd: u32 = 0;

/** The next line to write is of this family. The bits of `member` are its optional items, with the last as the lowest. */
let family: u32 = 0;
let familiesEnd: u32 = 0;
let member: u32 = 0;
let lines: u32 = 0;

/**
 * `itemsAt` lists each id's piece, which ends in a separator of `betweenBytes`. `stepsAt` has room for 31 steps, and `baseAt`
 * and `lineAt` for the longest line and 64 bytes.
 */
export function spellFamilies(opening: u32, itemsAt: u32, betweenBytes: u32, stepsAt: u32, baseAt: u32, lineAt: u32): void {
  open = opening;
  items = itemsAt;
  between = betweenBytes;
  steps = stepsAt + STEP;
  base = baseAt;
  line = lineAt;
}

/** Takes packed records of `closing, length, baseLength, …base, …optional`, where `closing` is the piece that ends their lines. */
export function startFamilies(first: u32, end: u32): void {
  family = first;
  familiesEnd = end;
  member = 0;
}

/** How many lines the last call of `writeFamilies` wrote. */
export function linesWritten(): u32 {
  return lines;
}

/** Sorts a family's ids in place, each doubled, and plus one if it is optional. */
function sortItems(first: u32, optional: u32, last: u32): void {
  for (let next = first; next < last; next += 4) {
    const key = (load<u32>(next) << 1) | u32(next >= optional);
    let at = next;
    for (; at > first && load<u32>(at - 4) > key; at -= 4) store<u32>(at, load<u32>(at - 4));
    store<u32>(at, key);
  }
}

/** Writes the text of the base at `out` and returns its end, and lists the steps of the `optionals` from the last. */
function openFamily(first: u32, last: u32, optionals: u32, out: u32): u32 {
  const start = out;
  let step = steps + STEP * optionals;
  let all: u32 = 0;
  out = inline.always(copy(open, out));
  for (let at = first; at < last; at += 4) {
    const piece = load<u32>(items + ((load<u32>(at) >> 1) << 2));
    const isOptional = load<u32>(at) & 1;
    // Both kinds of item take the same path, which spares a branch. What is not kept is written over.
    all += load<u32>(piece);
    store<u32>(step - STEP, piece);
    store<u32>(step - STEP, base + out - start, 4);
    store<u32>(step - STEP, all, 8);
    step -= STEP * isOptional;
    out += (inline.always(copy(piece, out)) - out) & (isOptional - 1);
  }
  for (const end = steps + STEP * optionals; step < end; step += STEP) store<u32>(step, all - load<u32>(step, 8), 8);
  return out;
}

/**
 * Writes lines until the families end or the text passes `limit`, and returns the end of the text. From one member to the
 * next, an optional item comes in and all the later ones go, so only the end of the line is made anew.
 */
export function writeFamilies(out: u32, limit: u32): u32 {
  let written: u32 = 0;
  let chosen = member;
  while (family < familiesEnd && out < limit) {
    const closing = load<u32>(family);
    const first = family + 12;
    const optional = first + (load<u32>(family, 8) << 2);
    const last = family + 8 + (load<u32>(family, 4) << 2);
    const members: u32 = 1 << ((last - optional) >> 2);
    if (chosen == 0) {
      inline.always(sortItems(first, optional, last));
      const end = openFamily(first, last, (last - optional) >> 2, out);
      if (members > 1) {
        baseEnd = inline.always(move(out, end, base));
        lineEnd = inline.always(move(out, end, line));
      }
      out = inline.always(copy(closing, end - between));
      chosen++;
      written++;
    }
    let end = lineEnd;
    for (; chosen < members && out < limit; chosen++, written++) {
      const step = steps + STEP * ctz(chosen);
      end = inline.always(copy(load<u32>(step), end - load<u32>(step, 8)));
      end = inline.always(move(load<u32>(step, 4), baseEnd, end));
      out = inline.always(copy(closing, inline.always(move(line, end, out)) - between));
    }
    lineEnd = end;
    if (chosen < members) break;
    family = last;
    chosen = 0;
  }
  member = chosen;
  lines = written;
  return out;
}
