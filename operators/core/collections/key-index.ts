import { keyOf, type Keyed } from '../../partitioners.js';
import { contentOf, hashKey } from '../key.js';
import { detach, estimate } from '../weigh.js';
import { isLong, KeyWindow, LINE_INTS, LongTexts, WINDOW } from './long-texts.js';

/** What a key costs beside itself, with the room that the tables keep for growth. */
const ENTRY_BYTES = 60;
const SLOT_INTS = 3;
/** ASCII text of up to this length fits a slot. */
const SHORT = 8;
const NOT_SHORT = -1;
/** Fewer integers of long keys stay in the processor's cache. */
const MANY_INTS = 2 ** 15;

/** It is in use only for one batch at a time, so all indexes share it. */
let shared: KeyWindow | undefined;
/** The same, for the two halves of each short key of a window. */
const [lows, highs] = [new Int32Array(WINDOW), new Int32Array(WINDOW)];
/** And for the places in the window of the keys that need a closer look. */
const missed = new Int32Array(WINDOW);

/**
 * Numbers distinct keys from 0, in the order that they come.
 * Text has a hash table of its own, since a Map takes three times as long over a string that it has not met before.
 */
export class KeyIndex<K> {
  readonly keys: K[] = [];
  bytes = 0;
  /**
   * Open addressing, at most half full. A slot is a key's number plus one, and then two halves. For short text they hold
   * a 1 and then 7 bits for each character, so that no string has to be fetched. Otherwise they are a hash and `NOT_SHORT`,
   * or for long text a number below that, which gives its place in `#long`.
   */
  #slots = new Int32Array(16 * SLOT_INTS);
  #shift = 32 - 4;
  #texts = 0;
  /** How many long keys of these pairs are in the window, and how many of them have been asked for. */
  #loaded = 0;
  #next = 0;
  readonly #long = new LongTexts();
  /** It keeps an input from being made to collide, and no order depends on it. */
  readonly #seed = (Math.random() * 2 ** 30) | 0;
  readonly #byPrimitive = new Map<unknown, number>();
  readonly #byContent = new Map<unknown, number>();

  /**
   * Writes the numbers of the keys of `pairs[from, to)`, which are at most `WINDOW`. An unknown key gets the next one if `adds`,
   * and -1 if not. Each step is a loop of its own, so that the cache misses of many keys overlap.
   */
  numbersOf(pairs: readonly Keyed<K>[], from: number, to: number, adds: boolean, numbers: Int32Array): void {
    const count = to - from;
    pack(pairs, from, count, lows, highs);
    const left = findAtHome(this.#slots, this.#seed, this.#shift, lows, highs, count, numbers, missed);
    this.#loaded = this.#next = 0;
    for (let next = 0; next < left; next++) {
      const index = missed[next];
      const key = keyOf(pairs[from + index]);
      if (highs[index] !== NOT_SHORT) numbers[index] = this.#find(key as K & string, lows[index], highs[index], adds);
      else if (typeof key !== 'string') numbers[index] = this.#numberOfOther(key, adds);
      else if (!isLong(key)) numbers[index] = this.#numberOfText(key, adds);
      else {
        if (this.#next === this.#loaded) this.#load(pairs, from + index);
        numbers[index] = this.#numberOfLong(key, shared as KeyWindow, this.#next++, adds);
      }
    }
  }

  #numberOfText(key: K & string, adds: boolean): number {
    return this.#find(key, hashKey(key, this.#seed) | 0, NOT_SHORT, adds);
  }

  #find(key: K & string, low: number, high: number, adds: boolean): number {
    const slots = this.#slots;
    let slot = this.#home(low, high);
    for (; slots[slot] !== 0; slot = after(slot, slots)) {
      if (slots[slot + 1] !== low || slots[slot + 2] !== high) continue;
      if (high !== NOT_SHORT || this.keys[slots[slot] - 1] === key) return slots[slot] - 1;
    }
    return adds ? this.#add(key, slot, low, high) : -1;
  }

