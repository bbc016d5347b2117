import { BLOCK_INTS, endOf, FIELDS, Packer, sortInts, type Packed } from '../packed.js';
import type { Collector, Family, Goal } from '../search/collector.js';
import { countMembers, Members } from './members.js';

/** Lists every set, as packed records of sorted ids. Families are spelled out only as their blocks are asked for. */
export class SetLister implements Collector<Packed> {
  readonly longestAtMinCount = 2 ** 30;
  readonly bestFirst = false;
  isFull = false;
  /** Records of `count, length, baseLength, …base, …optional`. */
  readonly #families = new Packer(BLOCK_INTS);
  protected readonly listed = new Packer(BLOCK_INTS);
  #longest = 0;

  /** `onBound` is told each time that the search proves a greater least size for the whole result. */
  constructor(
    private readonly goal: Goal,
    readonly minCount: number,
    private readonly onBound: (sets: bigint, longest: number) => void,
  ) {}

  add({ base, baseLength, optional, optionalLength }: Family, count: number): void {
    const length = baseLength + optionalLength;
    if (length > this.#longest && this.goal.kind === 'all') {
      this.#longest = length;
      this.onBound(countMembers(0, length, this.goal), length);
    }
    const ints = this.#families.reserve(3 + length);
    let at = this.#families.length;
    ints[at++] = count;
    ints[at++] = 1 + length;
    ints[at++] = baseLength;
    for (let index = 0; index < baseLength; index++) ints[at++] = base[index];
    for (let index = 0; index < optionalLength; index++) ints[at++] = optional[index];
    this.#families.length = at;
    this.isFull = at >= BLOCK_INTS;
  }

  *drain(): Generator<Packed> {
    const { ints, length } = this.#families;
    const { minLength, maxLength } = this.goal;
    const members = new Members(this.goal);
    for (let at = 0; at < length; at = endOf(ints, at)) {
      const base = at + FIELDS + 1;
      const optional = base + ints[at + FIELDS];
      const end = endOf(ints, at);
      if (optional - base >= minLength && end - base <= maxLength && this.takesWhole(end - base, end - optional)) {
        this.addWhole(ints, at);
        if (this.listed.length >= BLOCK_INTS) yield this.listed.take();
      } else {
        members.open(ints, base, optional, end);
        while (this.#fill(members, ints[at])) yield this.listed.take();
      }
    }
    this.#families.length = 0;
    this.isFull = false;
    if (this.listed.length > 0) yield this.listed.take();
  }

  protected takesWhole(length: number, optionalLength: number): boolean {
    return optionalLength < 16 && length < BLOCK_INTS >> optionalLength;
  }

  /** Adds all the members of a small family: its base, and then for each optional item a copy of those so far with it. */
  protected addWhole(family: Packed, record: number): void {
    const count = family[record];
    const base = record + FIELDS + 1;
    const end = endOf(family, record);
    let optional = base + family[record + FIELDS];
    const sets = this.listed;
    const first = sets.length;
    const ints = sets.reserve((FIELDS + end - base) << (end - optional));
    sortInts(family, base, optional);
    sets.add(count, family, base, optional);
    let out = sets.length;
    for (; optional < end; optional++) {
      const id = family[optional];
      for (let at = first, last = out; at < last;) {
        const stop = endOf(ints, at);
        ints[out++] = count;
        ints[out++] = stop - at - 1;
        for (at += FIELDS; at < stop && ints[at] < id;) ints[out++] = ints[at++];
        ints[out++] = id;
        while (at < stop) ints[out++] = ints[at++];
      }
    }
    sets.length = out;
  }

  protected addMember({ ids, length }: Members, count: number): void {
    this.listed.add(count, ids, 0, length);
  }

  /** Says whether it stopped because the block is full. */
  #fill(members: Members, count: number): boolean {
    while (members.next()) {
      this.addMember(members, count);
      if (this.listed.length >= BLOCK_INTS) return true;
    }
    return false;
  }
}
