/** What chance would put in the same baskets, and the least count that a set so needs. docs/bundles.md defines both models. */
import { NO_PROFILE, type Cover } from '../covers/cover.js';
import { logChoose, logPValue } from '../rules/fisher.js';
import { lift } from '../rules/measures.js';

export const CHANCES = ['independent', 'size'] as const;
export const BUNDLE_RANKINGS = ['extra', 'lift', 'value'] as const;

/** The sets that a search looks for. */
export interface Wish {
  readonly by: (typeof BUNDLE_RANKINGS)[number];
  readonly minLength: number;
  readonly maxLength: number;
  readonly minCount: number;
  /** By length, the logarithm of the greatest p-value that passes. */
  readonly limits: readonly number[];
  /** The Nth best so far. A longer set has to pass its score, and any other to reach it. */
  readonly bar: { readonly score: number; readonly ids: readonly number[] };
}

export function reaches(score: number, { bar, minLength }: Wish): boolean {
  return score > bar.score || (score === bar.score && minLength <= bar.ids.length);
}

export function easiestLimit({
  limits,
  minLength,
  maxLength,
}: Pick<Wish, 'limits' | 'minLength' | 'maxLength'>): number {
  let most = -Infinity;
  for (let length = minLength; length <= maxLength; length++) most = Math.max(most, limits[length]);
  return most;
}

/** A p-value that equals its limit must pass, though both are rounded. */
const ROUNDING = 1e-9;

/** By length up to `longest`: the level, shared among 2^(length - 1) tests of each set of so many of all the items. */
export function limitsFor(level: number, items: number, longest: number): number[] {
  return Array.from({ length: longest + 1 }, (_, length) =>
    length > items ? -Infinity : Math.log(level) - (length - 1) * Math.LN2 - logChoose(items, length) + ROUNDING,
  );
}

/** A set's count against that of its two parts. */
export interface Split {
  readonly extra: number;
  readonly lift: number;
  logP(): number;
}

export interface Chance {
  /** The cover of one item. */
  item(rank: number): Cover;
  split(count: number, first: Cover, second: Cover): Split;
  /** The least count of a wanted set that holds the item. It is above the item's own if there can be none. */
  need(rank: number, wish: Wish): number;
  /** What the baskets of a set that holds the item add to that. */
  needWithin(cover: Cover, rank: number, wish: Wish): number;
  /** A quick test, false if the split of a set into `rest` and the item is too weak. */
  mayPass(count: number, rest: Cover, rank: number, wish: Wish): boolean;
}

/**
 * Every basket is as likely to hold an item as any other. Split one item, in `a` baskets, off a set in `c`. The rest is in at
 * least `c`, so the set's extra is at most c (1 - a / n), its lift at most n / a, and its p-value at least C(a, c) / C(n, c).
 */
export class IndependentChance implements Chance {
  readonly #needs = new WeakMap<Wish, Map<number, number>>();

  constructor(
    private readonly counts: ArrayLike<number>,
    private readonly baskets: number,
  ) {}

  item(rank: number): Cover {
    return { items: [rank], count: this.counts[rank], profile: NO_PROFILE };
  }

  /** One division of integers, so equal figures are equal floats. */
  split(count: number, { count: a }: Cover, { count: b }: Cover): Split {
    const { baskets } = this;
    const logP = (): number => logPValue(count, a, b, baskets);
    return { extra: (count * baskets - a * b) / baskets, lift: lift(count, a, b, baskets), logP };
  }

  need(rank: number, wish: Wish): number {
    const [own, known] = [this.counts[rank], this.#needs.get(wish) ?? new Map<number, number>()];
    if (!known.has(own)) {
      const limit = easiestLimit(wish);
      const suffices = (count: number): boolean =>
        this.#mayScore(count, own, wish) && logPValue(count, own, count, this.baskets) <= limit;
      this.#needs.set(wish, known.set(own, leastWhere(wish.minCount, own, suffices)));
    }
    return known.get(own) as number;
  }

  needWithin({ count }: Cover, rank: number, wish: Wish): number {
    return this.#mayScore(count, this.counts[rank], wish) ? 0 : Infinity;
  }

  mayPass(count: number, rest: Cover, rank: number, wish: Wish): boolean {
    const [a, b, { baskets }] = [rest.count, this.counts[rank], this];
    const extra = (count * baskets - a * b) / baskets;
    return extra > 0 && (wish.by === 'value' || reaches(wish.by === 'lift' ? lift(count, a, b, baskets) : extra, wish));
  }

  #mayScore(count: number, own: number, wish: Wish): boolean {
    const { baskets } = this;
    const most = wish.by === 'lift' ? baskets / own : (count * baskets - own * count) / baskets;
    return wish.by === 'value' || reaches(most, wish);
  }
}

/** The least number from `low` to `high` that passes a test which all greater ones pass too. Above `high` if there is none. */
export function leastWhere(low: number, high: number, passes: (number: number) => boolean): number {
  for (let end = high + 1; low < end;) {
    const middle = Math.floor((low + end) / 2);
    if (passes(middle)) end = middle;
    else low = middle + 1;
  }
  return low;
}

/** The fewest baskets that an item of any bundle can be in, under independence. At best, its baskets are just the set's. */
export function leastItemCount(baskets: number, limit: number): number {
  let count = 1;
  while (count < Math.min(baskets, MOST_TRIED) && logPValue(count, count, count, baskets) > limit) count++;
  return count;
}

const MOST_TRIED = 100;
