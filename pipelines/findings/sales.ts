/** The orders as a report reads them: a miner's baskets with their times and segments, and the totals of all. */
import type { OrderPiece } from '../../baskets/group/order-pieces.js';
import type { EncodedBaskets } from '../../baskets/text/encoder.js';
import { partNamer } from '../../baskets/time-parts.js';
import { FIELDS, Packer } from '../../mining/packed.js';
import { narrowed } from '../../mining/records.js';
import {
  broadcast,
  compareValues,
  firstBy,
  flatMap,
  map,
  mapPartitions,
  named,
  persist,
  reduceByKey,
  type Batches,
  type Broadcast,
  type Dataset,
  type Pair,
} from '../../operators/index.js';
import { isGuest } from '../steps/census.js';
import { total } from '../steps/total.js';

export interface SalesBlock extends EncodedBaskets {
  readonly baskets: number;
  /** By order. A time is NaN where there is none. */
  readonly times: Float64Array;
  readonly segments?: readonly string[];
  /** How many of the orders name a customer. */
  readonly owned: number;
}

/** An array of counts closes a dictionary. */
export type Sales = Dataset<SalesBlock | Int32Array>;

export interface Ledger {
  orders: number;
  /** The sum of the orders' numbers of items. */
  lines: number;
  owned: number;
  /** In millionths. It is NaN unless every row has a value, and `fault` says why if one could not be read. */
  revenue: number;
  fault?: string;
  /** The orders of each day, such as 2025-03-17. Those with no time are under the empty name. */
  readonly days: Map<string, number>;
}

const name = 'add up sales';

export const hasPrices = ({ orders, revenue }: Ledger): boolean => orders > 0 && !Number.isNaN(revenue);

export function salesOf(pieces: Dataset<OrderPiece>): Sales {
  return pieces.apply(mapPartitions(packed, { name, holds: false })).apply(persist({ until: 'job' }));
}

async function* packed(batches: Batches<OrderPiece>): Batches<SalesBlock | Int32Array> {
  let counts = new Packer();
  let [names, firstNumber] = [[] as string[], 0];
  for await (const batch of batches) {
    for (const piece of batch) {
      if ('names' in piece) {
        if (piece.firstNumber < counts.length) {
          if (names.length === 0) yield [counts.take()];
          [counts, names, firstNumber] = [new Packer(), [], 0];
        }
        names = names.concat(piece.names);
        counts.reserve(piece.names.length);
        counts.length += piece.names.length;
        continue;
      }
      const { starts, items, times, values, fault, segments, customers, owners } = piece;
      const [records, tally, guests] = [
        new Packer(FIELDS * times.length + items.length),
        counts.ints,
        customers.map(isGuest),
      ];
      let owned = 0;
      for (let order = 0; order < times.length; order++) {
        records.add(1, items, starts[order], starts[order + 1]);
        if (!guests[owners[order]]) owned++;
      }
      for (let at = 0; at < items.length; at++) tally[items[at]]++;
      const own = { baskets: times.length, times, segments, owned, values, fault };
      yield [{ ...own, records: narrowed(records.take(), counts.length), names, firstNumber }];
      [names, firstNumber] = [[], counts.length];
    }
  }
  if (names.length === 0) yield [counts.take()];
}

export function ledgerOf(sales: Sales, zone: string | undefined): Broadcast<Ledger> {
  const sumUp = mapPartitions<SalesBlock | Int32Array, Ledger>(
    async function* (batches) {
      const [ledger, dayOf] = [emptyLedger(), partNamer('day', zone)];
      for await (const batch of batches) {
        for (const { baskets, records, owned, values, fault, times } of batch.filter((block) => 'records' in block)) {
          if (baskets === 0) continue;
          let revenue = values ? 0 : NaN;
          for (let at = 0; values && at < values.length; at++) revenue += values[at];
          const lines = records.length - FIELDS * baskets;
          merge(ledger, { orders: baskets, lines, owned, revenue, fault, days: tallied(Array.from(times, dayOf)) });
        }
      }
      yield [ledger];
    },
    { name, holds: false },
  );
  return broadcast(sales.apply(sumUp)).map((parts) => parts.reduce(merge, emptyLedger()));
}

/** The largest segments with their numbers of orders, and how many segments there are. */
export function segmentsOf(
  sales: Sales,
  most: number,
): [largest: Broadcast<readonly Pair<string, number>[]>, count: Broadcast<number>] {
  const sizes = sales
    .apply(flatMap((block) => ('records' in block ? [...tallied(block.segments ?? [])] : []), { name }))
    .apply(
      named(
        name,
        reduceByKey<string, number>((a, b) => a + b, { partitions: 1 }),
      ),
    )
    .apply(persist({ until: 'job' }));
  const largest = firstBy<Pair<string, number>>(most, (a, b) => b[1] - a[1] || compareValues(a[0], b[0]));
  return [broadcast(sizes.apply(named(name, largest))), total(sizes.apply(map(() => 1, { name })))];
}

function emptyLedger(): Ledger {
  return { orders: 0, lines: 0, owned: 0, revenue: 0, days: new Map() };
}

function merge(sum: Ledger, part: Ledger): Ledger {
  for (const field of ['orders', 'lines', 'owned', 'revenue'] as const) sum[field] += part[field];
  for (const [day, orders] of part.days) sum.days.set(day, (sum.days.get(day) ?? 0) + orders);
  sum.fault ??= part.fault;
  return sum;
}

function tallied(labels: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const label of labels) counts.set(label, (counts.get(label) ?? 0) + 1);
  return counts;
}
