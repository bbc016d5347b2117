/** Each product's orders and revenue, in all, by period and by segment, and the products that set some orders apart. */
import { VALUE_UNIT } from '../../baskets/group/carried.js';
import { Translator } from '../../baskets/text/encoder.js';
import { partNamer } from '../../baskets/time-parts.js';
import { limitsFor } from '../../mining/bundles/chance.js';
import { ItemIds } from '../../mining/item-ids.js';
import { FIELDS, LENGTH } from '../../mining/packed.js';
import { logPValue } from '../../mining/rules/fisher.js';
import { mapPartitions, type Broadcast, type Pair } from '../../operators/index.js';
import { DEFAULT_LEVEL } from '../options.js';
import { summed } from '../steps/total.js';
import type { Calendar } from './calendar.js';
import type { Sales, SalesBlock } from './sales.js';

export interface Axes {
  /** The products of the page, by rank. */
  readonly products: Broadcast<readonly string[]>;
  readonly calendar: Calendar | undefined;
  readonly zone: string | undefined;
  readonly segments: readonly Pair<string, number>[];
}

/** A product's revenue, and by period its orders and its revenue. */
export interface Series {
  readonly revenue: number;
  readonly orders: readonly number[];
  readonly revenues: readonly number[];
}

/** A product that is in `count` of some orders, and in `otherCount` of those that they are set against. */
export interface Difference {
  readonly product: number;
  readonly count: number;
  readonly otherCount: number;
}

export interface Contrasts {
  readonly orders: number;
  readonly otherOrders: number;
  readonly more: readonly Difference[];
  readonly less: readonly Difference[];
}

/**
 * A row for each product, and a last one for whole orders. It has the revenue, then the orders of each period, then their
 * revenue, then the orders of each segment. The last place of each part takes the orders that belong to none.
 */
export class Breakdown {
  readonly width: number;
  readonly #periods: number;

  constructor({ calendar, segments }: Pick<Axes, 'calendar' | 'segments'>) {
    this.#periods = (calendar?.periods.length ?? 0) + 1;
    this.width = 1 + 2 * this.#periods + segments.length + 1;
  }

  add(table: Float64Array, row: number, period: number, segment: number, value: number): void {
    const start = row * this.width;
    table[start] += value;
    table[start + 1 + period]++;
    table[start + 1 + this.#periods + period] += value;
    table[start + 1 + 2 * this.#periods + segment]++;
  }

  seriesOf(table: Float64Array, row: number, hasPrices: boolean): Series {
    const start = row * this.width + 1;
    const [orders, revenues] = [start, start + this.#periods].map((at) => [
      ...table.subarray(at, at + this.#periods - 1),
    ]);
    if (!hasPrices) return { revenue: 0, orders, revenues: [] };
    return { revenue: inMoney(table[start - 1]), orders, revenues: revenues.map(inMoney) };
  }

  ordersIn(table: Float64Array, row: number, segment: number): number {
    return table[row * this.width + 1 + 2 * this.#periods + segment];
  }
}

/** From millionths, to the hundredth. */
export function inMoney(value: number): number {
  return Math.round(value / (VALUE_UNIT / 100)) / 100;
}

export function breakdownOf(sales: Sales, axes: Axes): Broadcast<Float64Array> {
  const name = 'add up products';
  const ranks = axes.products.map((names) => new ItemIds(names));
  const [periods, segments] = [
    axes.calendar?.periods.map((period) => period.name) ?? [],
    axes.segments.map(([own]) => own),
  ].map((names) => new Map(names.map((each, place) => [each, place])));
  const sumUp = mapPartitions<SalesBlock | Int32Array, Float64Array>(
    async function* (batches, context) {
      const [idOf, layout] = [await context.get(ranks), new Breakdown(axes)];
      const [translator, table] = [new Translator(idOf), new Float64Array((idOf.size + 1) * layout.width)];
      const periodOf = partNamer(axes.calendar?.unit ?? 'year', axes.zone);
      function add(block: SalesBlock): void {
        const [{ records, values, times }, rankOf] = [block, translator.idsFor(block)];
        for (let at = 0, valued = 0, order = 0; at < records.length; order++) {
          const period = periods.get(periodOf(times[order])) ?? periods.size;
          const segment = segments.get(block.segments?.[order] ?? '') ?? segments.size;
          const end = at + FIELDS + records[at + LENGTH];
          let sum = 0;
          for (at += FIELDS; at < end; at++) {
            const value = values ? values[valued++] : 0;
            sum += value;
            if (rankOf[records[at]] >= 0) layout.add(table, rankOf[records[at]], period, segment, value);
          }
          layout.add(table, idOf.size, period, segment, sum);
        }
      }
      for await (const batch of batches) for (const block of batch) if ('records' in block) add(block);
      yield [table];
    },
    { name, broadcasts: [ranks] },
  );
  return summed(name, sales.apply(sumUp));
}

/** As `compare` finds them for single items: by Fisher's test, and ranked by the orders that the difference makes. */
export function contrastsOf(
  all: readonly Difference[],
  [orders, otherOrders]: readonly number[],
  { items, segments, top }: Record<'items' | 'segments' | 'top', number>,
): Contrasts {
  const limit = limitsFor(DEFAULT_LEVEL / 2 / segments, items, 1)[1];
  const extraOf = ({ count, otherCount }: Difference): number => count * otherOrders - orders * otherCount;
  function best(sign: 1 | -1): Difference[] {
    const passes = ({ count, otherCount }: Difference): boolean =>
      logPValue(
        sign > 0 ? count : otherCount,
        count + otherCount,
        sign > 0 ? orders : otherOrders,
        orders + otherOrders,
      ) <= limit;
    const found: Difference[] = [];
    for (const each of all.filter((own) => sign * extraOf(own) > 0).sort((a, b) => sign * (extraOf(b) - extraOf(a))))
      if (passes(each) && found.push(each) === top) break;
    return found;
  }
  return { orders, otherOrders, more: best(1), less: best(-1) };
}
