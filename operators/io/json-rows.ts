/**
 * Writes rows as JSON Lines, straight into bytes. It gives what `toJson` gives, and is faster for rows that hold fractions or
 * lists of names: spelling those is slow, and rows repeat many of them, so the bytes of the recent ones are kept.
 */
import { toJson } from './json.js';

/** A number's slot is its value in two integers, and then a piece. A piece is its length and then its bytes. */
const SLOT_BITS = 15;
const SLOT_INTS = 8;
const LONGEST_NUMBER = 4 * (SLOT_INTS - 2) - 1;
/** A piece has room for this many characters, even if each is escaped in six bytes. */
const LONGEST_NAME = 42;
const PIECE_BYTES = 256;
const NAME_INTS = 2 ** 19;
/** Plain text of up to this length is copied faster than it is looked up. */
const LONGEST_COPIED = 12;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;
const COLON = 0x3a;
const LINE_END = 0x0a;
const OPEN_LIST = 0x5b;
const CLOSE_LIST = 0x5d;
const OPEN_ROW = 0x7b;
const CLOSE_ROW = 0x7d;

/** Made by the first rows that need it, and shared by the tasks of a process. */
let shared: JsonRowWriter | undefined;

/** Undefined if rows like this one gain nothing. */
export function jsonRowWriterFor(first: unknown): JsonRowWriter | undefined {
  const gains = (value: unknown): boolean =>
    typeof value === 'number' ? !Number.isInteger(value) : Array.isArray(value) && typeof value[0] === 'string';
  return isPlain(first) && Object.values(first).some(gains) ? (shared ??= new JsonRowWriter()) : undefined;
}

function isPlain(record: unknown): record is Record<string, unknown> {
  return (record as object | null | undefined)?.constructor === Object;
}

function isUsualDate(value: unknown): value is Date {
  const year = value?.constructor === Date ? (value as Date).getUTCFullYear() : NaN;
  return year >= 0 && year <= 9999;
}

export class JsonRowWriter {
  /** The slots of numbers, and after them the pieces of names. */
  readonly #store = Buffer.alloc(4 * ((SLOT_INTS << SLOT_BITS) + NAME_INTS));
  readonly #ints = new Int32Array(this.#store.buffer);
  readonly #floats = new Float64Array(this.#store.buffer);
  readonly #float = new Float64Array(1);
  readonly #halves = new Int32Array(this.#float.buffer);
  /** An object finds a string faster than a Map. */
  #names = Object.create(null) as Record<string, number | undefined>;
  #namesEnd = SLOT_INTS << SLOT_BITS;
  /** The keys of the last row, and their pieces. */
  readonly #keys: string[] = [];
  readonly #keyPieces: number[] = [];
  #out = Buffer.allocUnsafeSlow(2 ** 16);
  #view = new DataView(this.#out.buffer);
  #length = 0;

  lines(records: readonly unknown[]): Uint8Array {
    this.#length = 0;
    for (const record of records) {
      const start = this.#length;
      if (!isPlain(record) || !this.#row(record)) {
        this.#length = start;
        this.#text(toJson(record));
      }
      this.#byte(LINE_END);
    }
    return new Uint8Array(this.#out.subarray(0, this.#length));
  }

  /** False for a row that needs more care. */
  #row(row: Record<string, unknown>): boolean {
    let index = 0;
    for (const key in row) {
      const value = row[key];
      if (value === undefined || typeof value === 'function' || key.length > LONGEST_NAME) return false;
      if (this.#keys[index] !== key) {
        this.#keyPieces[index] = this.#pieceOf(key);
        this.#keys[index] = key;
      }
      this.#byte(index === 0 ? OPEN_ROW : COMMA);
      this.#copy(this.#keyPieces[index++]);
      this.#byte(COLON);
      if (!Array.isArray(value)) this.#value(value);
      else if (typeof value[0] === 'number') this.#numbers(value);
      else this.#list(value);
    }
    this.#byte(CLOSE_ROW);
    return index > 0;
  }

