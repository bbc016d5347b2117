/**
 * Which items customers first buy after which others. An item follows another in a history whose first order with it is later
 * than the first with that one.
 *
 * Keen customers buy much after everything, and a late arrival follows everything. So a pair is expected in its first item's
 * share of all followings, times the followings of its second.
 */
import { historiesIn, type Histories } from './histories.js';
import { endOf, FIELDS, Packer, type Packed } from './packed.js';
import { compareLinks, type Link } from './partners.js';
import { logTail } from './rules/poisson.js';

/** The expectation is rough, so a pair has to beat it by this factor too. */
const LEAST_LIFT = 1.5;

/** What the orders after each customer's first come to. Values are in millionths. */
export interface Repeats {
  customers: number;
  /** Those with more than one order. */
  returning: number;
  orders: number;
  laterOrders: number;
  revenue: number;
  laterRevenue: number;
  /** The items of the later orders, and those of them that the customer had had. */
  laterLines: number;
  rebought: number;
}

export function noRepeats(): Repeats {
  return {
    customers: 0,
    returning: 0,
    orders: 0,
    laterOrders: 0,
    revenue: 0,
    laterRevenue: 0,
    laterLines: 0,
    rebought: 0,
  };
}

/** Lists what each customer bought for the first time, and adds up the repeats on the way. */
export class FirstPurchases {
  readonly repeats = noRepeats();
  /** By item, the last customer who had it. */
  readonly #lastBuyers: Int32Array;

  /** Only items below `listed` are listed. An item of -1 is new each time. */
  constructor(
    items: number,
    private readonly listed: number,
  ) {
    this.#lastBuyers = new Int32Array(items);
  }

  /** A record for each customer: their items, oldest first. The first item of each time is written as its complement. */
  of(block: Histories): Packed {
    const [{ starts, items, times, totals }, { repeats, listed }, lastBuyers] = [block, this, this.#lastBuyers];
    const [records, row] = [new Packer(), new Int32Array(listed)];
    for (const { customer, from, to } of historiesIn([block])) {
      if (customer === '') continue;
      const buyer = ++repeats.customers;
      let [length, step] = [0, 0];
      for (let order = from; order < to; order++) {
        if (order === from || times[order] !== times[order - 1]) step = length;
        for (let at = starts[order]; at < starts[order + 1]; at++) {
          const item = items[at];
          if (item < 0) continue;
          if (lastBuyers[item] === buyer) repeats.rebought++;
          else if (item < listed) row[length] = length++ === step ? ~item : item;
          lastBuyers[item] = buyer;
        }
        repeats.revenue += totals?.[order] ?? 0;
        if (order > from) repeats.laterRevenue += totals?.[order] ?? 0;
      }
      repeats.returning += Number(to - from > 1);
      repeats.orders += to - from;
      repeats.laterOrders += to - from - 1;
      repeats.laterLines += starts[to] - starts[from + 1];
      records.add(1, row, 0, length);
    }
    return records.take();
  }
}

/** For each of `cuts`, about how many pairs the records hold among the items below it. */
export function pairsBelow(records: Packed, cuts: readonly number[]): number[] {
  return cuts.map((cut) => {
    let pairs = 0;
    for (let at = 0; at < records.length; at = endOf(records, at)) {
      let length = 0;
      for (let field = at + FIELDS, end = endOf(records, at); field < end; field++)
        if (records[field] < cut && ~records[field] < cut) length++;
      pairs += length ** 2 / 2;
    }
    return pairs;
  });
}

export interface Followers {
  readonly item: number;
  readonly buyers: number;
  readonly links: readonly (Link & { readonly logP: number })[];
}

/** Counts the followers of every `groups`th item from `group` on, among the first `items`. It takes 4 bytes for each such pair. */
export class FollowerCounter {
  readonly #counts: Int32Array;
  /** By item: its buyers, and the pairs in which it is the second. */
  readonly #buyers: Int32Array;
  readonly #followings: Float64Array;
  /** One customer's items, and for each where those of later times start. */
  readonly #row: Int32Array;
  readonly #laters: Int32Array;

  constructor(
    private readonly items: number,
    private readonly group: number,
    private readonly groups: number,
  ) {
    this.#counts = new Int32Array(Math.ceil(items / groups) * items);
    [this.#buyers, this.#row, this.#laters] = [items, items, items].map((length) => new Int32Array(length));
    this.#followings = new Float64Array(items);
  }

  add(records: Packed): void {
    const [{ items, group, groups }, counts, row, laters] = [this, this.#counts, this.#row, this.#laters];
    for (let at = 0, end; at < records.length; at = end) {
      let [length, step] = [0, 0];
      for (end = endOf(records, at), at += FIELDS; at < end; at++) {
        const item = records[at] < 0 ? ~records[at] : records[at];
        if (records[at] < 0) while (step < length) laters[step++] = length;
        if (item >= items) continue;
        row[length++] = item;
        this.#buyers[item]++;
        this.#followings[item] += step;
      }
      for (let index = 0; index < step; index++) {
        if (row[index] % groups !== group) continue;
        const start = ((row[index] - group) / groups) * items;
        for (let later = laters[index]; later < length; later++) counts[start + row[later]]++;
      }
    }
  }

  /** The `top` of each of its items, of those whose p-value has a logarithm of at most `limit`. */
  *best(top: number, limit: number): Generator<Followers> {
    const [{ items, group, groups }, followings] = [this, this.#followings];
    const all = followings.reduce((a, b) => a + b, 0);
    for (let item = group, start = 0; item < items; item += groups, start += items) {
      const [counts, links] = [this.#counts.subarray(start, start + items), [] as Followers['links'][number][]];
      let own = 0;
      for (let other = 0; other < items; other++) own += counts[other];
      for (let other = 0; other < items; other++) {
        const count = counts[other];
        const expected = (own * followings[other]) / all;
        // The logarithm of the p-value is more than minus this.
        if (count < 3 || count < LEAST_LIFT * expected || (count - expected) ** 2 / expected + 10 < -limit) continue;
        const logP = logTail(count, expected);
        if (logP <= limit) links.push({ item, other, count, expected, logP });
      }
      yield { item, buyers: this.#buyers[item], links: links.sort(compareLinks).slice(0, top) };
    }
  }
}
