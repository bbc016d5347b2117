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

/** The bit of a family's base, which every member has. */
const BASE: u32 = 31;

/** The next line to write is of this family, and has the optional items whose bits are set in `member`. */
let family: u32 = 0;
let familiesEnd: u32 = 0;
let member: u32 = 0;
let lines: u32 = 0;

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

/** Sorts the ids in place. Each becomes the address of its piece, and `bits` gets the bit that says if a member has it. */
function arrange(first: u32, optional: u32, last: u32, items: u32, bits: u32): void {
  for (let next = first; next < last; next += 4) {
    const key = (load<u32>(next) << 5) | (next < optional ? BASE : (next - optional) >> 2);
    let at = next;
    for (; at > first && load<u32>(at - 4) > key; at -= 4) store<u32>(at, load<u32>(at - 4));
    store<u32>(at, key);
  }
  for (let at = first; at < last; at += 4) {
    store<u32>(bits + at - first, load<u32>(at) & 31);
    store<u32>(at, load<u32>(items + ((load<u32>(at) >> 5) << 2)));
  }
}

/**
 * Writes lines until the families end or the text passes `limit`, and returns the end of the text.
 * `items` lists each id's piece, which ends in a separator of `between` bytes. `bits` has room for an integer per item.
 */
export function writeFamilies(open: u32, items: u32, between: u32, bits: u32, out: u32, limit: u32): u32 {
  let written: u32 = 0;
  let chosen = member;
  while (family < familiesEnd && out < limit) {
    const closing = load<u32>(family);
    const first = family + 12;
    const optional = first + (load<u32>(family, 8) << 2);
    const last = family + 8 + (load<u32>(family, 4) << 2);
    const members: u32 = 1 << ((last - optional) >> 2);
    if (chosen == 0) inline.always(arrange(first, optional, last, items, bits));
    for (; chosen < members && out < limit; chosen++, written++) {
      out = inline.always(copy(open, out));
      for (let at = first; at < last; at += 4) {
        // An item that the member lacks is written too, and then written over, which spares a branch.
        const end = inline.always(copy(load<u32>(at), out));
        out += (end - out) * (((chosen | (1 << BASE)) >> load<u32>(bits + at - first)) & 1);
      }
      out = inline.always(copy(closing, out - between));
    }
    if (chosen < members) break;
    family = last;
    chosen = 0;
  }
  member = chosen;
  lines = written;
  return out;
}
