import { FIELDS, type Packed } from '../packed.js';
import type { Members } from './members.js';
import { SetLister } from './set-lister.js';

/** The kernel that writes a family has a bit for each optional item, and sorts its items by insertion. */
const MOST_OPTIONAL = 30;
const MOST_UNSORTED = 64;

/**
 * Lists every set, but leaves families whole where it can, as records of `count, length, baseLength, …base, …optional`.
 * Every member of such a record is wanted.
 */
export class FamilyLister extends SetLister {
  protected override takesWhole(length: number, optionalLength: number): boolean {
    return optionalLength <= MOST_OPTIONAL && length <= MOST_UNSORTED;
  }

  protected override addWhole(families: Packed, record: number): void {
    this.listed.copy(families, record);
  }

  protected override addMember({ ids, length }: Members, count: number): void {
    const ints = this.listed.reserve(FIELDS + 1 + length);
    let at = this.listed.length;
    ints[at++] = count;
    ints[at++] = 1 + length;
    ints[at++] = length;
    for (let index = 0; index < length; index++) ints[at++] = ids[index];
    this.listed.length = at;
  }
}
