import { Packer } from '../packed.js';
import type { Collector, Family, Goal } from '../search/collector.js';
import { Members } from './members.js';

/** A set's count, and then its ids in order. */
export type CountedSet = readonly number[];

/** By count, then fewer items, then item order. */
export function compareSets(a: CountedSet, b: CountedSet): number {
  if (a[0] !== b[0] || a.length !== b.length) return b[0] - a[0] || a.length - b.length;
  let at = 1;
  while (at < a.length - 1 && a[at] === b[at]) at++;
  return a[at] - b[at];
}

/** A bounded heap in the order of `compareSets`. */
export interface Best {
  /** The set to beat, once the heap is full. */
  readonly bar: CountedSet | undefined;
  offer(set: CountedSet): boolean;
  sorted(): CountedSet[];
}

/** The key of the one heap that is kept when sets are not ranked per item. */
const OVERALL = -1;

/** Keeps the best sets overall, or the best that hold each item. Overall, it raises the threshold as its heap fills. */
export class TopSets implements Collector<[item: number, set: CountedSet]> {
  longestAtMinCount = 2 ** 30;
  readonly bestFirst: boolean;
  isFull = false;
  readonly #heaps = new Map<number, Best>();
  readonly #members: Members;
  readonly #scratch = new Packer();
  #bytes = 0;

  constructor(
    goal: Goal,
    public minCount: number,
    private readonly perItem: boolean,
    private readonly newHeap: () => Best,
    private readonly memory: number,
  ) {
    this.#members = new Members(goal);
    // Which sets are maximal depends on the threshold, so for them it must stay.
    this.bestFirst = !perItem && goal.kind !== 'maximal';
  }

  add(family: Family, count: number): void {
    if (this.perItem) {
      for (let index = 0; index < family.baseLength; index++) this.#offer(family.base[index], family, count, -1);
      for (let index = 0; index < family.optionalLength; index++)
        this.#offer(family.optional[index], family, count, index);
      return;
    }
    const { bar } = this.#offer(OVERALL, family, count, -1);
    if (bar && this.bestFirst) [this.minCount, this.longestAtMinCount] = [bar[0], bar.length - 1];
  }

  *drain(): Generator<[number, CountedSet]> {
    for (const [item, heap] of this.#heaps) for (const set of heap.sorted()) yield [item, set];
    this.#heaps.clear();
    this.#bytes = 0;
    this.isFull = false;
  }

  /** Offers members best first, up to the first that is refused. `taken` is an optional item that they must hold. */
  #offer(key: number, { base, baseLength, optional, optionalLength }: Family, count: number, taken: number): Best {
    let heap = this.#heaps.get(key);
    if (!heap) this.#heaps.set(key, (heap = this.newHeap()));
    if (heap.bar && heap.bar[0] > count) return heap;
    const ids = this.#scratch.reserve(baseLength + optionalLength);
    for (let index = 0; index < baseLength; index++) ids[index] = base[index];
    for (let index = 0; index < optionalLength; index++) ids[baseLength + index] = optional[index];
    if (taken >= 0) [ids[baseLength], ids[baseLength + taken]] = [optional[taken], optional[0]];
    const members = this.#members;
    members.open(ids, 0, baseLength + Number(taken >= 0), baseLength + optionalLength);
    while (members.next()) {
      const set = [count];
      for (let index = 0; index < members.length; index++) set.push(members.ids[index]);
      if (!heap.bar) this.#bytes += 200 + 8 * set.length;
      if (!heap.offer(set)) break;
    }
    this.isFull = this.#bytes > this.memory;
    return heap;
  }
}
