import type { MinerInput } from '../baskets/group/numbered-baskets.js';
import type { InputOptions } from '../baskets/options.js';
import type { Orders } from '../baskets/orders.js';
import { ordersOf, type BasketSource } from '../baskets/source.js';
import { endOf, LENGTH } from '../mining/packed.js';
import { leastCount } from '../mining/vocabulary.js';
import {
  broadcast,
  firstBy,
  mapPartitions,
  named,
  persist,
  pipeline,
  reduceByKey,
  type Dataset,
  type Pair,
} from '../operators/index.js';
import { countItems } from './parallel-fp-growth.js';
import { eachSegment, type Segmented } from './steps/each-segment.js';
import { byCount } from './steps/encode.js';
import { encode } from './steps/number-items.js';
import { oneRecord } from './steps/one-record.js';

export interface Summary extends Segmented {
  baskets: number;
  /** Distinct items. */
  items: number;
  /** Items in a basket. */
  lengths: { min: number; median: number; mean: number; p90: number; max: number };
  /** The share of the baskets that hold exactly one item, and so give no rule. */
  oneItemShare: number;
  topItems: { item: string; count: number; support: number }[];
  /** How many items are frequent at each of several supports. */
  supports: { support: number; minCount: number; items: number }[];
}

const SUPPORTS = [0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0001];
const TOP_ITEMS = 15;

/** One record that describes the baskets, or one for each segment, to help with choosing a support. */
export function summary(source: BasketSource, options: InputOptions = {}): Dataset<Summary> {
  return summaryRow(ordersOf(source, options, { takes: ['segment', 'timeColumn'] }));
}

const summaryRow = pipeline(import.meta.url, 'summary', (orders: Orders) => eachSegment(orders, summarise));

/** One record, the number of baskets. It needs neither their order nor their items' names. */
export const basketCount = pipeline(import.meta.url, 'basketCount', (orders: Orders) =>
  oneRecord('count baskets', [encode(orders.mined(), {}).survey], (survey) => survey.baskets),
);

/** How often each number occurs, in no order. */
function histogram<T>(records: Dataset<T>, numbersOf: (record: T) => Iterable<number>): Dataset<Pair<number, number>> {
  const tally = mapPartitions<T, Pair<number, number>>(
    async function* (batches) {
      const times = new Map<number, number>();
      for await (const batch of batches) {
        for (const record of batch)
          for (const number of numbersOf(record)) times.set(number, (times.get(number) ?? 0) + 1);
      }
      yield [...times];
    },
    { name: 'histogram', holds: false },
  );
  return records.apply(tally).apply(
    named(
      'summarise',
      reduceByKey((a, b) => a + b, { partitions: 1 }),
    ),
  );
}

function summarise(text: MinerInput): Dataset<Summary> {
  const { encoded, counts: itemCounts } = countItems(text, { minCount: 1 });
  const counts = itemCounts.apply(persist({ until: 'job' }));
  const top = broadcast(counts.apply(named('best sellers', firstBy(TOP_ITEMS, byCount))));
  const itemsByCount = broadcast(histogram(counts, ([, count]) => [count]));
  const basketsByLength = broadcast(
    histogram(encoded, function* (block) {
      const records = 'records' in block ? (block.records as Int32Array) : new Int32Array();
      for (let at = 0; at < records.length; at = endOf(records, at)) yield records[at + LENGTH];
    }),
  );
  return oneRecord('summary', [top, itemsByCount, basketsByLength], describe);
}

type Histogram = readonly Pair<number, number>[];

function describe(top: readonly Pair<string, number>[], frequencies: Histogram, byLength: Histogram): Summary {
  const lengths = byLength.toSorted((a, b) => a[0] - b[0]);
  const sum = (pairs: Histogram): number => pairs.reduce((total, [, times]) => total + times, 0);
  const baskets = sum(lengths);
  const quantile = (share: number): number => {
    let passed = 0;
    return lengths.find(([, times]) => (passed += times) >= share * baskets)?.[0] ?? 0;
  };
  const mean = lengths.reduce((total, [length, times]) => total + length * times, 0) / baskets || 0;
  return {
    baskets,
    items: sum(frequencies),
    lengths: { min: quantile(0), median: quantile(0.5), mean, p90: quantile(0.9), max: quantile(1) },
    oneItemShare: sum(lengths.filter(([length]) => length === 1)) / baskets || 0,
    topItems: top.map(([item, count]) => ({ item, count, support: count / baskets })),
    supports: SUPPORTS.map((support) => {
      const minCount = leastCount(support, baskets);
      return { support, minCount, items: sum(frequencies.filter(([count]) => count >= minCount)) };
    }),
  };
}
