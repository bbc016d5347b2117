/** Customers' orders, oldest first, in blocks of typed arrays. */
import { BLOCK_INTS, Packer } from './packed.js';

/** A customer has the orders from `firsts[c]` up to `firsts[c + 1]`, and an order the items from `starts[o]` up to `starts[o + 1]`. */
export interface Histories {
  /** An order that belongs to no history, such as a guest's, stands alone under an empty name. */
  readonly customers: readonly string[];
  readonly firsts: Int32Array;
  readonly starts: Int32Array;
  /** By order, in milliseconds. All are NaN where the input has no times. */
  readonly times: Float64Array;
  /** Ids, rising within an order. */
  readonly items: Int32Array;
  /** By order, what it is worth, where the job has asked for values. */
  readonly totals?: Float64Array;
}

/** Some of one customer's orders: those in `[from, to)` of a block. */
export interface History {
  readonly block: Histories;
  readonly customer: string;
  readonly from: number;
  readonly to: number;
}

export const DAY = 86_400_000;

export function* historiesIn(blocks: Iterable<Histories>): Generator<History> {
  for (const block of blocks) {
    const { customers, firsts } = block;
    for (let index = 0; index < customers.length; index++)
      yield { block, customer: customers[index], from: firsts[index], to: firsts[index + 1] };
  }
}

export function rowsIn({ block: { starts }, from, to }: History): number {
  return starts[to] - starts[from];
}

export class HistoryWriter {
  #customers: string[] = [];
  #firsts = [0];
  #starts = [0];
  #times: number[] = [];
  #totals: number[] = [];
  #items = new Packer();

  get isFull(): boolean {
    return this.#items.length + this.#times.length + this.#customers.length >= BLOCK_INTS;
  }

  /** Adds an order of those items in `[from, to)` that are marked in `kept`, or of all. One with no item is left out. */
  addOrder(time: number, items: ArrayLike<number>, from: number, to: number, kept?: Uint8Array): void {
    const out = this.#items.reserve(to - from);
    let { length } = this.#items;
    for (; from < to; from++) if (!kept || kept[items[from]]) out[length++] = items[from];
    if (length === this.#items.length) return;
    this.#starts.push((this.#items.length = length));
    this.#times.push(time);
  }

  /** Gives the last order its value, if it has none. */
  addTotal(total: number): void {
    if (this.#totals.length < this.#times.length) this.#totals.push(total);
  }

  endCustomer(customer: string): void {
    this.#customers.push(customer);
    this.#firsts.push(this.#times.length);
  }

  copy({ block: { times, items, starts }, customer, from, to }: History, kept?: Uint8Array): void {
    for (let order = from; order < to; order++)
      this.addOrder(times[order], items, starts[order], starts[order + 1], kept);
    this.endCustomer(customer);
  }

  take(): Histories {
    const block = {
      customers: this.#customers,
      firsts: new Int32Array(this.#firsts),
      starts: new Int32Array(this.#starts),
      times: new Float64Array(this.#times),
      items: this.#items.take(),
      ...(this.#totals.length > 0 && { totals: new Float64Array(this.#totals) }),
    };
    [this.#customers, this.#firsts, this.#starts, this.#times, this.#totals] = [[], [0], [0], [], []];
    if (block.items.length > 2 * BLOCK_INTS) this.#items = new Packer();
    return block;
  }
}

/** The blocks of what `write` makes of each of some things. */
export function* written<T>(
  things: Iterable<T>,
  write: (thing: T, writer: HistoryWriter) => void,
): Generator<Histories> {
  const writer = new HistoryWriter();
  for (const thing of things) {
    write(thing, writer);
    if (writer.isFull) yield writer.take();
  }
  const last = writer.take();
  if (last.customers.length > 0) yield last;
}
