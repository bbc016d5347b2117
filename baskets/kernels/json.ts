/**
 * Checks JSON Lines, and lists the values of the wanted fields as spans. As in simdjson, a first pass marks the quotes,
 * backslashes and control characters in a bitmap, so that the second finds the end of a string in one step.
 *
 * It gives up on a text that is not JSON, and on one that needs more care: a wanted key twice in an object, or deep nesting.
 * Strings are unescaped in place. The text starts on a 16-byte boundary, ends in a line end, and has 80 readable bytes after it.
 *
 * The fields are a tree, whose root is the line. A field's values are those of its key in each of its parent's objects,
 * through any lists. Each row lists at least one span for a field, which may be empty. `../formats/json-scanner.ts` has the
 * same numbers.
 */
import { sameText, SPAN } from './spans';

/** The 32-bit members of a field: its key as a span, its first child, its next sibling, and a bit for the length of each child's key. */
const KEY = 0;
const KEY_LENGTH = 4;
const CHILD = 8;
const SIBLING = 12;
const LENGTHS = 16;
/** Where its next span goes, and where it lists by row how far its spans had come. Both are 0 unless it is listed. */
const CURSOR = 20;
const ENDS = 24;
/** The kinds of its values so far, the last object that had it, and its cursor at the start of the row. */
const KINDS = 28;
const OWNER = 32;
const ROW_START = 36;
const FIELD: u32 = 40;

const STRING: u32 = 1;
/** One that JavaScript writes just so. */
const INTEGER: u32 = 2;
/** Another number, true or false. */
const OTHER: u32 = 4;
const OBJECT: u32 = 8;
const LIST: u32 = 16;
const LIST_IN_LIST: u32 = 32;

const TAB: u32 = 9;
const LF: u32 = 10;
const CR: u32 = 13;
const SPACE: u32 = 32;
const QUOTE: u32 = 34;
const COMMA: u32 = 44;
const MINUS: u32 = 45;
const ZERO: u32 = 48;
const COLON: u32 = 58;
const OPEN_LIST: u32 = 91;
const BACKSLASH: u32 = 92;
const CLOSE_LIST: u32 = 93;
const OPEN_OBJECT: u32 = 123;
const CLOSE_OBJECT: u32 = 125;
/** The first four letters of null, true and alse. */
const NULL: u32 = 0x6c6c756e;
const TRUE: u32 = 0x65757274;
const ALSE: u32 = 0x65736c61;
const DEEPEST: u32 = 200;

/** Where the text of the last string with escapes ends, and the start of the whole text. */
let unescapedEnd: u32 = 0;
let origin: u32 = 0;

function markSpecials(from: u32, to: u32, out: u32): void {
  for (; from < to; from += 64, out += 8) {
    for (let lane: u32 = 0; lane < 4; lane++) {
      const bytes = v128.load(from + (lane << 4));
      // Flipping that bit puts the quote just above the control characters.
      const isLow = i8x16.eq(i8x16.sub_sat_u(v128.xor(bytes, i8x16.splat(2)), i8x16.splat(0x20)), i8x16.splat(0));
      store<u16>(out + (lane << 1), i8x16.bitmask(v128.or(isLow, i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)))));
    }
  }
}

/** `bitmap` is where the bit of address 0 would be. */
function nextSpecial(at: u32, bitmap: u32): u32 {
  let bits = load<u64>(bitmap + (at >> 3)) >> u64(at & 7);
  while (bits == 0) bits = load<u64>(bitmap + ((at += 56) >> 3)) >> u64(at & 7);
  return at + <u32>ctz(bits);
}

function afterSpaces(at: u32): u32 {
  while (load<u8>(at) == SPACE || load<u8>(at) == TAB) at++;
  return at;
}

function afterDigits(at: u32): u32 {
  while (<u32>load<u8>(at) - ZERO < 10) at++;
  return at;
}

/** Four hexadecimal digits, or -1. */
function unitAt(at: u32): i32 {
  let unit: i32 = 0;
  for (const end = at + 4; at < end; at++) {
    const byte: u32 = load<u8>(at);
    if (byte - ZERO >= 10 && (byte | 32) - 97 >= 6) return -1;
    unit = (unit << 4) | ((byte & 15) + 9 * (byte >> 6));
  }
  return unit;
}

