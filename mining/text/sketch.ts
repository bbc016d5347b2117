/**
 * Counts items by hash, in a table that fits in cache. A counter is never below the count of any item that falls in it,
 * so an item whose counter misses the threshold is surely rare. Most distinct items are ruled out this way, and never
 * enter a dictionary or a shuffle.
 */
import type { MinerInput } from '../table/numbered-baskets.js';
import { ExactWriter, type BasketText } from './basket-text.js';
import { EVERY_ITEM, Tokeniser, USUAL_TEXT_BYTES, type ItemFilter } from './tokeniser.js';

export interface Sketch {
  readonly baskets: number;
  readonly counters: Uint32Array;
}

const MOST_COUNTERS = 2 ** 18;
/** So few bytes cannot overflow a counter. */
export const MOST_SKETCHED_BYTES = 2 ** 31;

/** How many counters suit an input of this size. */
export function countersFor(bytes: number): number {
  return Math.min(MOST_COUNTERS, 2 ** Math.ceil(Math.log2(Math.max(32, bytes / 64))));
}

export class Sketcher {
  #done: Sketch;
  #open: { tokeniser: Tokeniser; counters: number; baskets: number; bytes: number } | undefined;

  constructor(private readonly size: number) {
    this.#done = { baskets: 0, counters: new Uint32Array(size) };
  }

  get baskets(): number {
    return this.#done.baskets + (this.#open?.baskets ?? 0);
  }

  merge(other: Sketch): void {
    this.#done = mergeSketches(this.#done, other);
  }

  add(piece: MinerInput): void {
    if ('bytes' in piece) return this.#addText(piece);
    const { baskets, counters } = this.#done;
    if ('baskets' in piece) this.#done = { baskets: baskets + piece.baskets, counters };
    if (!('counts' in piece)) return;
    piece.counts.forEach((count, number) => {
      const index = piece.hashes[number] & (this.size - 1);
      counters[index] = Math.min(0xffffffff, counters[index] + count);
    });
  }

  #addText(text: BasketText): void {
    const { length } = text.bytes;
    if (this.#open && (length > this.#open.tokeniser.longestText || this.#open.bytes > MOST_SKETCHED_BYTES))
      this.result();
    if (!this.#open) {
      const tokeniser = new Tokeniser(Math.max(USUAL_TEXT_BYTES, 2 * length), EVERY_ITEM, 4 * this.size);
      this.#open = { tokeniser, counters: tokeniser.arena.allocate(this.size), baskets: 0, bytes: 0 };
    }
    const open = this.#open;
    const { kernels } = open.tokeniser.arena;
    open.bytes += length;
    open.tokeniser.scan(text, (tokens, end) => {
      open.baskets += kernels.sketchTokens(tokens, end, 4 * open.counters, this.size - 1);
    });
  }

  result(): Sketch {
    if (this.#open) {
      const { tokeniser, counters, baskets } = this.#open;
      const view = new Uint32Array(tokeniser.arena.heap.buffer, 4 * counters, this.size);
      if (this.#done.baskets === 0) this.#done = { baskets, counters: view.slice() };
      else this.#done = mergeSketches(this.#done, { baskets, counters: view });
      this.#open = undefined;
    }
    return this.#done;
  }
}

/** Adds the second sketch into the first one's counters, which stop at their greatest value. */
export function mergeSketches({ baskets, counters }: Sketch, other: Sketch): Sketch {
  const added = other.counters;
  for (let index = 0; index < counters.length; index++) {
    counters[index] = Math.min(0xffffffff, counters[index] + added[index]);
  }
  return { baskets: baskets + other.baskets, counters };
}

/** Passes every item that may reach `minCount`. */
export function filterOf({ counters }: Sketch, minCount: number): ItemFilter {
  const filter = new Int32Array(counters.length / 32);
  for (let index = 0; index < counters.length; index++)
    if (counters[index] >= minCount) filter[index >> 5] |= 1 << index;
  return filter;
}

export function passesAllOf(wide: ItemFilter, narrow: ItemFilter): boolean {
  return narrow.every((bits, index) => (bits & ~wide[index]) === 0);
}

/** Passes these items, and few others. */
export function filterFor(names: readonly string[]): ItemFilter {
  const writer = new ExactWriter();
  for (const name of names) writer.item(name);
  const sketcher = new Sketcher(countersFor(names.length * 2 ** 16));
  sketcher.add(writer.take());
  return filterOf(sketcher.result(), 1);
}
