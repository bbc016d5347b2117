/** What a search looks for, and how it hands over what it finds. */

export interface Goal {
  readonly kind: 'all' | 'closed' | 'maximal';
  readonly minLength: number;
  /** At most 2 ** 30. */
  readonly maxLength: number;
}

/** The sets made of all of `base` and any of `optional`. Both hold ids, in no order. */
export class Family {
  readonly base: Int32Array;
  readonly optional: Int32Array;
  baseLength = 0;
  optionalLength = 0;

  constructor(items: number) {
    this.base = new Int32Array(items);
    this.optional = new Int32Array(items);
  }
}

/** Takes what the search finds. It applies the goal's lengths to the members of a family. */
export interface Collector<T = unknown> {
  /** The least count of interest. It may rise. */
  readonly minCount: number;
  /** The longest set of interest among those with exactly that count. */
  readonly longestAtMinCount: number;
  /** Whether frequent sets should come early, to raise `minCount`. Otherwise long ones do. */
  readonly bestFirst: boolean;
  /** Whether it should be drained before it is given much more. */
  readonly isFull: boolean;
  add(family: Family, count: number): void;
  drain(): Iterable<T>;
}
