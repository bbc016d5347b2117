/**
 * The sets that sell together beyond chance, after Webb's self-sufficient itemsets. The search has up to three rounds,
 * and the Nth best score of each bounds the next: pairs of the commonest items, all pairs, and longer sets.
 */
import type { MinerInput } from '../baskets/group/numbered-baskets.js';
import type { InputOptions, ValueOptions } from '../baskets/options.js';
import type { Orders } from '../baskets/orders.js';
import { ordersOf, type BasketSource } from '../baskets/source.js';
import { leastItemCount, needsOf, type Round } from '../mining/bundles/bounds.js';
import { BUNDLE_RANKINGS, compareBundles, LONGEST_BUNDLE, type IdBundle } from '../mining/bundles/score.js';
import type { Packed } from '../mining/packed.js';
import type { Vocabulary } from '../mining/vocabulary.js';
import {
  adapt,
  broadcast,
  firstBy,
  fromArray,
  map,
  named,
  persist,
  pipeline,
  requireChoice,
  union,
  UsageError,
  type Dataset,
} from '../operators/index.js';
import { checkOptions, requireShare, type Algorithm, type Aside } from './options.js';
import { countItems } from './parallel-fp-growth.js';
import { bestBundles, type BundleSearch } from './steps/best-bundles.js';
import { withValues } from './steps/bundle-values.js';
import { eachSegment, type Segmented } from './steps/each-segment.js';
import { keepFrequent, rankItems, toIds, type Corpus } from './steps/encode.js';
import { oneRecord } from './steps/one-record.js';
import { total } from './steps/total.js';

export interface BundleOptions extends InputOptions, ValueOptions {
  /** How many bundles. Default: 100. */
  top?: number;
  /** What they rank by. Default: extra. */
  by?: (typeof BUNDLE_RANKINGS)[number];
  /** The most items in a bundle, up to 10. Default: 4. */
  maxLength?: number;
  /** The least number of baskets that must hold a bundle. None is needed. */
  minCount?: number;
  /** The most that the chance of any false bundle may be. Default: 0.05. */
  significant?: number;
  algorithm?: Algorithm;
}

export interface Bundle extends Segmented {
  items: string[];
  count: number;
  support: number;
  /** The baskets beyond those that chance would give the likeliest split of the set, and the count's ratio to those. */
  extra: number;
  lift: number;
  /** Fisher's, for the weakest split. It is 0 below about 1e-308. */
  pValue: number;
  /** With `valueColumn`: the sum of its items' rows, over the baskets that hold all of it. */
  value?: number;
}

export const BUNDLE_DEFAULTS = { top: 100, by: 'extra', maxLength: 4, significant: 0.05 } as const;
const MOST_BUNDLES = 100_000;
/** The pairs of this many items are counted in about the time that reading the baskets takes. */
const COMMONEST_ITEMS = 500;

/** The best sets that sell together beyond chance, best first, with no threshold to choose. */
export function bundles(source: BasketSource, options: BundleOptions = {}): Dataset<Bundle> {
  return bundleRows(ordersOf(source, options, { takes: ['segment', 'valueColumn'] }), options);
}

const bundleRows = pipeline(import.meta.url, 'bundles', (orders: Orders, options: BundleOptions) =>
  eachSegment(orders, (baskets) => {
    const found = findBundles(baskets, options);
    return options.valueColumn === undefined ? found : found.apply(withValues(baskets, true));
  }),
);

