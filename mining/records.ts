/** Packed records that may be in 16 bits, which halves what a shuffle carries and a task holds. */
import { FIELDS, LENGTH, type Packed } from './packed.js';

export type Records = Packed | Uint16Array;

/** Numbers below this fit. */
export const SHORT = 2 ** 16;

/** As `endOf` in `./packed.ts`, which stays fast by meeting only one kind of array. */
export function endOf(block: Records, at: number): number {
  return at + FIELDS + block[at + LENGTH];
}

export function shortened(block: Packed): Records {
  let bits = 0;
  for (let at = 0; at < block.length; at++) bits |= block[at];
  return bits < SHORT ? new Uint16Array(block) : block;
}

/** A copy of packed records, in 16 bits if so many items allow. */
export function narrowed(records: Packed, items: number): Records {
  return items < SHORT ? new Uint16Array(records) : records.slice();
}