function writeUtf8(point: u32, out: u32): u32 {
  const more = u32(point > 0x7f) + u32(point > 0x7ff) + u32(point > 0xffff);
  for (let at = out + more; at > out; at--, point >>= 6) store<u8>(at, 0x80 | (point & 63));
  store<u8>(out, more == 0 ? point : (0xff80 >> more) | point);
  return out + more + 1;
}

/** What a backslash and this letter stand for, or 0. */
function escaped(letter: u32): u32 {
  if (letter == QUOTE || letter == BACKSLASH || letter == 47) return letter;
  return letter == 110 ? LF : letter == 116 ? TAB : letter == 114 ? CR : letter == 98 ? 8 : letter == 102 ? 12 : 0;
}

/** Goes on from a string's first special byte, and returns where its closing quote is, or 0. Half a surrogate pair becomes U+FFFD. */
function unescape(at: u32): u32 {
  let out = at;
  for (let byte: u32 = load<u8>(at); byte != QUOTE; byte = load<u8>(at)) {
    if (byte < SPACE) return 0;
    if (byte != BACKSLASH || load<u8>(at, 1) != 117) {
      if (byte == BACKSLASH && (byte = escaped(load<u8>(++at))) == 0) return 0;
      store<u8>(out++, byte);
      at++;
      continue;
    }
    let point = unitAt(at + 2);
    if (point < 0) return 0;
    at += 6;
    if (point >> 10 == 0x36 && load<u16>(at) == 0x755c && unitAt(at + 2) >> 10 == 0x37) {
      point = 0x10000 + ((point & 1023) << 10) + (unitAt(at + 2) & 1023);
      at += 6;
    }
    out = writeUtf8(point >> 11 == 0x1b ? 0xfffd : point, out);
  }
  unescapedEnd = out;
  return at;
}

function list(field: u32, kind: u32, start: u32, end: u32): void {
  if (field == 0) return;
  store<u32>(field, load<u32>(field, KINDS) | kind, KINDS);
  const cursor = load<u32>(field, CURSOR);
  if (cursor == 0) return;
  store<u32>(cursor, start - origin);
  store<u32>(cursor, end - start, 4);
  store<u32>(field, cursor + SPAN, CURSOR);
}

function number(start: u32, field: u32): u32 {
  const first = start + u32(load<u8>(start) == MINUS);
  let at = inline.always(afterDigits(first));
  if (at == first || (load<u8>(first) == ZERO && at > first + 1)) return 0;
  const whole = at;
  if (load<u8>(at) == 46 && (at = inline.always(afterDigits(at + 1))) == whole + 1) return 0;
  if ((load<u8>(at) | 32) == 101) {
    const power = at + 1 + u32(load<u8>(at, 1) == MINUS || load<u8>(at, 1) == 43);
    if ((at = afterDigits(power)) == power) return 0;
  }
  if (field != 0) inline.always(list(field, at == whole && load<u16>(start) != 0x302d ? INTEGER : OTHER, start, at));
  return at;
}

/** Each of these returns the end of what it has read, or 0. A `field` of 0 is not wanted. */
function value(at: u32, field: u32, bitmap: u32, depth: u32): u32 {
  const byte: u32 = load<u8>(at);
  if (byte == QUOTE) {
    let quote = inline.always(nextSpecial(at + 1, bitmap));
    let end = quote;
    if (load<u8>(quote) != QUOTE) {
      if ((quote = unescape(quote)) == 0) return 0;
      end = unescapedEnd;
    }
    inline.always(list(field, STRING, at + 1, end));
    return quote + 1;
  }
  return byte - ZERO < 10 ? inline.always(number(at, field)) : rarerValue(at, field, bitmap, depth);
}

function rarerValue(at: u32, field: u32, bitmap: u32, depth: u32): u32 {
  const byte: u32 = load<u8>(at);
  if (byte == OPEN_OBJECT || byte == OPEN_LIST) {
    if (depth > DEEPEST) return 0;
    if (field != 0) store<u32>(field, load<u32>(field, KINDS) | (byte == OPEN_LIST ? LIST : OBJECT), KINDS);
    return byte == OPEN_LIST ? elements(at, field, bitmap, depth + 1) : members(at, field, bitmap, depth + 1);
  }
  if (load<u32>(at) == NULL) return at + 4;
  const end = load<u32>(at) == TRUE ? at + 4 : byte == 102 && load<u32>(at, 1) == ALSE ? at + 5 : 0;
  if (end == 0) return number(at, field);
  list(field, OTHER, at, end);
  return end;
}

