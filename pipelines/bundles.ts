/** The sets that sell together beyond chance, after Webb's self-sufficient itemsets. */
import { givenItems } from '../baskets/clean/cleaning.js';
import type { MinerInput } from '../baskets/group/numbered-baskets.js';
import type { Column, InputOptions, ValueOptions } from '../baskets/options.js';
import type { Orders } from '../baskets/orders.js';
import type { ItemCategory } from '../baskets/read/item-categories.js';
import { ordersOf, type BasketSource } from '../baskets/source.js';
import { BUNDLE_RANKINGS, CHANCES, IndependentChance, leastItemCount, limitsFor } from '../mining/bundles/chance.js';
import { LONGEST_BUNDLE, type IdBundle } from '../mining/bundles/score.js';
import {
  broadcast,
  fromArray,
  map,
  pipeline,
  requireChoice,
  UsageError,
  type Broadcast,
  type Dataset,
} from '../operators/index.js';
import { checkSearchOptions, DEFAULT_LEVEL, type Algorithm } from './options.js';
import { categoriesOf, doSizesMislead, numberCategories, reachOf } from './steps/bundle-terms.js';
import { withValues } from './steps/bundle-values.js';
import { catalogueOf, LARGE_CATALOGUE, sizeChanceOf, type Census, type Ranking } from './steps/catalogue.js';
import { eachSegment, type Segmented } from './steps/each-segment.js';
import { after, oneRecord, withNotice } from './steps/one-record.js';
import { disjointBundles, topBundles } from './steps/rank-bundles.js';

export interface BundleOptions extends InputOptions, ValueOptions {
  /** How many bundles. Default: 100. */
  top?: number;
  /** What they rank by. Default: extra. For `value`, the quantity and the price are found unless `valueColumn` names them. */
  by?: (typeof BUNDLE_RANKINGS)[number];
  /** `size` allows for large orders, which hold nearly every pair. Default: independent. */
  chance?: (typeof CHANCES)[number];
  /** Only bundles that hold this item, or all of these. */
  with?: string | readonly string[];
  /** Only bundles whose items all differ in this column, such as the category. */
  across?: Column;
  /** Skips a bundle that shares an item with a better one that is given. */
  disjoint?: boolean;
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
  /** For the weakest split: Fisher's, or by size Poisson's. It is 0 below about 1e-308. */
  pValue: number;
  /** With `valueColumn`, or by value: the sum of its items' rows, over the baskets that hold all of it. */
  value?: number;
}

export const BUNDLE_DEFAULTS = { top: 100, by: 'extra', maxLength: 4 } as const;
const SIZES_MISLEAD =
  "warning: the baskets differ so much in size that large ones alone make items seem to sell together. Add `chance: 'size'`.";

/** The best sets that sell together beyond chance, best first, with no threshold to choose. */
export function bundles(source: BasketSource, options: BundleOptions = {}): Dataset<Bundle> {
  const valueColumn = options.valueColumn ?? (options.by === 'value' ? null : undefined);
  const orders = ordersOf(source, { ...options, valueColumn }, { takes: ['segment', 'valueColumn', 'across'] });
  return bundleRows(orders, options);
}

const bundleRows = pipeline(import.meta.url, 'bundles', (orders: Orders, options: BundleOptions) => {
  const { across, valueColumn, by } = options;
  function miner(baskets: MinerInput, whole: MinerInput): Dataset<Bundle> {
    const categories = across === undefined ? undefined : categoriesOf(whole);
    const found = findBundles(baskets, { ...options, with: givenItems(options.with, orders.options) }, categories);
    return valueColumn === undefined && by !== 'value' ? found : found.apply(withValues(baskets, true));
  }
  return eachSegment(orders, miner, across !== undefined);
});

