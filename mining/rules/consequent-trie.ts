/**
 * The rules of one consequent at a time, read off a trie of the frequent sets. A rule's path is its antecedent. The walk
 * keeps a node for the antecedent and one for the whole set in step, so no count is looked up.
 *
 * Each node knows the best confidence at or below it, and siblings are in that order. A branch that cannot beat a rule
 * above it is left out.
 */
import { childOf, COUNT, END, FIRST, LABEL, SET_INTS } from './set-trie.js';

/** Whether a rule with these counts is wanted: of both sides, the antecedent and the consequent. */
export type RuleTest = (both: number, a: number, c: number) => boolean;

/** A node takes the room of four floats. It is named by its place among those, and starts with these two. */
const NODE = 4;
const BOUND = 0;
const CONFIDENCE = 1;
/** These integers follow, counted from twice the node's place. */
const ITEM = 4;
const FIRST_CHILD = 5;
const CHILDREN_END = 6;

export class ConsequentTrie {
  readonly #floats: Float64Array;
  readonly #ints: Int32Array;
  /** Finished nodes fill the array from the start. Those whose siblings are still to come wait at its end. */
  #size = 0;
  #waiting = 0;
  #consequent = 0;
  #count = 0;
  /** The confidence to beat: by depth while a trie is grown, and first while it is searched. As an argument, V8 would box it. */
  readonly #bars: Float64Array;

  constructor(
    private readonly sets: Int32Array,
    private readonly isWanted: RuleTest | undefined,
  ) {
    // Each set with the consequent has a twin without it.
    this.#floats = new Float64Array(NODE * (Math.ceil(sets.length / SET_INTS / 2) + 1));
    this.#ints = new Int32Array(this.#floats.buffer);
    // A path of n items has 2 ** n sets.
    this.#bars = new Float64Array(2 + Math.ceil(Math.log2(sets.length)));
  }

  /** Replaces the rules by those of another consequent, and returns their best confidence, or 0. */
  fill(consequent: number): number {
    const alone = childOf(this.sets, 0, consequent);
    [this.#consequent, this.#count] = [consequent, this.sets[alone + COUNT]];
    [this.#size, this.#waiting] = [0, this.#floats.length];
    this.#bars[0] = 0;
    this.#grow(0, alone, 0);
    return this.#floats[this.#waiting + BOUND];
  }

  /** The best confidence of a rule that fires for the basket whose bits start at `row`, if that passes `bar`. Otherwise `bar`. */
  best(bits: Int32Array, row: number, bar: number): number {
    this.#bars[0] = bar;
    this.#descend(this.#waiting, bits, row);
    return this.#bars[0];
  }

  #descend(node: number, bits: Int32Array, row: number): void {
    const bars = this.#bars;
    const floats = this.#floats;
    const ints = this.#ints;
    const end = ints[2 * node + CHILDREN_END];
    for (let child = ints[2 * node + FIRST_CHILD]; child < end && floats[child + BOUND] > bars[0]; child += NODE) {
      const item = ints[2 * child + ITEM];
      if (((bits[row + (item >> 5)] >> item) & 1) === 0) continue;
      if (floats[child + CONFIDENCE] > bars[0]) bars[0] = floats[child + CONFIDENCE];
      if (floats[child + BOUND] > bars[0]) this.#descend(child, bits, row);
    }
  }

  /** Makes the antecedent's node, which then waits for its siblings. */
  #grow(antecedent: number, both: number, depth: number): void {
    const { sets } = this;
    const floats = this.#floats;
    const ints = this.#ints;
    const count = sets[antecedent + COUNT];
    const isRule = antecedent > 0 && (!this.isWanted || this.isWanted(sets[both + COUNT], count, this.#count));
    const confidence = isRule ? sets[both + COUNT] / count : 0;
    const above = this.#bars[depth];
    this.#bars[depth + 1] = confidence > above ? confidence : above;
    const mark = this.#waiting;
    // The children that come before the consequent lead to it. Those after it are also children of the whole set.
    let child = sets[antecedent + FIRST];
    for (const end = sets[antecedent + END]; child < end && sets[child + LABEL] < this.#consequent; child += SET_INTS) {
      const extended = childOf(sets, child, this.#consequent);
      if (extended > 0) this.#grow(child, extended, depth + 1);
    }
    for (let extended = sets[both + FIRST]; extended < sets[both + END]; extended += SET_INTS) {
      while (sets[child + LABEL] < sets[extended + LABEL]) child += SET_INTS;
      this.#grow(child, extended, depth + 1);
    }
    const first = this.#size;
    while (this.#waiting < mark) this.#insert(first);
    if (antecedent > 0 && this.#size === first && confidence <= above) return;
    const node = (this.#waiting -= NODE);
    floats[node + BOUND] = this.#size > first ? floats[first + BOUND] : confidence;
    floats[node + CONFIDENCE] = confidence;
    ints[2 * node + ITEM] = sets[antecedent + LABEL];
    ints[2 * node + FIRST_CHILD] = first;
    ints[2 * node + CHILDREN_END] = this.#size;
  }

  /** Puts the last node to wait among its siblings, which start at `first`. */
  #insert(first: number): void {
    const floats = this.#floats;
    const from = this.#waiting;
    let to = this.#size;
    for (; to > first && floats[to - NODE + BOUND] < floats[from + BOUND]; to -= NODE) this.#move(to - NODE, to);
    this.#move(from, to);
    this.#size += NODE;
    this.#waiting += NODE;
  }

  #move(from: number, to: number): void {
    const floats = this.#floats;
    const ints = this.#ints;
    floats[to + BOUND] = floats[from + BOUND];
    floats[to + CONFIDENCE] = floats[from + CONFIDENCE];
    for (let field = ITEM; field <= CHILDREN_END; field++) ints[2 * to + field] = ints[2 * from + field];
  }
}
