/**
 * Texts that are known by their spans, so that no string is made of them. A span is two 32-bit fields: an address and a
 * length. Every text must be followed by 16 readable bytes.
 */
import { loadPadded, mix } from './tokens';

export const SPAN: u32 = 8;

/** The length of the character at `at` if JavaScript's `trim` takes it for white space, and else 0. */
export function spaceAt(at: u32): u32 {
  const byte: u32 = load<u8>(at);
  if (byte < 0x80) return u32(byte == 32 || byte - 9 < 5);
  const three = bswap(load<u32>(at)) >> 8;
  if (three >> 8 == 0xc2a0) return 2;
  if (three - 0xe28080 <= 10 || three - 0xe280a8 <= 1 || three == 0xe280af || three == 0xe2819f) return 3;
  return three == 0xe19a80 || three == 0xe38080 || three == 0xefbbbf ? 3 : 0;
}

function isVisibleAscii(byte: u32): bool {
  return byte - 33 < 95;
}

/** Turns offsets from `base` into addresses, and trims each text. */
export function trimSpans(spans: u32, count: u32, base: u32): void {
  for (const last = spans + count * SPAN; spans < last; spans += SPAN) {
    let start = base + load<u32>(spans);
    let end = start + load<u32>(spans, 4);
    while (start < end && !inline.always(isVisibleAscii(load<u8>(start)))) {
      const length = spaceAt(start);
      if (length == 0 || start + length > end) break;
      start += length;
    }
    while (start < end && !inline.always(isVisibleAscii(load<u8>(end - 1)))) {
      const length: u32 = load<u8>(end - 1) < 0x80 ? 1 : load<u8>(end - 2) == 0xc2 ? 2 : 3;
      if (start + length > end || spaceAt(end - length) != length) break;
      end -= length;
    }
    store<u32>(spans, start);
    store<u32>(spans, end - start, 4);
  }
}

export function lengthOfSpans(spans: u32, count: u32): f64 {
  let length: u64 = 0;
  for (const last = spans + count * SPAN; spans < last; spans += SPAN) length += load<u32>(spans, 4);
  return <f64>length;
}

/** Lists the span that each of `count` indexes names. */
export function gatherSpans(spans: u32, indexes: u32, count: u32, out: u32): void {
  for (const last = indexes + (count << 2); indexes < last; indexes += 4, out += SPAN) {
    store<u64>(out, load<u64>(spans + load<u32>(indexes) * SPAN));
  }
}

/** It may write up to 16 bytes past the end, which it returns. */
export function copyText(at: u32, length: u32, out: u32): u32 {
  let done: u32 = 0;
  do {
    v128.store(out + done, v128.load(at + done));
    done += 16;
  } while (done < length);
  return out + length;
}

export function sameText(a: u32, b: u32, length: u32): bool {
  for (; length > 16; length -= 16, a += 16, b += 16) {
    if (v128.any_true(v128.xor(v128.load(a), v128.load(b)))) return false;
  }
  return <u32>ctz(~i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b)))) >= length;
}

export function hashText(at: u32, length: u32, seed: u32): u32 {
  let hash: u64 = (u64(seed) << 32) | length;
  for (; ; at += 16, length -= 16) {
    const bytes = inline.always(loadPadded(at, length));
    hash = inline.always(mix(hash, i64x2.extract_lane(bytes, 0)));
    hash = inline.always(mix(hash, i64x2.extract_lane(bytes, 1)));
    if (length <= 16) break;
  }
  return <u32>((hash * 0x165667b19e3779f9) >> 32);
}

/** Writes each text of `firsts`, a zero byte and the text of `seconds`, and lists those. If either is empty, so is the result. */
export function joinSpans(firsts: u32, seconds: u32, count: u32, out: u32, joined: u32): void {
  for (let span: u32 = 0; span < count * SPAN; span += SPAN) {
    const start = out;
    if (load<u32>(firsts + span, 4) > 0 && load<u32>(seconds + span, 4) > 0) {
      out = inline.always(copyText(load<u32>(firsts + span), load<u32>(firsts + span, 4), out));
      store<u8>(out, 0);
      out = inline.always(copyText(load<u32>(seconds + span), load<u32>(seconds + span, 4), out + 1));
    }
    store<u32>(joined + span, start);
    store<u32>(joined + span, out - start, 4);
  }
}

/** Whether a character that starts with this byte might be a no-break space, or change when accents are composed. */
function mayBeRespelled(lead: u32): bool {
  return lead == 0xc2 || lead - 0xcc <= 0xcf - 0xcc || lead - 0xd2 <= 0xe3 - 0xd2 || lead >= 0xee;
}

/**
 * Whether a text needs a closer look. It passes whatever `baskets/clean/damage.ts` might find: another spelling, `12.0`,
 * `5.4E+12`, `#REF!`, `(not set)`, or another word for no value, which is short and starts with N, a backslash, #, < or -.
 */
export function isOddText(at: u32, length: u32): bool {
  const first: u32 = load<u8>(at);
  if (first == 0x2d && length - 1 < 3) return true;
  if (length < 2) return false;
  if (first == 0x28 && length <= 9) return true;
  if (length <= 4 && ((first | 0x20) == 0x6e || first == 0x5c || first == 0x23 || first == 0x3c)) return true;
  const end = at + length;
  if (first == 0x23 && (load<u8>(end - 1) == 0x21 || load<u8>(end - 1) == 0x3f)) return true;
  if (load<u16>(end - 2) == 0x302e || (length > 4 && load<u8>(end - 3) == 0x2b)) return true;
  for (; at < end; at += 16) {
    for (let high = i8x16.bitmask(inline.always(loadPadded(at, end - at))); high != 0; high &= high - 1) {
      if (mayBeRespelled(load<u8>(at + ctz(high)))) return true;
    }
  }
  return false;
}

function lacksDigits(at: u32, length: u32): bool {
  for (let last = at + length; last > at; ) if (<u32>load<u8>(--last) - 0x30 < 10) return false;
  return length > 0;
}

/** The index of the first span from `from` on that `isOddText`, or that has no digit among `numbered` ones. Else `count`. */
export function nextOddSpan(spans: u32, from: u32, count: u32, numbered: bool): u32 {
  for (let span = spans + from * SPAN; from < count; from++, span += SPAN) {
    if (inline.always(isOddText(load<u32>(span), load<u32>(span, 4)))) break;
    if (numbered && inline.always(lacksDigits(load<u32>(span), load<u32>(span, 4)))) break;
  }
  return from;
}
