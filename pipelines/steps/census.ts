/** Counts the rows and customers of an input, and words the notices about those that spoil a history. */
import { counted, warning } from '../../baskets/account/account.js';
import { meansNoValue } from '../../baskets/clean/damage.js';
import { isUnnamed } from '../../baskets/group/order-pieces.js';
import { historiesIn, rowsIn, type Histories } from '../../mining/histories.js';
import type { OrderBlock } from '../../mining/order-sorter.js';
import { BasketflowError } from '../../operators/index.js';

export interface HistoryOptions {
  /** Only earlier orders are read. */
  readonly before?: number;
  /** What becomes of the rows that belong to no history, for the notice. */
  readonly strays: string;
}

/** The rows and orders of an input, and how many of its rows have a time, no customer, and a customer but no time. */
export type Census = Record<'rows' | 'orders' | 'dated' | 'guests' | 'undated', number>;

/** A customer gets a warning with this share of all rows, so many times the others' mean, and so many orders. */
const WALK_IN = { share: 0.05, times: 3, orders: 20 };

export const isGuest = (customer: string): boolean => customer === '' || meansNoValue(customer);

export function emptyCensus(): Census {
  return { rows: 0, orders: 0, dated: 0, guests: 0, undated: 0 };
}

export function addCensus(sum: Census, part: Census): Census {
  for (const field of Object.keys(sum) as (keyof Census)[]) sum[field] += part[field];
  return sum;
}

/** An order with no time cannot be shown to be earlier. */
export function isLeftOut(time: number, before: number): boolean {
  return before !== Infinity && !(time < before);
}

export function countOrders({ customers, owners, times, starts }: OrderBlock, before: number, census: Census): void {
  const guests = customers.map(isGuest);
  for (let order = 0; order < owners.length; order++) {
    const hasTime = !Number.isNaN(times[order]);
    if (hasTime && isLeftOut(times[order], before)) continue;
    const rows = starts[order + 1] - starts[order];
    census.orders++;
    census.rows += rows;
    if (hasTime) census.dated += rows;
    if (guests[owners[order]]) census.guests += rows;
    else if (!hasTime) census.undated += rows;
  }
}

/** How many customers a block has, and its largest. */
interface Sizes {
  readonly customers: number;
  readonly largest: { readonly customer: string; readonly rows: number; readonly orders: number }[];
}

export function sizesOf(block: Histories): Sizes {
  const all = [...historiesIn([block])].filter(({ customer }) => customer !== '');
  const largest = all.sort((a, b) => rowsIn(b) - rowsIn(a)).slice(0, 3);
  return {
    customers: all.length,
    largest: largest.map((each) => ({ customer: each.customer, rows: rowsIn(each), orders: each.to - each.from })),
  };
}

export function remarks(
  census: Census,
  customers: number,
  sizes: readonly Sizes[],
  { strays, before }: HistoryOptions,
): string[] {
  const { rows: all, dated, guests, undated } = census;
  if (before !== undefined && dated === 0 && all > 0)
    throw new BasketflowError(
      '`asOf` needs the times of the orders, and these have none. Name their column with `timeColumn`.',
    );
  const have = (rows: number): string => `${counted(rows, 'row')} ${rows === 1 ? 'has' : 'have'}`;
  const walkIns = sizes
    .flatMap(({ largest }) => largest)
    .filter(
      ({ customer, rows, orders }) => !isUnnamed(customer) && orders >= WALK_IN.orders && rows >= WALK_IN.share * all,
    )
    .filter(({ rows }) => rows * (customers - 1) >= WALK_IN.times * (all - guests - rows));
  return [
    ...(guests > 0 ? [`${have(guests)} no customer. Such rows ${strays}.`] : []),
    ...(dated > 0 && undated > 0
      ? [warning(`${have(undated)} no time. Such rows ${before === undefined ? strays : 'are left out'}.`)]
      : []),
    ...(customers > 1 ? walkIns : []).map(({ customer, rows }) =>
      warning(
        `the customer ${JSON.stringify(customer)} has ${Math.round((100 * rows) / all)}% of all rows. If that name stands for ` +
          "many people, as a till's walk-in does, leave it out with `where`.",
      ),
    ),
  ];
}
