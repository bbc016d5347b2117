/** The two ends of the shuffle that turns orders into histories. Orders cross it as columns, so no object is made for one. */
import { written, type Histories } from './histories.js';
import { compareInts, Packer, sortInts } from './packed.js';

/** An order has the items from `starts[o]` up to `starts[o + 1]`, and the customer `customers[owners[o]]`. */
export interface OrderBlock {
  /** One for each run of a customer's orders. */
  readonly customers: readonly string[];
  readonly owners: Int32Array;
  /** An id that is a short number travels as one. */
  readonly ids: ArrayLike<string | number>;
  /** NaN where an order has none. */
  readonly times: Float64Array;
  readonly starts: Int32Array;
  readonly items: Int32Array;
  /** By order, what it is worth, where the job has asked for values. */
  readonly totals?: Float64Array;
}

export function idColumn(ids: readonly (string | number)[]): OrderBlock['ids'] {
  return ids.every((id) => typeof id === 'number') ? new Float64Array(ids) : ids;
}

interface Draft {
  readonly customers: string[];
  readonly owners: number[];
  readonly ids: (string | number)[];
  readonly times: number[];
  readonly totals: number[];
  readonly starts: number[];
  readonly items: Packer;
}

function emptyDraft(): Draft {
  return { customers: [], owners: [], ids: [], times: [], totals: [], starts: [0], items: new Packer() };
}

/** A waiting order takes as much as so many of its items. Blocks gain nothing from waiting for more than `MOST_INTS`. */
const [ORDER_INTS, MOST_INTS] = [24, 2 ** 21];

/** Collects a block for each partition. */
export class OrderBatcher {
  readonly #drafts: (Draft | undefined)[];
  #ints = 0;

  constructor(
    partitions: number,
    private readonly memory: number,
  ) {
    this.#drafts = new Array<Draft | undefined>(partitions).fill(undefined);
  }

  get isFull(): boolean {
    return this.#ints >= Math.min(MOST_INTS, this.memory / 8);
  }

  /** Copies one order of a block. Its items get the ids in `idOf`, rising. */
  add(
    partition: number,
    customer: string,
    { ids, times, starts, items, totals }: OrderBlock,
    order: number,
    idOf: Int32Array,
  ): void {
    const draft = (this.#drafts[partition] ??= emptyDraft());
    const out = draft.items.reserve(starts[order + 1] - starts[order]);
    const first = draft.items.length;
    let end = first;
    for (let at = starts[order]; at < starts[order + 1]; at++) out[end++] = idOf[items[at]];
    sortInts(out, first, end);
    draft.starts.push((draft.items.length = end));
    if (draft.customers.at(-1) !== customer) draft.customers.push(customer);
    draft.owners.push(draft.customers.length - 1);
    draft.ids.push(ids[order]);
    draft.times.push(times[order]);
    if (totals) draft.totals.push(totals[order]);
    this.#ints += ORDER_INTS + end - first;
  }

  *take(): Generator<[partition: number, OrderBlock]> {
    for (const [partition, draft] of this.#drafts.entries()) {
      if (!draft) continue;
      this.#drafts[partition] = undefined;
      const [owners, starts] = [new Int32Array(draft.owners), new Int32Array(draft.starts)];
      const [ids, times] = [idColumn(draft.ids), new Float64Array(draft.times)];
      const totals = draft.totals.length > 0 ? new Float64Array(draft.totals) : undefined;
      yield [partition, { customers: draft.customers, owners, ids, times, starts, items: draft.items.take(), totals }];
    }
    this.#ints = 0;
  }
}

/** Sorts each customer's orders by time, and then by number. */
export class OrderSorter {
  readonly #blocks: Omit<OrderBlock, 'customers' | 'owners'>[] = [];
  /** By block, the number of its first order among all. By order, its block. */
  readonly #firsts: number[] = [];
  readonly #homes = new Packer();
  readonly #orders = new Map<string, number[]>();

  add({ customers, owners, ...block }: OrderBlock): void {
    const [first, home, orders] = [this.#homes.length, this.#blocks.push(block) - 1, this.#orders];
    this.#firsts.push(first);
    this.#homes.reserve(owners.length).fill(home, first, (this.#homes.length += owners.length));
    const lists = customers.map((customer) => orders.get(customer) ?? orders.set(customer, []).get(customer));
    for (let order = 0; order < owners.length; order++) lists[owners[order]]?.push(first + order);
  }

  /** The customer with the most orders so far. */
  largest(): string {
    return [...this.#orders].reduce((most, next) => (next[1].length > most[1].length ? next : most))[0];
  }

  histories(): Iterable<Histories> {
    const [blocks, firsts, homes] = [this.#blocks, this.#firsts, this.#homes.ints];
    function compare(first: number, second: number): number {
      const a = blocks[homes[first]];
      const b = blocks[homes[second]];
      const i = first - firsts[homes[first]];
      const j = second - firsts[homes[second]];
      return (
        a.times[i] - b.times[j] ||
        compareIds(a.ids[i], b.ids[j]) ||
        compareInts(a.items, a.starts[i], a.starts[i + 1], b.items, b.starts[j], b.starts[j + 1])
      );
    }
    function* lists(orders: Map<string, number[]>): Generator<[string, number[]]> {
      for (const [customer, own] of orders) {
        if (customer !== '') yield [customer, own.sort(compare)];
        else for (const order of own) yield ['', [order]];
      }
    }
    return written(lists(this.#orders), ([customer, orders], writer) => {
      for (const order of orders) {
        const { times, starts, items, totals } = blocks[homes[order]];
        const index = order - firsts[homes[order]];
        writer.addOrder(times[index], items, starts[index], starts[index + 1]);
        if (totals) writer.addTotal(totals[index]);
      }
      writer.endCustomer(customer);
    });
  }
}

/** Digits count as numbers, so that SO9 comes before SO10. */
function compareIds(a: string | number, b: string | number): number {
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  const [first, second] = [a, b].map((id) => String(id).replace(/\d+/g, (digits) => digits.padStart(24, '0')));
  return first < second ? -1 : Number(first > second);
}
