/**
 * Long ASCII keys as integers of four characters each. One call copies a key out of the string, and it is then hashed and
 * compared four times as fast, against a copy that lies in one place.
 */
export const LONGEST = 1024;

const encoder = new TextEncoder();
/** The key that was loaded last: its length, and then its characters, padded with zeros. */
const loaded = new Int32Array(2 + LONGEST / 4);
const characters = new Uint8Array(loaded.buffer, 4);

/** False unless the key is ASCII. */
export function load(key: string): boolean {
  const { length } = key;
  loaded[1 + (length >> 2)] = 0;
  loaded[0] = length;
  const { read, written } = encoder.encodeInto(key, characters);
  return read === length && written === length;
}

function intsOfLoaded(): number {
  return 1 + ((loaded[0] + 3) >> 2);
}

export function hashOfLoaded(seed: number): number {
  let hash = seed;
  for (let at = 0, end = intsOfLoaded(); at < end; at++) {
    hash = Math.imul(hash ^ loaded[at], 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}

export class LongTexts {
  #ints = new Int32Array(0);
  #length = 0;

  get bytes(): number {
    return this.#ints.byteLength;
  }

  /** Keeps the loaded key, and returns its place. */
  addLoaded(): number {
    const [place, ints] = [this.#length, intsOfLoaded()];
    if ((this.#length += ints) > this.#ints.length) {
      const larger = new Int32Array(Math.ceil(1.5 * this.#length));
      larger.set(this.#ints);
      this.#ints = larger;
    }
    for (let at = 0; at < ints; at++) this.#ints[place + at] = loaded[at];
    return place;
  }

  isLoaded(place: number): boolean {
    const ints = this.#ints;
    for (let at = 0, end = intsOfLoaded(); at < end; at++) if (ints[place + at] !== loaded[at]) return false;
    return true;
  }
}