function findBundles(
  text: MinerInput,
  options: BundleOptions & { with?: readonly string[] },
  categories: Broadcast<readonly ItemCategory[]> = broadcast(fromArray([])),
): Dataset<Bundle> {
  const { top = BUNDLE_DEFAULTS.top, by = BUNDLE_DEFAULTS.by, maxLength = BUNDLE_DEFAULTS.maxLength } = options;
  const { significant = DEFAULT_LEVEL, minCount = 1, with: given = [], across } = options;
  checkBundleOptions({ ...options, top, by, maxLength }, given);
  const bySize = options.chance === 'size';
  const limitsOf = ({ items }: Census): number[] => limitsFor(significant, items, maxLength);
  // Chance by size needs the counts of rare items too.
  const leastCount = (census: Census): number =>
    bySize
      ? 1 + Number(census.items > LARGE_CATALOGUE)
      : Math.max(minCount, leastItemCount(census.baskets, Math.max(...limitsOf(census).slice(2))));
  const tooLarge = bySize ? undefined : 'Set `minCount`, or raise `memory`.';
  const { census, ranking, rows: rowsBy } = catalogueOf(text, leastCount, { last: given, tooLarge });
  const start = oneRecord('plan bundles', [census, ranking, categories], (own, ranked, pairs) => ({
    ...own,
    ids: ranked.ids,
    categories: across === undefined ? undefined : numberCategories(pairs, ranked),
    missing: given.find((item) => !ranked.names.includes(item)),
    misleads: options.chance === undefined && doSizesMislead(own, ranked),
  }));

  const found = after('search bundles', broadcast(start), ([own]): Dataset<IdBundle> => {
    const { baskets, sizes, ids, missing } = own;
    if (missing !== undefined)
      return withNotice(`"${missing}" is in no basket, or in too few for a bundle. Check its spelling.`, fromArray([]));
    const rows = rowsBy((size) => (bySize ? size : 1));
    const isCounted = !bySize && by === 'extra' && given.length === 0 && across === undefined;
    const terms = {
      ...{ rows, ranking, baskets, ids, top, by, maxLength, minCount, categories: own.categories },
      ...{ ranks: ids.length, given: given.length, limits: limitsOf(own), strata: bySize ? sizes.length : 0 },
      chance: bySize
        ? sizeChanceOf(rows, ranking, own)
        : ranking.map(({ counts }) => new IndependentChance(counts, baskets)),
      algorithm: isCounted ? (options.algorithm ?? 'auto') : undefined,
      partBytes: 200 + (bySize ? 8 * sizes.filter(Boolean).length : 0),
    };
    const search = (reach?: Float64Array[]): Dataset<IdBundle> =>
      options.disjoint ? disjointBundles({ ...terms, reach }) : topBundles({ ...terms, reach });
    const best = by === 'value' ? after('search bundles', reachOf(rows, ids.length, [2, maxLength]), search) : search();
    return own.misleads ? withNotice(SIZES_MISLEAD, best) : best;
  });
  return found.apply(map(toBundle, { broadcast: ranking, name: 'name items' }));
}

function toBundle({ ids, count, extra, lift, logP }: IdBundle, { names, baskets }: Ranking): Bundle {
  return { items: ids.map((id) => names[id]), count, support: count / baskets, extra, lift, pValue: Math.exp(logP) };
}

function checkBundleOptions(options: BundleOptions & { maxLength: number }, given: readonly string[]): void {
  const { by, chance, maxLength, disjoint } = options;
  checkSearchOptions(options);
  requireChoice('`by`', by, BUNDLE_RANKINGS);
  requireChoice('`chance`', chance, CHANCES);
  if (maxLength < 2 || maxLength > LONGEST_BUNDLE)
    throw new UsageError(`\`maxLength\` must be from 2 to ${LONGEST_BUNDLE} for bundles, not ${maxLength}.`);
  if (given.length > maxLength) throw new UsageError('`with` names more items than `maxLength` allows. Raise that.');
  if (given.length > 0 && disjoint)
    throw new UsageError('with `with`, all bundles share an item, so `disjoint` would keep only one. Leave it out.');
}
