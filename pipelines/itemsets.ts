import type { MinerInput } from '../baskets/group/numbered-baskets.js';
import type { Orders } from '../baskets/orders.js';
import { ordersOf, type BasketSource } from '../baskets/source.js';
import { withSetText } from '../baskets/write/direct-text.js';
import { SetCounter } from '../mining/collectors/set-counter.js';
import { compareSets, TopSets, type CountedSet } from '../mining/collectors/top-sets.js';
import { endOf, FIELDS, mapRecords, type Packed } from '../mining/packed.js';
import type { Goal } from '../mining/search/collector.js';
import type { Vocabulary } from '../mining/vocabulary.js';
import {
  BoundedHeap,
  firstBy,
  flatMap,
  flatMapValues,
  map,
  named,
  pipeline,
  requireInteger,
  sortBy,
  sortByKey,
  topByKey,
  type Broadcast,
  type Dataset,
  type Pair,
  type RunOptions,
} from '../operators/index.js';
import { frequentSets } from './frequent-sets.js';
import { checkOptions, refuseTogether, UNLIMITED, type LengthOptions, type MiningOptions } from './options.js';
import { frequentItems } from './parallel-fp-growth.js';
import { eachSegment, type Segmented } from './steps/each-segment.js';
import { forewarned } from './steps/forewarn.js';
import { listFamilies, listSets, type Mining } from './steps/mine.js';

export interface ItemsetOptions extends MiningOptions, LengthOptions {
  /** Only sets that no superset matches in count. */
  closed?: boolean;
  /** Only sets with no frequent superset. */
  maximal?: boolean;
  /** Only this many sets, the most frequent, sorted. No support is needed. */
  top?: number;
  /** For each item, this many of the most frequent sets that hold it. */
  topPerItem?: number;
  /** By count, then fewer items, then item order. */
  sort?: boolean;
}

export interface Itemset extends Segmented {
  /** With `topPerItem`, the item that the set is listed for. */
  item?: string;
  items: string[];
  count: number;
  support: number;
}

/** The sets of items that many baskets hold. */
export function itemsets(source: BasketSource, options: ItemsetOptions = {}): Dataset<Itemset> {
  return itemsetRows(ordersOf(source, options, { takes: ['segment'] }), options);
}

/** How many rows `itemsets` would give. Most are counted without being listed. */
export function countItemsets(
  source: BasketSource,
  options: ItemsetOptions = {},
  run: RunOptions = {},
): Promise<bigint> {
  const counts = itemsetCounts(ordersOf(source, options, { takes: ['segment'] }), options);
  return counts.reduce<bigint>((sum, { sets }) => sum + sets, { ...run, initial: 0n });
}

const itemsetRows = pipeline(import.meta.url, 'itemsets', (orders: Orders, options: ItemsetOptions) =>
  eachSegment(orders, (baskets) => findItemsets(baskets, options)),
);

function findItemsets(baskets: MinerInput, options: ItemsetOptions): Dataset<Itemset> {
  const { vocabulary, mine } = prepare(baskets, options);
  const { top, topPerItem, sort } = options;
  const name = { broadcast: vocabulary, name: 'name items' };
  const best = (count: number): Dataset<Pair<number, CountedSet>> =>
    mine((goal, minCount, { memory }) => {
      return new TopSets(goal, minCount, top === undefined, () => new BoundedHeap(count, compareSets), memory / 4);
    });
  if (top) {
    const winners = best(top).apply(
      named(
        'keep top',
        firstBy(top, (a, b) => compareSets(a[1], b[1])),
      ),
    );
    return winners.apply(map(([, set], words) => toItemset(set, words), name));
  }
  if (topPerItem) {
    const lists = best(topPerItem).apply(
      named('keep top of each item', topByKey(topPerItem, { compare: (a, b) => compareSets(b, a) })),
    );
    return (sort ? lists.apply(named('sort', sortByKey())) : lists)
      .apply(
        named(
          'name items',
          flatMapValues((sets) => sets),
        ),
      )
      .apply(map(([id, set], words): Itemset => ({ item: words.names[id], ...toItemset(set, words) }), name));
  }
  const sets = mine(listSets).apply(
    flatMap((block) => mapRecords(block, (at) => unpackSet(block, at)), { name: 'name items' }),
  );
  if (sort) return sets.apply(sortBy((set) => set, { compare: compareSets, name: 'sort' })).apply(map(toItemset, name));
  return withSetText(sets.apply(map(toItemset, name)), () => mine(listFamilies), vocabulary);
}

const itemsetCounts = pipeline(import.meta.url, 'countItemsets', (orders: Orders, options: ItemsetOptions) =>
  eachSegment(orders, (baskets) => {
    const counts =
      (options.top ?? options.topPerItem)
        ? findItemsets(baskets, { ...options, sort: false }).apply(map(() => 1n, { name: 'count' }))
        : prepare(baskets, options, false).mine((goal, minCount) => new SetCounter(goal, minCount));
    return counts.apply(map((sets) => ({ sets }), { name: 'count' }));
  }),
);

interface Prepared {
  readonly vocabulary: Broadcast<Vocabulary>;
  readonly mine: <T>(collector: Mining<T>['collector']) => Dataset<T>;
}

function prepare(input: MinerInput, options: ItemsetOptions, lists = true): Prepared {
  const { closed, maximal, top, topPerItem, minLength = 1, maxLength = UNLIMITED } = options;
  checkOptions(options);
  requireInteger('`topPerItem`', topPerItem, 1);
  if (closed && maximal) refuseTogether('`closed`', '`maximal`', 'every maximal set is closed, so choose one');
  if (top && topPerItem) refuseTogether('`top`', '`topPerItem`', 'one ranks all sets and the other those of each item');
  const goal: Goal = {
    kind: closed ? 'closed' : maximal ? 'maximal' : 'all',
    minLength,
    maxLength: Math.min(maxLength, UNLIMITED),
  };
  const thresholds = top && !maximal ? { ...options, minCount: options.minCount ?? 1 } : options;
  // Each of the first `top` items is a set that beats any set with a later item.
  const corpus = frequentItems(input, thresholds, goal.kind === 'all' && minLength === 1 ? top : undefined);
  const mayFlood = lists && goal.kind === 'all' && goal.maxLength > 1 && !top && !topPerItem;
  const { vocabulary, baskets } = mayFlood ? forewarned(corpus, goal, { isSegment: 'named' in input }) : corpus;
  return {
    vocabulary,
    mine: (collector) => frequentSets({ baskets, items: vocabulary, goal, top, collector }, options.algorithm),
  };
}

function unpackSet(sets: Packed, at: number): CountedSet {
  const set = [sets[at]];
  for (let field = at + FIELDS, end = endOf(sets, at); field < end; field++) set.push(sets[field]);
  return set;
}

function toItemset(set: CountedSet, { names, baskets }: Vocabulary): Itemset {
  return { items: set.slice(1).map((id) => names[id]), count: set[0], support: set[0] / baskets };
}
