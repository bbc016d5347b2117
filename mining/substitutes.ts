/** Finds the pairs that are in fewer baskets than chance by size would give, those in none included. */
import { idsOf, type Best, type Ranked } from './bundles/score.js';
import { rounded, type SizeChance } from './bundles/size-chance.js';
import type { Cover, Judge } from './covers/cover.js';
import { logChanceOf, logTail } from './rules/poisson.js';

/** Its score is the expected count less the count. */
export interface IdSubstitute extends Ranked {
  readonly count: number;
  readonly expected: number;
  readonly logP: number;
}

export interface Avoidance {
  readonly ids: Int32Array;
  readonly norms: Float64Array;
  /** The logarithm of the greatest p-value that passes. */
  readonly limit: number;
  /** The least score that is wanted. */
  readonly bar: number;
}

/** By rank, `normOf`, or 0 from `to` on and where no pair with the item is expected in `least` baskets. */
export function normsFor(chance: SizeChance, to: number, least: number): Float64Array {
  const norms = Float64Array.from({ length: chance.ranks }, (_, rank) => (rank < to ? chance.normOf(rank) : 0));
  const greatest = norms.reduce((a, b) => Math.max(a, b), 0);
  return norms.map((norm) => (norm * greatest >= least ? norm : 0));
}

export class SubstituteJudge implements Judge<IdSubstitute> {
  /** By rank, the greatest norm from there on. */
  readonly #ceilings: Float64Array;

  constructor(
    private readonly terms: Avoidance,
    private readonly chance: SizeChance,
    private readonly best: Best<IdSubstitute>,
  ) {
    const ceilings = (this.#ceilings = terms.norms.slice());
    for (let rank = ceilings.length - 2; rank >= 0; rank--)
      ceilings[rank] = Math.max(ceilings[rank], ceilings[rank + 1]);
  }

  admits({ items }: Cover): boolean {
    return items.length === 0;
  }

  visit(): number {
    return 0;
  }

  tallied({ items }: Cover, counts: Int32Array): void {
    if (items.length > 0) this.judge(items[0], counts, 0, items[0]);
  }

  /** Takes, by rank, the counts of an item with the others in `[from, to)`. */
  judge(rank: number, counts: Int32Array, from: number, to: number): void {
    const [{ chance, best }, { ids, norms, limit, bar }] = [this, this.terms];
    const own = chance.item(rank);
    for (let other = from; other < to && norms[rank] * this.#ceilings[other] >= -limit; other++) {
      const count = counts[other];
      if (!this.#mayPass(count, norms[rank] * norms[other]) || !this.#mayPass(count, chance.ceilingOf(own, other)))
        continue;
      const expected = chance.expected(own, chance.item(other));
      const score = rounded(expected - count);
      if (score <= 0 || score < bar) continue;
      const logP = logTail(count, expected);
      if (logP <= limit) best.offer({ score, ids: idsOf([rank, other], ids), count, expected, logP });
    }
  }

  take(isLast: boolean): IdSubstitute[] {
    return isLast ? this.best.sorted() : [];
  }

  /** For a pair that is expected in at most `most` baskets. */
  #mayPass(count: number, most: number): boolean {
    const { limit, bar } = this.terms;
    return (
      most > count &&
      most >= -limit &&
      most - count >= (this.best.bar?.score ?? bar) &&
      logChanceOf(count, most) <= limit
    );
  }
}
