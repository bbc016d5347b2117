import type { Collector, Family, Goal } from '../search/collector.js';
import { countMembers } from './members.js';

/** Counts the sets without listing them. */
export class SetCounter implements Collector<bigint> {
  readonly longestAtMinCount = 2 ** 30;
  readonly bestFirst = false;
  readonly isFull = false;
  /** How many families there were, by the length of their base and then of their optional items. */
  #families: (number[] | undefined)[] = [];

  constructor(
    private readonly goal: Goal,
    readonly minCount: number,
  ) {}

  add({ baseLength, optionalLength }: Family): void {
    const byOptional = (this.#families[baseLength] ??= []);
    while (byOptional.length <= optionalLength) byOptional.push(0);
    byOptional[optionalLength]++;
  }

  drain(): bigint[] {
    let sets = 0n;
    this.#families.forEach((byOptional, baseLength) => {
      byOptional?.forEach((families, optionalLength) => {
        if (families > 0) sets += BigInt(families) * countMembers(baseLength, optionalLength, this.goal);
      });
    });
    this.#families = [];
    return [sets];
  }
}
