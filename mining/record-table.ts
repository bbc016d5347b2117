import { endOf, FIELDS, hashInts, Packer, type Packed } from './packed.js';

/** A hash table of packed records by their fields. It merges equal baskets, and looks up the counts of itemsets. */
export class RecordTable {
  readonly #records: Packer;
  /** Open addressing. A slot holds the place of a record plus one, or 0. */
  #slots = new Int32Array(16);
  #size = 0;

  constructor(expectedInts?: number) {
    this.#records = new Packer(expectedInts);
  }

  /** The integers that the records take. */
  get length(): number {
    return this.#records.length;
  }

  /** Adds `count` to the record whose fields are `fields[from, to)`. */
  add(count: number, fields: Int32Array, from: number, to: number): void {
    const slot = this.#find(fields, from, to);
    const records = this.#records;
    if (this.#slots[slot] !== 0) {
      records.ints[this.#slots[slot] - 1] += count;
      return;
    }
    this.#slots[slot] = records.length + 1;
    records.add(count, fields, from, to);
    if (++this.#size * 2 > this.#slots.length) this.#grow();
  }

  /** Adds a record that will not be merged or found. Only more of these may follow before `take`. */
  append(count: number, fields: Int32Array, from: number, to: number): void {
    this.#records.add(count, fields, from, to);
  }

  addAll(block: Packed): void {
    for (let at = 0; at < block.length; at = endOf(block, at))
      this.add(block[at], block, at + FIELDS, endOf(block, at));
  }

  /** 0 for a record that is not in the table. */
  countOf(fields: Int32Array, from: number, to: number): number {
    const place = this.#slots[this.#find(fields, from, to)];
    return place === 0 ? 0 : this.#records.ints[place - 1];
  }

  /** Empties the table, in the order that the records first came. */
  take(): Packed {
    if (this.#size > 0) this.#slots.fill(0);
    this.#size = 0;
    return this.#records.take();
  }

  #find(fields: Int32Array, from: number, to: number): number {
    const slots = this.#slots;
    const { ints } = this.#records;
    const mask = slots.length - 1;
    for (let slot = hashInts(fields, from, to) & mask; ; slot = (slot + 1) & mask) {
      const place = slots[slot];
      if (place === 0) return slot;
      if (ints[place] !== to - from) continue;
      let at = from;
      for (let own = place + 1; at < to && ints[own] === fields[at]; own++) at++;
      if (at === to) return slot;
    }
  }

  #grow(): void {
    const slots = (this.#slots = new Int32Array(2 * this.#slots.length));
    const { ints, length } = this.#records;
    const mask = slots.length - 1;
    for (let at = 0; at < length; at = endOf(ints, at)) {
      let slot = hashInts(ints, at + FIELDS, endOf(ints, at)) & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = at + 1;
    }
  }
}
