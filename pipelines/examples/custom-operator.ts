/** An operator of your own, which finds the mean size of the baskets that hold each item: `npm run example:operator`. */
import { aggregateByKey, baskets, flatMap, mapValues, operator, sortByKey } from 'basketflow';
import type { Dataset, Operator, Pair } from 'basketflow';

/** Each key's mean. It is made of built-in operators, so it spills, runs on workers and fits `stream.pipeline`. */
export function meanByKey<K>(): Operator<Pair<K, number>, Pair<K, number>> {
  const totals = aggregateByKey<K, number, { sum: number; count: number }>(
    () => ({ sum: 0, count: 0 }),
    ({ sum, count }, value) => ({ sum: sum + value, count: count + 1 }),
    (a, b) => ({ sum: a.sum + b.sum, count: a.count + b.count }),
  );
  return operator((pairs) => pairs.apply(totals).apply(mapValues(({ sum, count }) => sum / count)));
}

export default function basketSizes([file = 'data/baskets.csv']: string[]): Dataset<Pair<string, number>> {
  return baskets(file)
    .apply(flatMap(({ items }) => items.map((item) => [item, items.length])))
    .apply(meanByKey())
    .apply(sortByKey());
}
