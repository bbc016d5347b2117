/** Makes baskets of each customer's weekend purchases, mines them, and keeps the strong rules: `npm run example:miner`. */
import { filter, groupByKey, map, readLines, rules } from 'basketflow';
import type { Dataset, Rule } from 'basketflow';

function isWeekend(date: string): boolean {
  return [0, 6].includes(new Date(date.slice(0, 10)).getUTCDay());
}

export default function weekendRules([file = 'data/orders.csv']: string[]): Dataset<Rule> {
  const purchases = readLines(file)
    .apply(map((line) => line.split(',')))
    .apply(filter(([, date]) => isWeekend(date)))
    .apply(map(([, , customer, product]) => [customer, product]))
    .apply(groupByKey())
    .apply(map(([, products]) => [...products]));
  return rules(purchases, { minSupport: 0.05, minConfidence: 0.6, maxLength: 2, sort: true }).apply(
    filter(({ lift }) => lift >= 4),
  );
}
