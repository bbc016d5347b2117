/** What bundles are worth. The table is read a second time, for the rows of their items. */
import type { Basket } from '../../baskets/basket.js';
import { fileInputOf } from '../../baskets/source.js';
import { pricedRows, type PricedRow } from '../../baskets/values/priced-rows.js';
import type { ValueColumns } from '../../baskets/values/value-columns.js';
import {
  adapt,
  broadcast,
  flatMap,
  fromArray,
  groupByKey,
  map,
  operator,
  persist,
  reduceByKey,
  zipWithIndex,
  type Dataset,
  type Group,
  type Operator,
  type Pair,
} from '../../operators/index.js';

/** Sums are of whole millionths, so they do not depend on their order. */
const UNIT = 1e6;

type Row = { readonly items: readonly string[] };

/** Where the columns are only guessed, a value that cannot be worked out is NaN. */
export function withValues<T extends Row>(
  baskets: Dataset<Basket>,
  columns: ValueColumns,
): Operator<T, T & { value: number }> {
  const input = fileInputOf(baskets, '`valueColumn`');
  return operator((found) => {
    const kept = found.apply(persist({ until: 'job' }));
    function valued(own: Dataset<T>, all: readonly Row[]): Dataset<T & { value: number }> {
      if (all.length === 0) return fromArray([]);
      const numbers = new Map([...new Set(all.flatMap(({ items }) => items))].map((item, number) => [item, number]));
      const sets = all.map(({ items }) => items.map((item) => numbers.get(item) as number));
      const byFirstItem = Array.from(numbers, (): number[] => []);
      sets.forEach(([first], place) => byFirstItem[first].push(place));
      function* shares([, rows]: Pair<string, Group<PricedRow>>): Generator<Pair<number, number>> {
        for (const sums of sumsByBasket(rows)) {
          for (const item of sums.keys())
            for (const place of byFirstItem[item])
              if (sets[place].every((each) => sums.has(each)))
                yield [place, sets[place].reduce((sum, each) => sum + (sums.get(each) as number), 0)];
        }
      }
      const totals = pricedRows(input, columns, numbers)
        .apply(groupByKey())
        .apply(flatMap(shares, { name: 'value bundles' }))
        .apply(reduceByKey((a, b) => a + b));
      return own.apply(zipWithIndex()).apply(
        map(([row, place], byPlace) => ({ ...row, value: (byPlace.get(place) ?? NaN) / UNIT }), {
          broadcast: broadcast(totals).map((pairs) => new Map(pairs)),
          name: 'value bundles',
        }),
      );
    }
    return kept.apply(adapt(broadcast(kept), valued, { name: 'value bundles' }));
  });
}

/** For each basket of one key, the sum of each item's rows. A key has several baskets only with windows of time. */
function* sumsByBasket(rows: Group<PricedRow>): Generator<Map<number, number>> {
  let sums = new Map<number, number>();
  let closes = -Infinity;
  for (const [item, value, time = 0, width = Infinity] of [...rows].sort((a, b) => (a[2] ?? 0) - (b[2] ?? 0))) {
    if (time >= closes) {
      yield sums;
      [sums, closes] = [new Map<number, number>(), time + width];
    }
    if (item >= 0) sums.set(item, (sums.get(item) ?? 0) + Math.round(UNIT * value));
  }
  yield sums;
}
