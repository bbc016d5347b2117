/**
 * The constants of the blend, a sparse form of EASE (Steck, 2019). They are the same for every file.
 *
 * G[i, j] is the weight of the baskets that hold both items. Each item is predicted from its nearest neighbours by a ridge
 * regression on G, so ten near twins in a cart do not count ten times. A cart's score for an item is the sum of its items'
 * coefficients, plus a share of the item's support.
 */

/** Longer baskets are no purchases, and their pairs would take most of the time. They count only towards support. */
export const LONGEST_BASKET = 2000;

/** By length, the weight of a basket: 1 / sqrt(length), as an integer so that sums do not depend on their order. */
export const BASKET_WEIGHTS = Int32Array.from({ length: LONGEST_BASKET + 1 }, (_, length) =>
  length === 0 ? 0 : Math.round(2 ** 16 / Math.sqrt(length)),
);

/** Item i is as near to c as G[c, i] / sqrt(G[i, i] + SHRINKAGE). */
export const SHRINKAGE = 20;
export const RIDGE = 50;
export const SUPPORT_SHARE = 0.3;
export const MOST_NEIGHBOURS = 100;
/** An item of a cart speaks for at most this many others, those of its largest coefficients. */
export const MOST_TARGETS = 250;
/** Coefficients and scores are whole numbers of millionths. */
export const UNIT = 1e6;

/** A rare item has too few baskets to fit many coefficients, and the work grows with the cube of their number. */
export function neighboursFor(count: number): number {
  return Math.min(MOST_NEIGHBOURS, Math.ceil(4 * Math.sqrt(count)));
}
