/** What makes a set a bundle, and how bundles rank. docs/mining.md defines them. */
import { endOf, FIELDS, LENGTH, type Packed } from '../packed.js';
import type { RecordTable } from '../record-table.js';
import { logChoose, logPValue } from '../rules/fisher.js';
import { lift } from '../rules/measures.js';

export const BUNDLE_RANKINGS = ['extra', 'lift'] as const;
/** A set of k items has 2^(k-1) - 1 splits, and each is tested. */
export const LONGEST_BUNDLE = 10;

export interface BundleTerms {
  readonly baskets: number;
  /** The distinct items of the whole input. */
  readonly items: number;
  readonly level: number;
  readonly by: (typeof BUNDLE_RANKINGS)[number];
}

export interface IdBundle {
  /** What it ranks by. */
  readonly score: number;
  readonly ids: number[];
  readonly count: number;
  readonly extra: number;
  readonly lift: number;
  readonly logP: number;
}

export function compareBundles(a: IdBundle, b: IdBundle): number {
  const order = b.score - a.score || a.ids.length - b.ids.length;
  if (order !== 0) return order;
  const at = a.ids.findIndex((id, place) => id !== b.ids[place]);
  return at < 0 ? 0 : a.ids[at] - b.ids[at];
}

/** A p-value that equals its limit must pass, though both are rounded. */
const ROUNDING = 1e-9;

/** The logarithm of the greatest p-value with which a set of `length` items passes. */
export function logLimit({ items, level }: BundleTerms, length: number): number {
  if (length > items) return -Infinity;
  return Math.log(level) - (length - 1) * Math.LN2 - logChoose(items, length) + ROUNDING;
}

/** One division of integers, so equal figures are equal floats. */
export function extraOf(count: number, a: number, b: number, baskets: number): number {
  return (count * baskets - a * b) / baskets;
}

const part = new Int32Array(LONGEST_BUNDLE);

/** Puts in `part` the items of the set at `at` that the bits of `mask` choose, and returns how many they are. */
function choose(sets: Packed, at: number, mask: number): number {
  let length = 0;
  for (let field = at + FIELDS; mask > 0; mask >>= 1, field++) if (mask & 1) part[length++] = sets[field];
  return length;
}

/** Adds to `parts` each proper subset of two or more items of each set. */
export function addParts(sets: Packed, parts: RecordTable): void {
  for (let at = 0; at < sets.length; at = endOf(sets, at)) {
    for (let mask = 3, whole = 2 ** sets[at + LENGTH] - 1; mask < whole; mask++)
      if (mask & (mask - 1)) parts.add(1, part, 0, choose(sets, at, mask));
  }
}

export class BundleScorer {
  readonly #limits: number[];
  /** By the mask of a part, its count. */
  readonly #counts = new Int32Array(2 ** LONGEST_BUNDLE);

  constructor(
    private readonly terms: BundleTerms,
    private readonly itemCounts: Int32Array,
  ) {
    this.#limits = Array.from({ length: LONGEST_BUNDLE + 1 }, (_, length) => logLimit(terms, length));
  }

  /** Undefined for a set that is no bundle, or scores less than `bar`. `parts` has the counts of its subsets. */
  bundleAt(sets: Packed, at: number, parts: RecordTable, bar: number): IdBundle | undefined {
    const { baskets, by } = this.terms;
    const [count, length, counts] = [sets[at], sets[at + LENGTH], this.#counts];
    const whole = 2 ** length - 1;
    for (let mask = 1; mask < whole; mask++) {
      const size = choose(sets, at, mask);
      counts[mask] = size === 1 ? this.itemCounts[part[0]] : parts.countOf(part, 0, size);
    }
    let likeliest = 1;
    for (let mask = 2; 2 * mask < whole; mask++)
      if (counts[mask] * counts[whole - mask] > counts[likeliest] * counts[whole - likeliest]) likeliest = mask;
    const [a, b] = [counts[likeliest], counts[whole - likeliest]];
    const [extra, strength] = [extraOf(count, a, b, baskets), lift(count, a, b, baskets)];
    const score = by === 'lift' ? strength : extra;
    if (extra <= 0 || score < bar) return undefined;
    let logP = -Infinity;
    for (let mask = 1; 2 * mask < whole; mask++) {
      logP = Math.max(logP, logPValue(count, counts[mask], counts[whole - mask], baskets));
      if (logP > this.#limits[length]) return undefined;
    }
    return { score, ids: Array.from(sets.subarray(at + FIELDS, endOf(sets, at))), count, extra, lift: strength, logP };
  }
}
