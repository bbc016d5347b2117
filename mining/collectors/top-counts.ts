import type { Collector, Family, Goal } from '../search/collector.js';
import { countMembers } from './members.js';

export type SetsAtCount = readonly [count: number, sets: number];

/** Learns the count of the `top`th most frequent set. It holds no set, so `top` may be large. */
export class TopCounts implements Collector<SetsAtCount> {
  readonly longestAtMinCount = 2 ** 30;
  readonly bestFirst = true;
  readonly isFull = false;
  readonly #sets = new Map<number, number>();
  /** The sets that reach `minCount`, which are fewer than `top`. */
  #above = 0;

  constructor(
    private readonly goal: Goal,
    public minCount: number,
    private readonly top: number,
  ) {}

  add({ baseLength, optionalLength }: Family, count: number): void {
    if (count < this.minCount) return;
    const sets = Math.min(this.top, Number(countMembers(baseLength, optionalLength, this.goal)));
    if (sets === 0) return;
    this.#sets.set(count, (this.#sets.get(count) ?? 0) + sets);
    for (this.#above += sets; this.#above >= this.top; this.minCount++)
      this.#above -= this.#sets.get(this.minCount) ?? 0;
  }

  drain(): Iterable<SetsAtCount> {
    return [...this.#sets];
  }
}

/** From all that the collectors gave: the counts of the first set and of the `top`th, if there are that many. */
export function endsOfTop(found: readonly SetsAtCount[], top: number): { first: number; last: number } | undefined {
  const falling = found.toSorted((a, b) => b[0] - a[0]);
  let passed = 0;
  const last = falling.find(([, sets]) => (passed += sets) >= top);
  return last && { first: falling[0][0], last: last[0] };
}
