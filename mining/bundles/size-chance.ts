/**
 * Chance among baskets of one size, after Hájek's formula for samples of a fixed size. A stratum is a size.
 *
 * Split an item off a set. Each of the set's baskets holds the rest, and so adds at least a known amount to what is expected.
 * Taking the baskets that add least bounds every set that holds the item.
 */
import { countAt, profileAt, type Cover, type Profile } from '../covers/cover.js';
import { countRecords, endOf, FIELDS, type Packed } from '../packed.js';
import { logChanceOf, logTail } from '../rules/poisson.js';
import { easiestLimit, reaches, type Chance, type Split, type Wish } from './chance.js';

/** A bound is rounded in another way than the score that it bounds. */
const SLACK = 1 + 1e-9;
const MOST_TABLED = 4096;

/** Veltkamp's rounding to 38 bits, so that equal scores tie in whatever order their terms were added up. */
export function rounded(score: number): number {
  const shifted = score * (2 ** 15 + 1);
  return Number.isFinite(score) ? shifted - (shifted - score) : score;
}

export class SizeChance implements Chance {
  readonly ranks: number;
  /** By rank, the block and the place of the item's listing. */
  readonly #blockOf: Int32Array;
  readonly #placeOf: Int32Array;
  /** By size, the sum of p (1 - p) over all items, or Infinity for 0. */
  readonly #spreads: Float64Array;
  /** By size, the counts of the last first part, and their shares of the baskets. */
  readonly #counts: Int32Array;
  readonly #shares: Float64Array;
  #counted: Profile = new Int32Array();
  /** For one bound: what a basket of each size adds, and how many there are. */
  readonly #adds: Float64Array;
  readonly #many: Int32Array;
  /** By size, the least that a basket adds to a pair with the item `#weighed`. */
  readonly #weights: Float64Array;
  #weighed: Cover | undefined;
  /** By count, for `#limit`. */
  #mostExpected = new Float64Array();
  #limit = NaN;