  #list(values: readonly unknown[]): void {
    this.#byte(OPEN_LIST);
    for (let index = 0; index < values.length; index++) {
      if (index > 0) this.#byte(COMMA);
      this.#value(values[index]);
    }
    this.#byte(CLOSE_LIST);
  }

  /** The same. In a loop that meets only lists of numbers, V8 makes no object for each fraction. */
  #numbers(values: readonly unknown[]): void {
    for (let index = 0; index < values.length; index++) {
      this.#byte(index === 0 ? OPEN_LIST : COMMA);
      if (Number.isFinite(values[index])) this.#number(values[index] as number);
      else this.#value(values[index]);
    }
    this.#byte(CLOSE_LIST);
  }

  #value(value: unknown): void {
    if (typeof value === 'number' && Number.isFinite(value)) this.#number(value);
    else if (typeof value === 'string' && value.length <= LONGEST_NAME) {
      if (value.length > LONGEST_COPIED || !this.#plain(value)) this.#copy(this.#pieceOf(value));
    } else if (isUsualDate(value)) this.#date(value);
    else this.#text(toJson(value));
  }

  /** False, with nothing written, for a text that is not ASCII or needs an escape. */
  #plain(text: string): boolean {
    let at = this.#length;
    if (at + text.length + 2 > this.#out.length) this.#grow(at + text.length);
    const out = this.#out;
    out[at++] = QUOTE;
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      if (unit < 0x20 || unit > 0x7e || unit === QUOTE || unit === BACKSLASH) return false;
      out[at++] = unit;
    }
    out[at] = QUOTE;
    this.#length = at + 1;
    return true;
  }

  /** As `toJSON`, which is slow. */
  #date(date: Date): void {
    this.#plain('0000-00-00T00:00:00.000Z');
    this.#fillIn(date.getUTCFullYear(), 22);
    this.#fillIn(date.getUTCMonth() + 1, 19);
    this.#fillIn(date.getUTCDate(), 16);
    this.#fillIn(date.getUTCHours(), 13);
    this.#fillIn(date.getUTCMinutes(), 10);
    this.#fillIn(date.getUTCSeconds(), 7);
    this.#fillIn(date.getUTCMilliseconds(), 3);
  }

  /** Writes a number over zeros, the last of which is `back` bytes from the end. */
  #fillIn(number: number, back: number): void {
    for (let at = this.#length - back; number > 0; number = (number / 10) | 0) this.#out[at--] += number % 10;
  }

  #number(value: number): void {
    const store = this.#store;
    this.#float[0] = value;
    const slot = SLOT_INTS * (Math.imul(this.#halves[0] ^ this.#halves[1], 0x9e3779b1) >>> (32 - SLOT_BITS));
    const piece = slot + 2;
    if (this.#floats[slot >> 1] !== value || store[4 * piece] === 0) {
      const text = String(value);
      if (text.length > LONGEST_NUMBER) return this.#text(text);
      this.#floats[slot >> 1] = value;
      store[4 * piece] = text.length;
      for (let index = 0; index < text.length; index++) store[4 * piece + 1 + index] = text.charCodeAt(index);
    }
    this.#copy(piece);
  }

  #pieceOf(name: string): number {
    let piece = this.#names[name];
    if (piece !== undefined) return piece;
    if (4 * this.#namesEnd + PIECE_BYTES > this.#store.length) {
      this.#names = Object.create(null) as Record<string, number>;
      this.#keys.length = 0;
      this.#namesEnd = SLOT_INTS << SLOT_BITS;
    }
    piece = this.#namesEnd;
    const length = this.#store.write(JSON.stringify(name), 4 * piece + 1);
    this.#store[4 * piece] = length;
    this.#namesEnd += 1 + (length >> 2);
    this.#names[name] = piece;
    return piece;
  }

  /** Copies whole integers, so the piece's length lands on the last byte written, which is then put back. */
  #copy(piece: number): void {
    const ints = this.#ints;
    const start = this.#length - 1;
    const end = this.#length + this.#store[4 * piece];
    if (end + 8 > this.#out.length) this.#grow(end);
    const view = this.#view;
    const last = view.getUint8(start);
    for (let at = start; at < end; at += 4) view.setInt32(at, ints[piece++], true);
    view.setUint8(start, last);
    this.#length = end;
  }

  #byte(byte: number): void {
    if (this.#length === this.#out.length) this.#grow(this.#length);
    this.#out[this.#length++] = byte;
  }

  #text(text: string): void {
    const most = this.#length + 3 * text.length;
    if (most > this.#out.length) this.#grow(most);
    this.#length += this.#out.write(text, this.#length);
  }

  #grow(length: number): void {
    const larger = Buffer.allocUnsafeSlow(2 * length + 8);
    this.#out.copy(larger, 0, 0, this.#length);
    [this.#out, this.#view] = [larger, new DataView(larger.buffer)];
  }
}