  /** Also reads what the look-ups will, in short loops with no branch, so that their cache misses overlap. */
  #load(pairs: readonly Keyed<K>[], from: number): void {
    const window = (shared ??= new KeyWindow());
    window.load(pairs, from, this.#seed);
    const { hashes, touched, size } = window;
    [this.#loaded, this.#next] = [size, 0];
    const [slots, { ints }] = [this.#slots, this.#long];
    if (ints.length < MANY_INTS) return;
    for (let index = 0; index < size; index++) touched[index] = this.#home(hashes[index], NOT_SHORT) + 2;
    for (let index = 0; index < size; index++) touched[index] = slots[touched[index]];
    for (let index = 0; index < size; index++) touched[index] = Math.max(0, NOT_SHORT - 1 - touched[index]);
    for (let index = 0; index < size; index++) touched[index] = ints[touched[index]] ^ ints[touched[index] + LINE_INTS];
  }

  #numberOfLong(key: K & string, window: KeyWindow, index: number, adds: boolean): number {
    if (window.starts[index] === window.starts[index + 1]) return this.#numberOfText(key, adds);
    const slots = this.#slots;
    const long = this.#long;
    const hash = window.hashes[index];
    let slot = this.#home(hash, NOT_SHORT);
    for (; slots[slot] !== 0; slot = after(slot, slots)) {
      const place = NOT_SHORT - 1 - slots[slot + 2];
      if (slots[slot + 1] === hash && place >= 0 && long.matches(place, window, index)) return slots[slot] - 1;
    }
    if (!adds) return -1;
    const before = long.ints.byteLength;
    const place = long.add(window, index);
    this.bytes += long.ints.byteLength - before;
    return this.#add(key, slot, hash, NOT_SHORT - 1 - place);
  }

  #add(key: K, slot: number, low: number, high: number): number {
    const slots = this.#slots;
    slots[slot] = this.keys.push(detach(key));
    slots[slot + 1] = low;
    slots[slot + 2] = high;
    this.bytes += ENTRY_BYTES + estimate(key);
    if (2 * SLOT_INTS * ++this.#texts > slots.length) this.#grow();
    return this.keys.length - 1;
  }

  #numberOfOther(key: K, adds: boolean): number {
    const isObject = typeof key === 'object' && key !== null;
    const numbers = isObject ? this.#byContent : this.#byPrimitive;
    const identity = isObject ? contentOf(key) : key;
    const number = numbers.get(identity);
    if (number !== undefined || !adds) return number ?? -1;
    numbers.set(detach(identity), this.keys.length);
    this.bytes += ENTRY_BYTES + estimate(key) + (isObject ? estimate(identity) : 0);
    return this.keys.push(key) - 1;
  }

  #home(low: number, high: number): number {
    return homeOf(low, high, this.#seed, this.#shift);
  }

  #grow(): void {
    const old = this.#slots;
    const slots = (this.#slots = new Int32Array(2 * old.length));
    this.#shift--;
    for (let from = 0; from < old.length; from += SLOT_INTS) {
      if (old[from] === 0) continue;
      let slot = this.#home(old[from + 1], Math.max(NOT_SHORT, old[from + 2]));
      while (slots[slot] !== 0) slot = after(slot, slots);
      for (let field = 0; field < SLOT_INTS; field++) slots[slot + field] = old[from + field];
    }
  }
}

function pack(
  pairs: readonly Keyed<unknown>[],
  from: number,
  count: number,
  lows: Int32Array,
  highs: Int32Array,
): void {
  for (let index = 0; index < count; index++) {
    const key = keyOf(pairs[from + index]);
    let low = 1;
    let high = 0;
    let units = 0x80;
    if (typeof key === 'string' && key.length <= SHORT) {
      units = 0;
      for (let at = 0; at < key.length; at++) {
        const unit = key.charCodeAt(at);
        units |= unit;
        high = (high << 7) | (low >>> 25);
        low = (low << 7) | unit;
      }
    }
    lows[index] = low;
    highs[index] = units < 0x80 ? high : NOT_SHORT;
  }
}

/** Numbers the short keys that are in their first slot, as most are. It lists the others, with no branch, and returns how many. */
function findAtHome(
  slots: Int32Array,
  seed: number,
  shift: number,
  lows: Int32Array,
  highs: Int32Array,
  count: number,
  numbers: Int32Array,
  missed: Int32Array,
): number {
  let left = 0;
  for (let index = 0; index < count; index++) {
    const low = lows[index];
    const high = highs[index];
    const slot = homeOf(low, high, seed, shift);
    numbers[index] = slots[slot] - 1;
    missed[left] = index;
    // The halves of a short key are never both 0, as those of a free slot are.
    left += +(((slots[slot + 1] ^ low) | (slots[slot + 2] ^ high) | (high >> 31)) !== 0);
  }
  return left;
}

function homeOf(low: number, high: number, seed: number, shift: number): number {
  const mixed = Math.imul(high ^ seed, 0x9e3779b1) ^ low;
  return Math.imul(SLOT_INTS, Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> shift);
}

function after(slot: number, slots: Int32Array): number {
  return slot + SLOT_INTS === slots.length ? 0 : slot + SLOT_INTS;
}
