/**
 * Counts items by hash, in a table that fits in cache. A counter is never below the count of any item that falls in it,
 * so an item whose counter misses the threshold is surely rare. Most distinct items are ruled out this way, and never
 * enter a dictionary or a shuffle.
 */
import type { BasketBlock } from '../group/numbered-baskets.js';
import { ExactWriter, type BasketText } from './basket-text.js';
import { Tokeniser, USUAL_TEXT_BYTES, type ItemFilter, type Sketch } from './tokeniser.js';

const MOST_COUNTERS = 2 ** 18;

/** How many counters suit an input of this size. */
export function countersFor(bytes: number): number {
  return Math.min(MOST_COUNTERS, 2 ** Math.ceil(Math.log2(Math.max(32, bytes / 64))));
}

export class Sketcher {
  #done: Sketch;
  #open: Tokeniser | undefined;

  constructor(private readonly size: number) {
    this.#done = { baskets: 0, counters: new Uint32Array(size) };
  }

  get baskets(): number {
    return this.#done.baskets + (this.#open?.sketch().baskets ?? 0);
  }

  merge(other: Sketch): void {
    this.#done = mergeSketches(this.#done, other);
  }

  add(piece: BasketBlock): void {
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
    if (this.#open?.hasRoomFor(text) === false) this.result();
    const longest = Math.max(USUAL_TEXT_BYTES, 2 * text.bytes.length);
    this.#open ??= new Tokeniser(longest, new Int32Array(this.size / 32), 0, true);
    this.#open.scan(text, () => undefined);
  }

  result(): Sketch {
    const open = this.#open?.sketch();
    this.#open = undefined;
    if (open && this.#done.baskets === 0) this.#done = { ...open, counters: open.counters.slice() };
    else if (open) this.merge(open);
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
