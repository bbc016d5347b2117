import { contentOf, hashKey, scramble } from '../key.js';
import { detach, estimate } from '../weigh.js';
import { hashOfLoaded, load, LONGEST, LongTexts } from './long-texts.js';

/** What a key costs beside itself, with the room that the tables keep for growth. */
const ENTRY_BYTES = 60;
const SLOT_INTS = 3;
/** ASCII text of up to this length fits a slot. */
const SHORT = 8;
const NOT_SHORT = -1;
/** From this length on, ASCII text repays the call that copies it. */
const LONG = 24;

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
  readonly #long = new LongTexts();
  /** It keeps an input from being made to collide, and no order depends on it. */
  readonly #seed = (Math.random() * 2 ** 30) | 0;
  readonly #byPrimitive = new Map<unknown, number>();
  readonly #byContent = new Map<unknown, number>();

  /** The key's number. An unknown key gets the next one if `adds`, and -1 if not. */
  numberOf(key: K, adds: boolean): number {
    if (typeof key !== 'string') return this.#numberOfOther(key, adds);
    if (key.length >= LONG && key.length <= LONGEST && load(key)) return this.#numberOfLoaded(key, adds);
    let low = 1;
    let high = 0;
    let units = key.length > SHORT ? 0x80 : 0;
    for (let index = 0; index < key.length && units < 0x80; index++) {
      const unit = key.charCodeAt(index);
      units |= unit;
      high = (high << 7) | (low >>> 25);
      low = (low << 7) | unit;
    }
    if (units >= 0x80) {
      low = hashKey(key, this.#seed) | 0;
      high = NOT_SHORT;
    }
    const slots = this.#slots;
    let slot = this.#home(low, high);
    for (; slots[slot] !== 0; slot = after(slot, slots)) {
      if (slots[slot + 1] !== low || slots[slot + 2] !== high) continue;
      if (high !== NOT_SHORT || this.keys[slots[slot] - 1] === key) return slots[slot] - 1;
    }
    return adds ? this.#add(key, slot, low, high) : -1;
  }

  #numberOfLoaded(key: K, adds: boolean): number {
    const [slots, long] = [this.#slots, this.#long];
    const hash = hashOfLoaded(this.#seed);
    let slot = this.#home(hash, NOT_SHORT);
    for (; slots[slot] !== 0; slot = after(slot, slots)) {
      const place = NOT_SHORT - 1 - slots[slot + 2];
      if (slots[slot + 1] === hash && place >= 0 && long.isLoaded(place)) return slots[slot] - 1;
    }
    if (!adds) return -1;
    const before = long.bytes;
    const place = long.addLoaded();
    this.bytes += long.bytes - before;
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
    return SLOT_INTS * (scramble(Math.imul(high ^ this.#seed, 0x9e3779b1) + low) >>> this.#shift);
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

function after(slot: number, slots: Int32Array): number {
  return slot + SLOT_INTS === slots.length ? 0 : slot + SLOT_INTS;
}
