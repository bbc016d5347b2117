/**
 * Sorts baskets of item codes into blocks, by a label such as their segment. A block has a dictionary of its own, so that it
 * needs no other block, and costs the same for three huge labels as for thousands of tiny ones.
 */
import { endOf, FIELDS, LENGTH, Packer } from '../../mining/packed.js';
import { narrowed } from '../../mining/records.js';
import { halved, type NamedBaskets } from './numbered-baskets.js';

/** Baskets wait until they are this many integers, or this share of the memory. Longer blocks repeat fewer names. */
const MOST_WAITING_INTS = 2 ** 21;
const INTS_PER_BYTE = 1 / 256;

export class BasketSorter<Label> {
  /** The waiting baskets as packed records, and where each starts. */
  readonly #records = new Packer();
  #starts: number[] = [];
  /** By label, the positions of its baskets among those. */
  readonly #members = new Map<Label, number[]>();
  /** In step with the records. */
  #values: Float64Array | undefined;
  /** By item, its number in the current block, plus 1. */
  readonly #numbers = new Packer();
  readonly #limit: number;

  constructor(memory: number) {
    this.#limit = Math.min(MOST_WAITING_INTS, memory * INTS_PER_BYTE);
  }

  get isFull(): boolean {
    return this.#records.length >= this.#limit;
  }

  /** Adds the basket of the items in `[from, to)`. */
  add(label: Label, items: ArrayLike<number>, from: number, to: number, values?: ArrayLike<number>): void {
    const records = this.#records.reserve(FIELDS + to - from);
    let at = this.#records.length;
    (this.#members.get(label) ?? this.#members.set(label, []).get(label))?.push(this.#starts.push(at) - 1);
    records[at++] = 1;
    records[at++] = to - from;
    if (values && this.#values?.length !== records.length) {
      const larger = new Float64Array(records.length);
      larger.set(this.#values ?? []);
      this.#values = larger;
    }
    for (; from < to; from++, at++) {
      records[at] = items[from];
      if (values) (this.#values as Float64Array)[at] = values[from];
    }
    this.#records.length = at;
  }

  /** Empties it. Item codes are below `items`. `members` are the positions of a block's baskets among all that waited. */
  *take(items: number, nameOf: (item: number) => string): Generator<[Label, NamedBaskets, members: number[]]> {
    const numbers = this.#numbers.reserve(items);
    for (const [label, members] of this.#members) yield [label, this.#blockOf(members, numbers, nameOf), members];
    this.#members.clear();
    this.#starts = [];
    this.#records.length = 0;
  }

  #blockOf(members: readonly number[], numbers: Int32Array, nameOf: (item: number) => string): NamedBaskets {
    const [waiting, all, starts] = [this.#records.ints, this.#values, members.map((member) => this.#starts[member])];
    const records = new Int32Array(starts.reduce((sum, start) => sum + FIELDS + waiting[start + LENGTH], 0));
    const values = all && new Float64Array(records.length - FIELDS * starts.length);
    const codes: number[] = [];
    let [out, valued] = [0, 0];
    for (const start of starts) {
      records[out++] = 1;
      records[out++] = waiting[start + LENGTH];
      for (let at = start + FIELDS, end = endOf(waiting, start); at < end; at++) {
        records[out++] = (numbers[waiting[at]] ||= codes.push(waiting[at])) - 1;
        if (values) values[valued++] = all[at];
      }
    }
    for (const code of codes) numbers[code] = 0;
    const block = { names: codes.map(nameOf), baskets: starts.length, records: narrowed(records, codes.length) };
    return values ? { ...block, values: halved(values) } : block;
  }
}
