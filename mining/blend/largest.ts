import { concatenate, endOf, FIELDS, type Packed } from '../packed.js';

/** One block with at most `most` coefficients of a blend, those furthest from 0. */
export function largestCoefficients(
  blocks: readonly Packed[],
  most: number,
): { coefficients: number[]; isCut: boolean } {
  const all = concatenate(blocks);
  const sizes: number[] = [];
  for (let at = 0; at < all.length; at = endOf(all, at))
    for (let field = at + FIELDS; field < endOf(all, at); field += 2) sizes.push(Math.abs(all[field + 1]));
  const bar =
    Int32Array.from(sizes)
      .sort()
      .at(-1 - most) ?? -1;
  const coefficients: number[] = [];
  for (let at = 0; at < all.length; at = endOf(all, at)) {
    const kept: number[] = [];
    for (let field = at + FIELDS; field < endOf(all, at); field += 2)
      if (Math.abs(all[field + 1]) > bar) kept.push(all[field], all[field + 1]);
    coefficients.push(all[at], kept.length, ...kept);
  }
  return { coefficients, isCut: bar >= 0 };
}
