/** Snappy's tags, as many at a time as there are bytes and room for. The input must be followed by 16 readable bytes. */
import { copyText } from './spans';

/** What the last call found, beside its result. */
let unread: u32 = 0;
let literalLeft: u32 = 0;
let unreached: i64 = -1;

export function firstNotInflated(): u32 {
  return unread;
}

/** The bytes of a literal that are still to come. */
export function restOfLiteral(): f64 {
  return literalLeft;
}

/** The distance of the copy that it stopped at, or -1. That is 0, or reaches back before `first`. */
export function distanceNotReached(): f64 {
  return <f64>unreached;
}

/**
 * Inflates `[at, end)` to `out`, starting with `literal` plain bytes, and returns the end of the output. It stops at `outEnd`,
 * but a copy is finished first, and 80 bytes past that may be written.
 */
export function inflateTags(at: u32, end: u32, literal: u32, first: u32, out: u32, outEnd: u32): u32 {
  unreached = -1;
  while (out < outEnd && at < end) {
    if (literal == 0) {
      const tag: u32 = load<u8>(at);
      const kind = tag & 3;
      const size = tag >> 2;
      const width = kind == 0 ? max(size, 59) - 59 : 1 << (kind - 1);
      if (at + width >= end) break;
      const argument = load<u32>(at, 1) & <u32>((u64(1) << (width << 3)) - 1);
      if (kind != 0) {
        const distance = kind == 1 ? ((size >> 3) << 8) | argument : argument;
        if (distance - 1 >= out - first) {
          unreached = distance;
          break;
        }
        at += 1 + width;
        out = inline.always(repeat(distance, kind == 1 ? 4 + (size & 7) : 1 + size, out));
        continue;
      }
      at += 1 + width;
      literal = 1 + (width > 0 ? argument : size);
    }
    const length = min(literal, min(end - at, outEnd - out));
    out = inline.always(copyText(at, length, out));
    at += length;
    literal -= length;
  }
  unread = at;
  literalLeft = literal;
  return out;
}

/** A copy may overlap what it writes, so it moves no more than `distance` bytes at a time. */
function repeat(distance: u32, length: u32, out: u32): u32 {
  const stop = out + length;
  if (distance >= 16) inline.always(copyText(out - distance, length, out));
  else if (distance >= 8) for (; out < stop; out += 8) store<u64>(out, load<u64>(out - distance));
  else for (; out < stop; out++) store<u8>(out, load<u8>(out - distance));
  return stop;
}
