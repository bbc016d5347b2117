/** Judges every pair once, for three lists: each item's partners, the best pairs of all, and the pairs that avoid each other. */
import { idsOf, type Best, type IdBundle } from './bundles/score.js';
import type { SizeChance } from './bundles/size-chance.js';
import type { Cover } from './covers/cover.js';
import type { IdSubstitute, SubstituteJudge } from './substitutes.js';

/** `other` is in `count` of the baskets, or follows in `count` of the histories, that hold `item`. Both are ranks. */
export interface Link {
  readonly item: number;
  readonly other: number;
  readonly count: number;
  readonly expected: number;
}

/** The most beyond what is expected first, and then the commoner. */
export function compareLinks(a: Link, b: Link): number {
  return b.count - b.expected - (a.count - a.expected) || a.other - b.other;
}

export type Pairing = { link: Link } | { bundle: IdBundle } | { substitute: IdSubstitute };

export interface PairTerms {
  readonly ids: Int32Array;
  readonly baskets: number;
  readonly by: 'extra' | 'value';
  /** The least count of a bundle. */
  readonly minCount: number;
  /** The logarithms of the greatest p-values that pass. A partner's is the greater. */
  readonly partnerLimit: number;
  readonly bundleLimit: number;
}

export class PartnerJudge {
  readonly #partners = new Map<number, Best<Link>>();

  constructor(
    private readonly terms: PairTerms,
    private readonly chance: SizeChance,
    private readonly newPartners: () => Best<Link>,
    private readonly bundles: Best<IdBundle>,
    private readonly substitutes: SubstituteJudge,
  ) {}

  /** Takes a row of a `PairTable`. */
  judge(item: number, counts: Int32Array, values: Float64Array): void {
    const [{ chance }, { partnerLimit }] = [this, this.terms];
    const first = chance.item(item);
    for (let other = item + 1; other < counts.length; other++)
      if (counts[other] > 1 && chance.mayBeSignificant(counts[other], first, other, partnerLimit))
        this.#offer(first, other, counts[other], values[other]);
    this.substitutes.judge(item, counts, item + 1, counts.length);
  }

  found(): Pairing[] {
    return [
      ...[...this.#partners.values()].flatMap((best) => best.sorted().map((link) => ({ link }))),
      ...this.bundles.sorted().map((bundle) => ({ bundle })),
      ...this.substitutes.take(true).map((substitute) => ({ substitute })),
    ];
  }

  #offer(first: Cover, item: number, count: number, value: number): void {
    const [{ ids, baskets, by, minCount, partnerLimit, bundleLimit }, second] = [this.terms, this.chance.item(item)];
    const split = this.chance.split(count, first, second);
    const [{ extra, lift }, logP, ranks] = [split, split.logP(), [first.items[0], item]];
    if (extra <= 0 || logP > partnerLimit) return;
    if (logP <= bundleLimit && count >= minCount)
      this.bundles.offer({ score: by === 'value' ? value : extra, ids: idsOf(ranks, ids), count, extra, lift, logP });
    // A page sets a partner's share against its share of all baskets, so that has to be the lower one.
    if (count * baskets <= first.count * second.count) return;
    for (const [own, other] of [ranks, ranks.toReversed()]) {
      if (!this.#partners.has(own)) this.#partners.set(own, this.newPartners());
      this.#partners.get(own)?.offer({ item: own, other, count, expected: count - extra });
    }
  }
}
