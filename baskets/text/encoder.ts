/**
 * Turns text into baskets of integers, with a dictionary that belongs to one task. When the dictionary is full it starts
 * again, so any number of distinct items fits. A later step translates its numbers into the ids of the vocabulary.
 */
import type { ItemIds } from '../../mining/item-ids.js';
import { renumber, type Packed } from '../../mining/packed.js';
import { narrowed } from '../../mining/records.js';
import type { BasketText } from './basket-text.js';
import { Tokeniser, USUAL_TEXT_BYTES, type ItemFilter, type Sketch } from './tokeniser.js';

/** Where the job has asked for them, the value of each item of some records, in order. `fault` explains any that is NaN. */
export interface Valued {
  readonly values?: Float64Array | Int32Array;
  readonly fault?: string;
}

export interface EncodedBaskets extends Valued {
  /** Packed records of distinct item numbers, in 16 bits while they fit. */
  readonly records: Int32Array | Uint16Array;
  /** The items that this block is the first to use, and the number of the first of them. */
  readonly names: string[];
  readonly firstNumber: number;
  /** The segment of all these baskets, where a job mines all segments together. */
  readonly segment?: string;
}

/** An array of counts closes a dictionary, and gives the count of each of its items. */
export type Encoded = EncodedBaskets | Int32Array;

/** The kernel's entry header, and what an item costs in all: its entry, its slots and its string. */
const HEADER_BYTES = 16;
const ITEM_BYTES = 192;
const MOST_ITEMS = 2 ** 19;

export class Dictionary {
  readonly #tokeniser: Tokeniser;
  readonly #view: Buffer;
  readonly #records: number;
  #size = 0;
  /** The addresses of the first entry, and of the first whose name has not been read. */
  readonly #entries: number;
  #unread: number;
  readonly #memory: number;

  /** It has room for at least one text of `textBytes`. With `sketches`, it also counts all items by hash. */
  constructor(filter: ItemFilter, memory: number, textBytes: number, sketches: boolean) {
    this.#memory = Math.min(memory, MOST_ITEMS * ITEM_BYTES);
    const longest = Math.max(USUAL_TEXT_BYTES / 4, Math.ceil(1.25 * textBytes));
    // Only 65,536 distinct items can be shorter than three bytes and a separator.
    const items = Math.ceil(this.#memory / ITEM_BYTES + longest / 4) + 2 ** 16;
    const slotInts = 2 ** Math.ceil(Math.log2(4 * items + 4));
    const entryInts = Math.ceil((2 * HEADER_BYTES * items + longest + this.#memory / 8) / 4);
    const recordInts = 2 * longest + 8;
    this.#tokeniser = new Tokeniser(longest, filter, 4 * (slotInts + entryInts + recordInts), sketches);
    const { arena } = this.#tokeniser;
    this.#view = Buffer.from(arena.heap.buffer);
    this.#records = arena.allocate(recordInts);
    this.#entries = this.#unread = 4 * arena.allocate(entryInts);
    arena.kernels.startDictionary(4 * arena.allocate(slotInts), this.#entries);
  }

  hasRoomFor(text: BasketText): boolean {
    const used = Math.max(this.#size * ITEM_BYTES, 4 * (this.#unread - this.#entries));
    return this.#tokeniser.hasRoomFor(text) && used <= this.#memory;
  }

  encode(text: BasketText, keepBlank: boolean): EncodedBaskets {
    const { kernels, heap } = this.#tokeniser.arena;
    let end = 4 * this.#records;
    kernels.startRecords(end);
    this.#tokeniser.scan(text, (tokens, last) => (end = kernels.encodeTokens(tokens, last, keepBlank)));
    const names: string[] = [];
    const firstNumber = this.#size;
    for (const last = kernels.endOfEntries(); this.#unread < last; this.#unread = this.#entryAfter(this.#unread)) {
      const name = this.#unread + HEADER_BYTES;
      names.push(this.#view.toString('utf8', name, name + heap[(this.#unread >> 2) + 1]));
    }
    this.#size += names.length;
    return { records: narrowed(heap.subarray(this.#records, end >> 2), this.#size), names, firstNumber };
  }

  sketch(): Sketch {
    return this.#tokeniser.sketch();
  }

  /** By number, how many baskets held each item. */
  counts(): Int32Array {
    const { heap } = this.#tokeniser.arena;
    const counts = new Int32Array(this.#size);
    for (let number = 0, entry = this.#entries; number < counts.length; entry = this.#entryAfter(entry)) {
      counts[number++] = heap[(entry >> 2) + 2];
    }
    return counts;
  }

  #entryAfter(entry: number): number {
    return entry + HEADER_BYTES + ((this.#tokeniser.arena.heap[(entry >> 2) + 1] + 15) & ~15);
  }
}

/** Reads one task's encoded blocks in order, and keeps the items that have an id. */
export class Translator {
  #ids = new Int32Array(256);

  constructor(private readonly idOf: ItemIds) {}

  translate(block: EncodedBaskets): Packed {
    return renumber(new Int32Array(block.records), this.idsFor(block));
  }

  /** By number, the id or -1. */
  idsFor({ names, firstNumber }: EncodedBaskets): Int32Array {
    if (firstNumber + names.length > this.#ids.length) {
      const larger = new Int32Array(2 * (firstNumber + names.length));
      larger.set(this.#ids);
      this.#ids = larger;
    }
    const ids = this.#ids;
    names.forEach((name, index) => (ids[firstNumber + index] = this.idOf.get(name) ?? -1));
    return ids;
  }
}
