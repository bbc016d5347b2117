/** How interesting a rule is. Each measure is a function of four counts, and where it can be, one division of integers. */
import { pValue } from './fisher.js';

/** The baskets that hold both sides, the antecedent and the consequent, and all baskets. */
export type Measure = (both: number, a: number, c: number, all: number) => number;

/** `(p * q) / (r * s)`, the same for all equal ratios. Past 2 ** 53, products are exact only once they are reduced. */
function ratio(p: number, q: number, r: number, s: number): number {
  if (p * q <= Number.MAX_SAFE_INTEGER && r * s <= Number.MAX_SAFE_INTEGER) return (p * q) / (r * s);
  const [top, bottom] = [BigInt(p) * BigInt(q), BigInt(r) * BigInt(s)];
  let [divisor, rest] = [top, bottom];
  while (rest > 0n) [divisor, rest] = [rest, divisor % rest];
  return Number(top / divisor) / Number(bottom / divisor);
}

export const lift: Measure = (both, a, c, all) => ratio(both, all, a, c);

export const BASIC_MEASURES = {
  count: (both) => both,
  support: (both, _a, _c, all) => both / all,
  confidence: (both, a) => both / a,
  lift,
} satisfies Record<string, Measure>;

export const FURTHER_MEASURES = {
  leverage: (both, a, c, all) => (both * all - a * c) / (all * all),
  conviction: (both, a, c, all) => (both === a ? Infinity : ratio(a, all - c, all, a - both)),
  zhang: (both, a, c, all) => (both * all - a * c) / Math.max(both * (all - a), a * (c - both)) || 0,
  jaccard: (both, a, c) => both / (a + c - both),
  certainty: (both, a, c, all) => (both * all - a * c) / (a * (all - c)) || 0,
  kulczynski: (both, a, c) => ratio(both, a + c, 2 * a, c),
  imbalance: (both, a, c) => Math.abs(a - c) / (a + c - both),
  cosine: (both, a, c) => Math.sqrt(ratio(both, both, a, c)),
  pValue,
} satisfies Record<string, Measure>;

export const MEASURES = { ...BASIC_MEASURES, ...FURTHER_MEASURES };
