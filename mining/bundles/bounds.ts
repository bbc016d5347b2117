/**
 * The support that nobody has to choose. Split one item, in `a` baskets, off a set in `c`. The rest is in at least `c`, so
 * the set's extra is at most c (1 - a / n), its lift at most n / a, and its p-value at least C(a, c) / C(n, c). Each
 * item so needs a least count of any set that holds it. A subset of a set that meets these needs meets them too.
 */
import { endOf, FIELDS, filterRecords, type Packed } from '../packed.js';
import { logPValue } from '../rules/fisher.js';
import type { ItemCounts } from '../search/groups.js';
import { extraOf, logLimit, type BundleTerms } from './score.js';

/** The sets that one round of the search looks for. */
export interface Round {
  readonly minLength: number;
  readonly maxLength: number;
  readonly minCount: number;
  /** The score of the Nth best pair so far. A pair has to reach it, and a longer set to pass it. */
  readonly bar: number;
  /** Items in fewer baskets are left for a later round. */
  readonly leastItemCount: number;
}

/** An item that can be in no wanted set has the count 0. */
export interface Needs extends ItemCounts {
  readonly byItem: Int32Array;
}

/** The least count of a wanted set that holds an item of `itemCount` baskets. More than that if there can be none. */
export function needOf(itemCount: number, terms: BundleTerms, round: Round): number {
  const { baskets, by } = terms;
  const { minLength, maxLength, bar } = round;
  let limit = -Infinity;
  for (let length = minLength; length <= maxLength; length++) limit = Math.max(limit, logLimit(terms, length));
  function suffices(count: number): boolean {
    const most = by === 'lift' ? baskets / itemCount : extraOf(count, itemCount, count, baskets);
    return (minLength > 2 ? most > bar : most >= bar) && logPValue(count, itemCount, count, baskets) <= limit;
  }
  let [low, high] = [round.minCount, itemCount + 1];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (suffices(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function needsOf(counts: Int32Array, terms: BundleTerms, round: Round): Needs {
  const known = new Map<number, number>();
  const byItem = counts.map((count) => {
    if (!known.has(count)) known.set(count, needOf(count, terms, round));
    return known.get(count) as number;
  });
  const wanted = counts.map((count, id) => (count >= Math.max(byItem[id], round.leastItemCount) ? count : 0));
  const minCount = byItem.reduce((least, need, id) => (wanted[id] > 0 ? Math.min(least, need) : least), Infinity);
  return { counts: wanted, baskets: terms.baskets, minCount, byItem };
}

/** The fewest baskets that an item of any bundle can be in. The rarest has the best chance. */
export function leastItemCount(terms: BundleTerms, maxLength: number): number {
  const round = { minLength: 2, maxLength, minCount: 1, bar: 0, leastItemCount: 1 };
  let count = 1;
  while (count < Math.min(terms.baskets, MOST_TRIED) && needOf(count, terms, round) > count) count++;
  return count;
}

const MOST_TRIED = 100;

export function meetingNeeds(sets: Packed, { byItem }: Needs): Packed {
  return filterRecords(sets, (at) => {
    for (let field = at + FIELDS, end = endOf(sets, at); field < end; field++)
      if (sets[at] < byItem[sets[field]]) return false;
    return true;
  });
}