export function findBundles(text: MinerInput, options: BundleOptions & Aside): Dataset<Bundle> {
  const { top = BUNDLE_DEFAULTS.top, by = BUNDLE_DEFAULTS.by, maxLength = BUNDLE_DEFAULTS.maxLength } = options;
  const { significant: level = BUNDLE_DEFAULTS.significant, minCount = 1, algorithm } = options;
  checkBundleOptions({ top, by, maxLength, minCount, significant: level, algorithm });

  // Every item counts towards the number of tests, but only those that could be in a bundle get an id.
  const { encoded, counts, survey } = countItems(text, { minCount: 1 });
  const everyItem = counts.apply(persist({ until: 'job' }));
  const terms = broadcast(
    oneRecord('plan bundles', [survey, total(everyItem.apply(map(() => 1)))], ({ baskets }, items) => {
      const search: BundleSearch = { baskets, items, level, by, top, algorithm };
      return { ...search, minCount: Math.max(minCount, leastItemCount(search, maxLength)) };
    }),
  ).map(([only]) => only);
  const vocabulary = broadcast(everyItem.apply(keepFrequent(terms, undefined, options)), {
    tooLarge: 'Set `minCount`, or raise `memory`.',
  }).map((items) => rankItems(items, { minCount }, undefined));
  const corpus = { vocabulary, baskets: encoded.apply(toIds(vocabulary)) };
  const start = broadcast(
    oneRecord('plan bundles', [terms, vocabulary], (search, { counts: own }) => ({
      search,
      next: own.toSorted().at(-1 - COMMONEST_ITEMS) ?? 0,
    })),
  );

  const found = corpus.baskets.apply(
    adapt(start, (_, [{ search, next }]) => inRounds(corpus, search, maxLength, next), {
      name: 'search bundles',
    }),
  );
  return found.apply(map(toBundle, { broadcast: vocabulary, name: 'name items' }));
}

/** `next` is the count of the first item after the commonest, or 0. */
function inRounds(
  { vocabulary, baskets }: Corpus,
  search: BundleSearch & { minCount: number },
  maxLength: number,
  next: number,
): Dataset<IdBundle> {
  const { top, minCount, by } = search;
  const best = (found: Dataset<IdBundle>): Dataset<IdBundle> =>
    found.apply(named('keep top', firstBy(top, compareBundles)));
  function run(round: Round): Dataset<IdBundle> {
    const needs = vocabulary.map(({ counts }) => needsOf(counts, search, round));
    const ifAny = (own: Dataset<Packed>, isAny: boolean): Dataset<IdBundle> =>
      isAny ? bestBundles(own, needs, round, search) : fromArray([]);
    const hasItems = needs.map(({ counts }) => counts.filter(Boolean).length >= round.minLength);
    return baskets.apply(adapt(hasItems, ifAny, { name: 'search bundles' }));
  }
  function after(
    earlier: Dataset<IdBundle>,
    goOn: (found: Dataset<IdBundle>, bar: number) => Dataset<IdBundle>,
  ): Dataset<IdBundle> {
    const kept = best(earlier).apply(persist({ until: 'job' }));
    const bar = broadcast(kept).map((all) => all[top - 1]?.score ?? 0);
    return kept.apply(adapt(bar, goOn, { name: 'search bundles' }));
  }

  const pairs = { minLength: 2, maxLength: 2, minCount, bar: 0, leastItemCount: 1 };
  const allPairs = after(run({ ...pairs, leastItemCount: next + 1 }), (found, bar) =>
    next === 0 || (by === 'extra' && next < bar) ? found : run({ ...pairs, bar }),
  );
  return after(allPairs, (found, bar) =>
    maxLength === 2 ? found : best(found.apply(union(run({ ...pairs, minLength: 3, maxLength, bar })))),
  );
}

function toBundle({ ids, count, extra, lift, logP }: IdBundle, { names, baskets }: Vocabulary): Bundle {
  return { items: ids.map((id) => names[id]), count, support: count / baskets, extra, lift, pValue: Math.exp(logP) };
}

function checkBundleOptions(options: BundleOptions & { top: number; maxLength: number }): void {
  const { top, by, maxLength, significant } = options;
  checkOptions(options);
  requireChoice('`by`', by, BUNDLE_RANKINGS);
  requireShare('`significant`', significant);
  if (maxLength < 2 || maxLength > LONGEST_BUNDLE)
    throw new UsageError(`\`maxLength\` must be from 2 to ${LONGEST_BUNDLE} for bundles, not ${maxLength}.`);
  if (top > MOST_BUNDLES) throw new UsageError(`\`top\` can be at most ${MOST_BUNDLES} for bundles.`);
}
