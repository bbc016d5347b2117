/** What a report shows, put together from its searches. A product is its rank by orders. No customer is named. */
import type { IdBundle } from '../../mining/bundles/score.js';
import type { Repeats } from '../../mining/followers.js';
import type { Link } from '../../mining/partners.js';
import type { IdSubstitute } from '../../mining/substitutes.js';
import { ranksOf } from '../../mining/vocabulary.js';
import { DEFAULT_LEVEL } from '../options.js';
import type { Census, Ranking } from '../steps/catalogue.js';
import { Breakdown, contrastsOf, inMoney, type Axes, type Contrasts, type Series } from './breakdown.js';
import type { Calendar } from './calendar.js';
import type { Loyalty } from './loyalty.js';
import { hasPrices, type Ledger } from './sales.js';
import type { ShownRules } from './shown-rules.js';

export interface Product extends Series {
  readonly name: string;
  /** The orders that hold it. */
  readonly count: number;
  /** What goes with it, and in how many of its orders. */
  readonly partners: readonly (readonly [product: number, count: number])[];
  /** Its customers, and what they first bought later. Left out if it was not searched. */
  readonly buyers?: number;
  readonly followers?: readonly (readonly [product: number, count: number, lift: number])[];
}

/** Products that are in `count` orders together, where chance would give `expected`. */
export interface Together {
  readonly products: readonly number[];
  readonly count: number;
  readonly expected: number;
  readonly value?: number;
}

/** Without prices, every revenue is 0, and there are none by period. */
export interface Findings extends ShownRules {
  readonly orders: number;
  /** Distinct items, of which `products` are the commonest. */
  readonly items: number;
  readonly hasPrices: boolean;
  /** Why a price could not be read. */
  readonly fault: string | undefined;
  /** Of whole orders. */
  readonly shop: Series;
  readonly products: readonly Product[];
  readonly offers: readonly Together[];
  readonly substitutes: readonly Together[];
  readonly calendar: Calendar | undefined;
  readonly trends: Contrasts | undefined;
  /** The largest, and how many there are. */
  readonly segments: readonly (Contrasts & { readonly name: string })[] | undefined;
  readonly segmentCount: number;
  readonly repeats: Repeats | undefined;
  /** The strongest followers of all. */
  readonly sequels: readonly Link[];
}

/** What is known after one reading of the orders. */
export interface Stock {
  readonly census: Census;
  readonly ledger: Ledger;
  /** How many of the commonest items the page has. */
  readonly products: number;
  readonly segmentCount: number;
}

interface Searches {
  readonly rules: ShownRules;
  readonly ranking: Ranking;
  /** As `Breakdown` lays it out. */
  readonly table: Float64Array;
  readonly offers: readonly IdBundle[];
  readonly partners: readonly (readonly Link[])[];
  readonly substitutes: readonly IdSubstitute[];
  readonly loyalty: Loyalty | undefined;
}

const [TRENDS, DIFFERENCES, SEQUELS] = [5, 3, 200];

export function answersOf(stock: Stock, axes: Axes, searches: Searches): Findings {
  const [{ census, ledger, segmentCount }, { calendar }, { ranking, table, loyalty }] = [stock, axes, searches];
  const [isPriced, layout] = [hasPrices(ledger), new Breakdown(axes)];
  const seriesOf = (row: number): Series => layout.seriesOf(table, row, isPriced);
  const products = productsOf(ranking, stock.products, seriesOf, searches.partners, loyalty?.followers ?? []);
  const rankOf = ranksOf(ranking.ids, ranking.names.length);
  return {
    ...searches.rules,
    orders: ledger.orders,
    items: census.items,
    hasPrices: isPriced,
    fault: ledger.fault,
    shop: seriesOf(products.length),
    products,
    offers: searches.offers.map(({ ids, count, extra, score }) => ({
      products: ids.map((id) => rankOf[id]),
      count,
      expected: count - extra,
      value: isPriced ? inMoney(score) : undefined,
    })),
    substitutes: searches.substitutes.map(({ ids, count, expected }) => ({
      products: ids.map((id) => rankOf[id]),
      count,
      expected: toTenths(expected),
    })),
    calendar,
    trends: calendar && trendsOf(products, calendar, census.items),
    segments: axes.segments.length > 0 ? segmentContrasts(products, table, axes, stock) : undefined,
    segmentCount,
    repeats: loyalty && {
      ...loyalty.repeats,
      revenue: isPriced ? inMoney(loyalty.repeats.revenue) : 0,
      laterRevenue: isPriced ? inMoney(loyalty.repeats.laterRevenue) : 0,
    },
    sequels: sequelsOf(loyalty?.followers ?? []),
  };
}

const toTenths = (figure: number): number => Number(figure.toFixed(1));

function productsOf(
  { names, ids, counts }: Ranking,
  length: number,
  seriesOf: (rank: number) => Series,
  partners: readonly (readonly Link[])[],
  followers: Loyalty['followers'],
): Product[] {
  const partnersOf = new Map(partners.map((links) => [links[0].item, links]));
  return Array.from({ length }, (_, rank) => ({
    ...seriesOf(rank),
    name: names[ids[rank]],
    count: counts[rank],
    partners: partnersOf.get(rank)?.map(({ other, count }) => [other, count] as const) ?? [],
    buyers: followers.at(rank)?.buyers,
    followers: followers
      .at(rank)
      ?.links.map(({ other, count, expected }) => [other, count, toTenths(count / expected)] as const),
  }));
}

function trendsOf(products: readonly Product[], { periods, recent }: Calendar, items: number): Contrasts | undefined {
  if (recent === 0) return undefined;
  const windowsOf = (counts: readonly number[]): number[] =>
    [counts.slice(-recent), counts.slice(-2 * recent, -recent)].map((some) => some.reduce((a, b) => a + b));
  const differences = products.map(({ orders }, product) => {
    const [count, otherCount] = windowsOf(orders);
    return { product, count, otherCount };
  });
  return contrastsOf(differences, windowsOf(periods.map(({ orders }) => orders)), { items, segments: 2, top: TRENDS });
}

function segmentContrasts(
  products: readonly Product[],
  table: Float64Array,
  axes: Axes,
  { census: { baskets, items }, segmentCount }: Stock,
): Findings['segments'] {
  const layout = new Breakdown(axes);
  return axes.segments.map(([segment, orders], place) => {
    const differences = products.map(({ count: all }, product) => {
      const count = layout.ordersIn(table, product, place);
      return { product, count, otherCount: all - count };
    });
    const tests = { items, segments: segmentCount, top: DIFFERENCES };
    return { name: segment, ...contrastsOf(differences, [orders, baskets - orders], tests) };
  });
}

/** These are picked from all pairs, so the level is shared among all. Two that follow each other are only never bought at once. */
function sequelsOf(followers: Loyalty['followers']): Link[] {
  const limit = Math.log(DEFAULT_LEVEL / followers.length ** 2);
  const isMutual = ({ item, other }: Link): boolean => followers[other].links.some((back) => back.other === item);
  return followers
    .flatMap(({ links }) => links.filter((link) => link.logP <= limit && !isMutual(link)))
    .sort((a, b) => a.logP - b.logP)
    .slice(0, SEQUELS)
    .map(({ item, other, count, expected }) => ({ item, other, count, expected }));
}