  /** `listed` has the covers of all items, or of all that are in two baskets. `sizes` has the baskets of each size. */
  constructor(
    private readonly listed: readonly Packed[],
    private readonly sizes: Int32Array,
  ) {
    const items = (this.ranks = listed.reduce((sum, block) => sum + countRecords(block) / 2, 0));
    [this.#blockOf, this.#placeOf] = [new Int32Array(items), new Int32Array(items)];
    [this.#counts, this.#many] = [new Int32Array(sizes.length), new Int32Array(sizes.length)];
    [this.#shares, this.#adds] = [new Float64Array(sizes.length), new Float64Array(sizes.length)];
    this.#weights = new Float64Array(sizes.length);
    listed.forEach((block, index) => {
      for (let at = 0; at < block.length; at = endOf(block, endOf(block, at)))
        [this.#blockOf[block[at + FIELDS]], this.#placeOf[block[at + FIELDS]]] = [index, at];
    });
    // The sum of c (n - c), as if every item were in one basket, and then less what each is beyond that.
    const sums = Float64Array.from(sizes, (all, size) => size * all * (all - 1));
    for (let rank = 0; rank < items; rank++) {
      const { profile } = this.item(rank);
      for (let at = 0; at < profile.length; at += 2) sums[profile[at]] -= profile[at + 1] * (profile[at + 1] - 1);
    }
    this.#spreads = sums.map((sum, size) => (sum > 0 ? sum / sizes[size] ** 2 : Infinity));
  }

  item(rank: number): Cover {
    const [block, at] = [this.listed[this.#blockOf[rank]], this.#placeOf[rank]];
    return { items: [rank], count: block[at], profile: profileAt(block, at) };
  }

  split(count: number, first: Cover, second: Cover): Split {
    const expected = this.expected(first, second);
    return { extra: rounded(count - expected), lift: rounded(count / expected), logP: () => logTail(count, expected) };
  }

  /** Calls with the same first part are the fastest. */
  expected(first: Cover, second: Cover): number {
    const [{ sizes }, spreads, counts, { profile }] = [this, this.#spreads, this.#countsOf(first.profile), second];
    const length = first.items.length + second.items.length;
    const sides = length > 2 && [first, second].map(({ items }) => items.map((rank) => this.item(rank).profile));
    let sum = 0;
    for (let at = 0; at < profile.length; at += 2) {
      const size = profile[at];
      const a = counts[size];
      if (a === 0 || size < length) continue;
      const [b, all] = [profile[at + 1], sizes[size]];
      let factor = sides ? 1 : Math.max(0, 1 - ((1 - a / all) * (1 - b / all)) / spreads[size]);
      if (sides)
        for (const one of sides[0]) {
          const lacking = (1 - countAt(one, size) / all) / spreads[size];
          for (const other of sides[1]) factor *= Math.max(0, 1 - lacking * (1 - countAt(other, size) / all));
        }
      sum += ((a * b) / all) * factor;
    }
    return sum;
  }

  /** No less than what is expected of a pair, and several times as quick. */
  ceilingOf(first: Cover, rank: number): number {
    this.#countsOf(first.profile);
    const [shares, block] = [this.#shares, this.listed[this.#blockOf[rank]]];
    const start = endOf(block, this.#placeOf[rank]);
    let sum = 0;
    for (let at = start + FIELDS, end = endOf(block, start); at < end; at += 2)
      sum += shares[block[at]] * block[at + 1];
    return sum * SLACK;
  }

  /** No pair is expected in more baskets than the product of its items' norms. */
  normOf(rank: number): number {
    const { profile } = this.item(rank);
    let sum = 0;
    for (let at = 0; at < profile.length; at += 2)
      if (profile[at] > 1) sum += profile[at + 1] ** 2 / this.sizes[profile[at]];
    return Math.sqrt(sum) * SLACK;
  }

  need(rank: number, wish: Wish): number {
    return Math.max(wish.minCount, this.needWithin(this.item(rank), rank, wish));
  }

  /**
   * A quick test of a pair, false if the logarithm of its p-value is above `limit`. It takes the least that the factor of each size
   * can be, and starts at the largest baskets, which add the most. Calls with the same first item are the fastest.
   */
  mayBeSignificant(count: number, first: Cover, rank: number, limit: number): boolean {
    if (first !== this.#weighed) this.#weigh(first);
    if (limit !== this.#limit) [this.#limit, this.#mostExpected] = [limit, new Float64Array(MOST_TABLED)];
    const most = count < MOST_TABLED ? (this.#mostExpected[count] ||= mostExpected(count, limit)) : count;
    const [weights, block] = [this.#weights, this.listed[this.#blockOf[rank]]];
    const start = endOf(block, this.#placeOf[rank]);
    let sum = 0;
    for (let at = endOf(block, start) - 2; at >= start + FIELDS && sum <= most; at -= 2)
      sum += weights[block[at]] * block[at + 1];
    return sum <= most;
  }

  /** It takes the least that the factor of each size can be. */
  mayPass(count: number, rest: Cover, rank: number, wish: Wish): boolean {
    const { items, profile } = rest;
    if (items.length === 1) return this.mayBeSignificant(count, rest, rank, wish.limits[2]);
    const own = this.item(rank).profile;
    let expected = 0;
    for (let at = 0; at < profile.length; at += 2) {
      const size = profile[at];
      const share = size > items.length ? countAt(own, size) / this.sizes[size] : 0;
      expected += profile[at + 1] * share * Math.max(0, 1 - (items.length * (1 - share)) / this.#spreads[size]);
    }
    return expected / SLACK < count && logChanceOf(count, expected / SLACK) <= wish.limits[items.length + 1];
  }

  needWithin(cover: Cover, rank: number, wish: Wish): number {
    const [{ by }, bar] = [wish, wish.bar.score / SLACK];
    if (by === 'extra' && cover.count < bar) return Infinity;
    const [adds, many, sizes, limit] = [this.#adds, this.#many, this.#listAdds(cover, rank, wish), easiestLimit(wish)];
    const leastSurprise = -limit - Math.log(8 * cover.count) / 2;
    let [count, expected, surprise, significant, scoring] = [0, 0, 0, Infinity, by === 'extra' ? Infinity : 0];
    for (let index = 0; index < sizes && (significant === Infinity || scoring === Infinity); index++) {
      const add = adds[index] / SLACK;
      const end = count + many[index];
      const mean = expected + many[index] * add;
      // The surprise is convex, so it is greatest at an end.
      if (significant === Infinity && Math.max(surprise, (surprise = surpriseOf(end, mean))) >= leastSurprise) {
        let taken = count + 1;
        while (taken <= end && logChanceOf(taken, expected + (taken - count) * add) > limit) taken++;
        if (taken <= end && by === 'lift' && !reaches(taken / (expected + (taken - count) * add), wish))
          return Infinity;
        if (taken <= end) significant = taken;
      }
      if (scoring === Infinity && end - mean >= bar)
        scoring = count + Math.max(0, Math.floor((bar - count + expected) / (1 - add)));
      count = end;
      expected = mean;
    }
    return Math.max(significant, scoring);
  }

  #weigh(first: Cover): void {
    const [weights, { profile }] = [this.#weights.fill(0), this.item(first.items[0])];
    for (let at = 0; at < profile.length; at += 2) {
      const share = profile[at] > 1 ? profile[at + 1] / this.sizes[profile[at]] : 0;
      weights[profile[at]] = (share * Math.max(0, 1 - (1 - share) / this.#spreads[profile[at]])) / SLACK;
    }
    this.#weighed = first;
  }

  #countsOf(profile: Profile): Int32Array {
    const [counts, before] = [this.#counts, this.#counted];
    if (profile === before) return counts;
    for (let at = 0; at < before.length; at += 2) counts[before[at]] = this.#shares[before[at]] = 0;
    for (let at = 0; at < profile.length; at += 2)
      this.#shares[profile[at]] = (counts[profile[at]] = profile[at + 1]) / this.sizes[profile[at]];
    this.#counted = profile;
    return counts;
  }

  /** Fills `#adds` and `#many`, the least first, and returns their length. */
  #listAdds({ profile }: Cover, rank: number, { minLength, maxLength }: Wish): number {
    const [adds, many, own] = [this.#adds, this.#many, this.item(rank).profile];
    const [{ sizes }, spreads] = [this, this.#spreads];
    let length = 0;
    for (let at = 0, ownAt = 0; at < profile.length; at += 2) {
      const size = profile[at];
      if (size < minLength) continue;
      while (own[ownAt] < size) ownAt += 2;
      const share = own[ownAt + 1] / sizes[size];
      const factor = Math.max(0, 1 - (1 - share) / spreads[size]);
      let add = share;
      for (let others = Math.min(maxLength, size) - 1; others > 0; others--) add *= factor;
      let place = length++;
      for (; place > 0 && adds[place - 1] > add; place--) {
        adds[place] = adds[place - 1];
        many[place] = many[place - 1];
      }
      adds[place] = add;
      many[place] = profile[at + 1];
    }
    return length;
  }
}

/** A count that is expected more often than this has a p-value whose logarithm is above `limit`. */
function mostExpected(count: number, limit: number): number {
  let [low, high] = [0, count];
  for (let step = 0; step < 20; step++) {
    if (logChanceOf(count, (low + high) / 2) <= limit) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  return high;
}

/** The chance of exactly `count` is at least e to the minus this, over the root of 8 `count`. */
function surpriseOf(count: number, mean: number): number {
  return count * Math.log(count / mean) - count + mean;
}
