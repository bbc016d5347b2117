/**
 * Long keys as bytes. One call copies those of a few hundred pairs out of their strings. They are then hashed and compared
 * four characters at a time, against a copy that lies in one place.
 */
import type { Keyed } from '../../partitioners.js';

/** So many pairs, and what they lead to, stay in the processor's cache. */
export const WINDOW = 256;
/** A line of that cache. So many integers can be read after the place of any stored key. */
export const LINE_INTS = 16;
/** From this length on, text repays being copied. */
const LONG = 16;
const LONGEST = 1024;
const WIDE = /[^\0-\xff]/;

export function isLong(key: unknown): key is string {
  return typeof key === 'string' && key.length >= LONG && key.length <= LONGEST;
}

export class KeyWindow {
  size = 0;
  /** For each long key in turn: its hash, and where its bytes start. One with a character of more than a byte has no bytes. */
  readonly hashes = new Int32Array(WINDOW);
  readonly starts = new Int32Array(WINDOW + 1);
  /** Takes what is read only to bring it into the cache. */
  readonly touched = new Int32Array(WINDOW);
  readonly #bytes = Buffer.allocUnsafeSlow(WINDOW * LONGEST);
  readonly view = new DataView(this.#bytes.buffer);

  /** Loads the next long keys, from the pair `from` on. */
  load(pairs: readonly Keyed<unknown>[], from: number, seed: number): void {
    const joined = this.#join(pairs, from, false);
    this.#bytes.write(WIDE.test(joined) ? this.#join(pairs, from, true) : joined, 'latin1');
    const { hashes, starts, view, size } = this;
    for (let index = 0; index < size; index++) hashes[index] = hashBytes(view, starts[index], starts[index + 1], seed);
  }

  #join(pairs: readonly Keyed<unknown>[], from: number, skipsWide: boolean): string {
    const { starts } = this;
    let joined = '';
    let size = 0;
    for (; from < pairs.length && size < WINDOW; from++) {
      const key = pairs[from]?.[0];
      if (!isLong(key)) continue;
      if (!skipsWide || !WIDE.test(key)) joined += key;
      starts[++size] = joined.length;
    }
    this.size = size;
    return joined;
  }
}

/** Two halves are mixed side by side. The last step may overlap the one before it. */
function hashBytes(view: DataView, start: number, end: number, seed: number): number {
  let left = seed ^ (end - start);
  let right = seed;
  for (; start < end; start += 8) {
    const at = Math.min(start, end - 8);
    left = Math.imul(left ^ view.getInt32(at, true), 0x9e3779b1);
    right = Math.imul(right ^ view.getInt32(at + 4, true), 0x85ebca6b);
    left ^= left >>> 15;
    right ^= right >>> 15;
  }
  return left ^ right;
}

/** Each key is its length, and its bytes in fours, of which the last may overlap the one before it. */
export class LongTexts {
  ints = new Int32Array(0);
  #length = 0;

  /** Keeps a key of the window, and returns its place. */
  add({ starts, view }: KeyWindow, index: number): number {
    const [place, start, end] = [this.#length, starts[index], starts[index + 1]];
    if ((this.#length += 1 + ((end - start + 3) >> 2)) + LINE_INTS > this.ints.length) {
      const larger = new Int32Array(Math.ceil(1.5 * this.#length) + LINE_INTS);
      larger.set(this.ints);
      this.ints = larger;
    }
    this.ints[place] = end - start;
    for (let at = start, out = place + 1; at < end; at += 4)
      this.ints[out++] = view.getInt32(Math.min(at, end - 4), true);
    return place;
  }

  matches(place: number, { starts, view }: KeyWindow, index: number): boolean {
    const { ints } = this;
    const last = starts[index + 1] - 4;
    let at = starts[index];
    if (ints[place++] !== last + 4 - at) return false;
    for (; at < last; at += 4) if (ints[place++] !== view.getInt32(at, true)) return false;
    return ints[place] === view.getInt32(last, true);
  }
}