function elements(at: u32, field: u32, bitmap: u32, depth: u32): u32 {
  if (load<u8>(afterSpaces(at + 1)) == CLOSE_LIST) return afterSpaces(at + 1) + 1;
  do {
    at = inline.always(afterSpaces(at + 1));
    if (field != 0 && load<u8>(at) == OPEN_LIST) store<u32>(field, load<u32>(field, KINDS) | LIST_IN_LIST, KINDS);
    if ((at = value(at, field, bitmap, depth)) == 0) return 0;
    if (load<u8>(at) != COMMA) at = afterSpaces(at);
  } while (load<u8>(at) == COMMA);
  return load<u8>(at) == CLOSE_LIST ? at + 1 : 0;
}

function childNamed(parent: u32, key: u32, length: u32): u32 {
  let child = load<u32>(parent, CHILD);
  for (; child != 0; child = load<u32>(child, SIBLING)) {
    if (load<u32>(child, KEY_LENGTH) == length && inline.always(sameText(load<u32>(child, KEY), key, length))) break;
  }
  return child;
}

function members(object: u32, parent: u32, bitmap: u32, depth: u32): u32 {
  const lengths = parent == 0 ? 0 : load<u32>(parent, LENGTHS);
  let at = object;
  do {
    const before = at++;
    if (load<u8>(at) != QUOTE && load<u8>((at = inline.always(afterSpaces(at)))) != QUOTE)
      return before == object && load<u8>(at) == CLOSE_OBJECT ? at + 1 : 0;
    const key = at + 1;
    let end = (at = inline.always(nextSpecial(key, bitmap)));
    // Usually the colon follows the closing quote at once.
    if (load<u16>(at) == ((COLON << 8) | QUOTE)) at += 2;
    else {
      if ((at = unescape(at)) == 0 || load<u8>((at = afterSpaces(at + 1))) != COLON) return 0;
      end = unescapedEnd;
      at++;
    }
    let field: u32 = 0;
    if ((lengths >> (end - key)) & 1 && (field = inline.always(childNamed(parent, key, end - key))) != 0) {
      if (load<u32>(field, OWNER) == object) return 0;
      store<u32>(field, object, OWNER);
    }
    if (load<u8>(at) <= SPACE) at = inline.always(afterSpaces(at));
    if ((at = inline.always(value(at, field, bitmap, depth))) == 0) return 0;
    if (load<u8>(at) != COMMA) at = inline.always(afterSpaces(at));
  } while (load<u8>(at) == COMMA);
  return load<u8>(at) == CLOSE_OBJECT ? at + 1 : 0;
}

/**
 * Returns the number of lines, or -1 if it gives up. Each must be blank, or start with the byte `opening`. `fields` is the root,
 * and the others follow it up to `fieldsEnd`. `starts` gets the offset of each line, and then that of the end.
 */
export function scanJson(from: u32, to: u32, opening: u32, fields: u32, fieldsEnd: u32, bitmap: u32, starts: u32): i32 {
  markSpecials(from, to, bitmap);
  bitmap -= from >> 3;
  origin = from;
  let row: u32 = 0;
  for (let at = from; at < to; at++, row += 4) {
    store<u32>(starts + row, at - from);
    if (load<u8>((at = inline.always(afterSpaces(at)))) == opening) {
      at = opening == OPEN_OBJECT ? members(at, fields, bitmap, 0) : elements(at, fields, bitmap, 0);
      if (at == 0) return -1;
      at = inline.always(afterSpaces(at));
    }
    if (load<u8>(at) == CR) at += u32(at + 1 < to && load<u8>(at, 1) == LF);
    else if (load<u8>(at) != LF) return -1;
    for (let field = fields; field < fieldsEnd; field += FIELD) {
      let cursor = load<u32>(field, CURSOR);
      if (cursor == 0) continue;
      if (cursor == load<u32>(field, ROW_START)) {
        store<u64>(cursor, 0);
        store<u32>(field, (cursor += SPAN), CURSOR);
      }
      store<u32>(field, cursor, ROW_START);
      store<u32>(load<u32>(field, ENDS) + row, cursor);
    }
  }
  store<u32>(starts + row, to - from);
  return row >> 2;
}
