/** Cuts the days of the orders into the periods of a report's charts. */
import { partNamer } from '../../baskets/time-parts.js';
import { DAY } from '../../baskets/times.js';

/** The shortest of these is taken whose periods are at most so many. */
const UNITS = [
  ['day', 31],
  ['week', 27],
  ['month', 37],
  ['quarter', 37],
] as const;

export interface Period {
  /** As `partNamer` gives it. */
  readonly name: string;
  /** Its first and last day within the data, such as 2025-03-17. */
  readonly from: string;
  readonly to: string;
  /** Set when the data starts or ends in the middle of it. */
  readonly isPart: boolean;
  readonly orders: number;
}

export interface Calendar {
  readonly unit: (typeof UNITS)[number][0] | 'year';
  readonly periods: readonly Period[];
  /** A trend sets this many last periods against as many before them. It is 0 if there is only one. */
  readonly recent: number;
}

/** At most this share of the orders at each end can be strays. */
const STRAY_SHARE = 0.01;
/** The recent periods are the fewest that hold this share of the orders. */
const RECENT_SHARE = 1 / 6;
const MOST_YEARS = 40;

/** Takes the orders of each day. Undefined if none has a date. */
export function calendarOf(days: ReadonlyMap<string, number>): Calendar | undefined {
  const all = withoutStrays([...days].flatMap(([day, orders]) => (day ? [[Date.parse(day), orders] as const] : [])));
  if (all.length === 0) return undefined;
  const last = all[all.length - 1][0];
  const first = all.find(([day]) => day > last - MOST_YEARS * 365 * DAY)?.[0] ?? last;
  const unit = UNITS.find(([own, most]) => periodsOf(own, first, last, days).length <= most)?.[0] ?? 'year';
  const periods = periodsOf(unit, first, last, days);
  const ordersIn = (some: readonly Period[]): number => some.reduce((sum, { orders }) => sum + orders, 0);
  let recent = Math.min(1, periods.length >> 1);
  while (recent < periods.length >> 1 && ordersIn(periods.slice(-recent)) < RECENT_SHARE * ordersIn(periods)) recent++;
  return { unit, periods, recent };
}

/** A mistyped year, or a 1970 that stands for no date, would squeeze all other days into one period. */
function withoutStrays(days: (readonly [time: number, orders: number])[]): typeof days {
  days.sort((a, b) => a[0] - b[0]);
  const orders = days.reduce((sum, [, own]) => sum + own, 0);
  const [early, late] = [days, days.toReversed()].map((list) => {
    let passed = 0;
    return list.find(([, own]) => (passed += own) > STRAY_SHARE * orders)?.[0] ?? 0;
  });
  const margin = Math.max(late - early, 365 * DAY);
  return days.filter(([time]) => time >= early - margin && time <= late + margin);
}

function periodsOf(unit: Calendar['unit'], first: number, last: number, days: ReadonlyMap<string, number>): Period[] {
  const [nameOf, dayOf] = [partNamer(unit, undefined), partNamer('day', undefined)];
  const periods: Period[] = [];
  for (let from = first, to = first; from <= last; to = from = to + DAY) {
    const name = nameOf(from);
    let orders = days.get(dayOf(from)) ?? 0;
    while (to < last && nameOf(to + DAY) === name) orders += days.get(dayOf((to += DAY))) ?? 0;
    const isPart = nameOf(from - DAY) === name || nameOf(to + DAY) === name;
    periods.push({ name, from: dayOf(from), to: dayOf(to), isPart, orders });
  }
  return periods;
}
