/** What the miners share: how they are called, and the collectors that list their sets. */
import { FamilyLister } from '../../mining/collectors/family-lister.js';
import { SetLister } from '../../mining/collectors/set-lister.js';
import type { Packed } from '../../mining/packed.js';
import type { Collector, Goal } from '../../mining/search/collector.js';
import type { ItemCounts } from '../../mining/search/groups.js';
import { BasketflowError, type Broadcast, type Dataset, type TaskContext } from '../../operators/index.js';

export interface Mining<T> {
  /** Baskets of ids, and how often each id occurs in them. */
  readonly baskets: Dataset<Packed>;
  readonly items: Broadcast<ItemCounts>;
  readonly goal: Goal;
  /** Set when only this many of the most frequent sets are wanted. */
  readonly top?: number;
  /** Makes what a task gives its sets to. */
  collector(goal: Goal, minCount: number, context: TaskContext): Collector<T>;
}

export function listSets(goal: Goal, minCount: number, context: TaskContext): Collector<Packed> {
  return new SetLister(goal, minCount, (sets, longest) => guardSize(sets, longest, context));
}

export function listFamilies(goal: Goal, minCount: number, context: TaskContext): Collector<Packed> {
  return new FamilyLister(goal, minCount, (sets, longest) => guardSize(sets, longest, context));
}

/** Past the first, a result takes minutes and tens of gigabytes. Past the second, hours and terabytes. */
const HUGE = 10n ** 9n;
const ASTRONOMIC = 10n ** 11n;
const REMEDY =
  'Cap the length with `maxLength`, list only the `closed` or `maximal` itemsets or the `top` ones, raise `minSupport`, or run bundles.';

/** Called with a frequent set's length, and the number of its subsets that will be listed. */
export function guardSize(sets: bigint, longest: number, context: TaskContext, remedy = REMEDY): void {
  if (sets >= ASTRONOMIC) {
    throw new BasketflowError(
      `${longest} items are frequent together, and so is each subset of them: there are at least ` +
        `10^${String(sets).length - 1} itemsets, too many to list. ${remedy}`,
    );
  }
  if (sets >= HUGE) context.notice(`there will be more than a billion itemsets. ${remedy}`);
}
