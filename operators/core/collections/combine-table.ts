import type { Keyed } from '../../partitioners.js';
import { inBatches } from '../batcher.js';
import { copyOf } from '../copy.js';
import type { Pair } from '../operator.js';
import { detach, estimate } from '../weigh.js';
import { KeyIndex } from './key-index.js';
import { WINDOW } from './long-texts.js';

/** Well under the 16.7 million entries that a Map can hold. */
const MOST_ENTRIES = 2 ** 22;
/** A result's slot, with the room that an array keeps for growth. */
const SLOT_BYTES = 12;

/** A hash table that folds the values of each key, and knows when it has outgrown its memory. */
export class CombineTable<K, V, C> {
  #index = new KeyIndex<K>();
  readonly #numbers = new Int32Array(WINDOW);
  /** By the number of the key. */
  results: C[] = [];
  /** An upper estimate: it supposes that a result keeps every value added to it since the last weighing. */
  #resultBytes = 0;

  /** With `sharesValues`, a value that becomes a result is copied, since `add` may change it and others may still read it. */
  constructor(
    private readonly create: (value: V) => C,
    private readonly add: (result: C, value: V) => C,
    private readonly memory: number,
    private readonly sharesValues = false,
  ) {}

  addAll(pairs: readonly (readonly [K, V, ...unknown[]])[]): void {
    for (let from = 0; from < pairs.length; from += WINDOW) {
      const to = Math.min(pairs.length, from + WINDOW);
      this.#index.numbersOf(pairs, from, to, true, this.#numbers);
      this.#fold(pairs, from, to);
    }
  }

  #fold(pairs: readonly (readonly [K, V, ...unknown[]])[], from: number, to: number): void {
    const { create, add, results } = this;
    const numbers = this.#numbers;
    let grown = 0;
    for (let index = from; index < to; index++) {
      const pair = pairs[index];
      const number = numbers[index - from];
      if (number === results.length) {
        results.push(this.#own(create(detach(pair[1])), pair[1]));
        grown += estimate(results[number]);
      } else if (typeof (results[number] = add(results[number], pair[1])) !== 'number') {
        results[number] = this.#own(results[number], pair[1]);
        grown += estimate(pair[1]);
      }
    }
    this.#resultBytes += grown;
  }

  #own(result: C, value: unknown): C {
    if (result instanceof Promise) throw new TypeError('the function must not be async. Do that work in a map first');
    return this.sharesValues && result === value ? copyOf(result) : result;
  }

  /** The number of each pair's key, or -1. */
  find(pairs: readonly Keyed<K>[]): number[] {
    return pairs.map((_, index) => {
      if (index % WINDOW === 0)
        this.#index.numbersOf(pairs, index, Math.min(pairs.length, index + WINDOW), false, this.#numbers);
      return this.#numbers[index % WINDOW];
    });
  }

  get size(): number {
    return this.results.length;
  }

  isFull(): boolean {
    if (this.size >= MOST_ENTRIES) return true;
    const room = this.memory - this.#index.bytes - SLOT_BYTES * this.size;
    if (this.#resultBytes <= room) return false;
    this.#resultBytes = this.results.reduce((sum, result) => sum + estimate(result), 0);
    return this.#resultBytes > room - this.memory / 4;
  }

  /** Empties the table, in the order that keys first came. */
  drain(): Iterable<Pair<K, C>[]> {
    const pairs = zip(this.#index.keys, this.results);
    this.#index = new KeyIndex();
    this.results = [];
    this.#resultBytes = 0;
    return inBatches(pairs);
  }
}

function* zip<K, C>(keys: K[], results: C[]): Generator<Pair<K, C>> {
  for (let index = 0; index < keys.length; index++) yield [keys[index], results[index]];
}
