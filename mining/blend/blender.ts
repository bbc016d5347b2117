/** Scores a cart against the coefficients of a blend, which `regression.ts` describes. */
import { endOf, FIELDS, LENGTH, sortInts, type Packed } from '../packed.js';
import { idsByRank, type Vocabulary } from '../vocabulary.js';
import { SUPPORT_SHARE, UNIT } from './recipe.js';

/** Why an item is recommended. `score` is `base` plus the weights. */
export interface Reason {
  item: string;
  score: number;
  /** What it gets for its own support, whatever the cart holds. */
  base: number;
  /** What each item of the cart adds, largest first. One that stands in for it adds less than 0. */
  because: { item: string; weight: number }[];
}

const NONE = new Int32Array();
/** A list up to this long is kept in order by insertion. A longer one is sorted at the end. */
const MOST_INSERTED = 128;

export class Blender {
  /** By item, the block that holds its coefficients, and their place there. */
  readonly #blocks: Packed[];
  readonly #places: Int32Array;
  readonly #bases: Int32Array;
  readonly #byRank: Int32Array;
  /** By item, while a cart is scored: the sum of its weights, and 1 if it is in the cart or listed in `#seen`. Else all 0. */
  readonly #scores: Float64Array;
  readonly #marks: Uint8Array;
  readonly #seen: Int32Array;

  constructor(
    private readonly words: Vocabulary,
    coefficients: Iterable<Packed>,
  ) {
    const { counts, baskets } = words;
    this.#blocks = new Array<Packed>(counts.length).fill(NONE);
    this.#places = new Int32Array(counts.length);
    for (const block of coefficients)
      for (let at = 0; at < block.length; at = endOf(block, at))
        [this.#blocks[block[at]], this.#places[block[at]]] = [block, at];
    this.#bases = counts.map((count) => Math.round((UNIT * SUPPORT_SHARE * count) / baskets));
    this.#byRank = idsByRank(counts, 0);
    this.#scores = new Float64Array(counts.length);
    this.#marks = new Uint8Array(counts.length);
    this.#seen = new Int32Array(counts.length + 1);
  }

  /** An item's coefficients: a target and its weight, in turn. */
  coefficientsOf(item: number): Int32Array {
    const [block, at] = [this.#blocks[item], this.#places[item]];
    return block === NONE ? NONE : block.subarray(at + FIELDS, at + FIELDS + block[at + LENGTH]);
  }

  baseOf(item: number): number {
    return this.#bases[item] / UNIT;
  }

  /** The `top` best items that the cart lacks and `allows` passes, best first. Ties go by count, then by item order. */
  best(cart: ArrayLike<number>, top: number, allows?: (item: number) => boolean): Reason[] {
    const [scores, marks, seen, byRank] = [this.#scores, this.#marks, this.#seen, this.#byRank];
    const sources = new Int32Array(cart.length);
    for (let index = 0; index < cart.length; index++) marks[(sources[index] = cart[index])] = 1;
    let size = 0;
    for (const item of sources) size = this.#add(item, size);
    // Of the items that no coefficient reaches, only the best sellers can be among the best.
    for (let rank = 0, taken = 0; rank < byRank.length && taken < top; rank++) {
      if (marks[byRank[rank]] === 1 || (allows && !allows(byRank[rank]))) continue;
      seen[size++] = byRank[rank];
      taken++;
    }
    const reasons = this.#explain(this.#select(size, top, allows), sources);
    for (let index = 0; index < size; index++) scores[seen[index]] = marks[seen[index]] = 0;
    for (const item of sources) scores[item] = marks[item] = 0;
    return reasons;
  }

  #add(source: number, size: number): number {
    const [scores, marks, seen] = [this.#scores, this.#marks, this.#seen];
    const [block, place] = [this.#blocks[source], this.#places[source]];
    if (block === NONE) return size;
    for (let at = place + FIELDS, end = endOf(block, place); at < end; at += 2) {
      const target = block[at];
      // With no branch, since no processor could predict whether a target is new.
      seen[size] = target;
      size += 1 - marks[target];
      marks[target] = 1;
      scores[target] += block[at + 1];
    }
    return size;
  }

  /** Adds the bases. Most candidates cost one comparison, with the last of the best so far. */
  #select(size: number, top: number, allows?: (item: number) => boolean): number[] {
    const [scores, seen, bases, { counts }] = [this.#scores, this.#seen, this.#bases, this.words];
    const compare = (a: number, b: number): number => scores[b] - scores[a] || counts[b] - counts[a] || a - b;
    const best: number[] = [];
    let bar = -Infinity;
    for (let index = 0; index < size; index++) {
      const item = seen[index];
      if ((scores[item] += bases[item]) < bar || (allows && !allows(item))) continue;
      let at = best.push(item) - 1;
      if (top > MOST_INSERTED) continue;
      for (; at > 0 && compare(item, best[at - 1]) < 0; at--) best[at] = best[at - 1];
      best[at] = item;
      if (best.length > top) best.pop();
      if (best.length === top) bar = scores[best[top - 1]];
    }
    return top > MOST_INSERTED ? best.sort(compare).slice(0, top) : best;
  }

  #explain(best: readonly number[], sources: Int32Array): Reason[] {
    const { names } = this.words;
    sortInts(sources, 0, sources.length);
    return best.map((id): Reason => {
      const because: Reason['because'] = [];
      for (const source of sources) {
        const weight = weightOf(this.#blocks[source], this.#places[source], id) / UNIT;
        if (weight === 0) continue;
        let at = because.length;
        for (; at > 0 && because[at - 1].weight < weight; at--) because[at] = because[at - 1];
        because[at] = { item: names[source], weight };
      }
      return { item: names[id], score: this.#scores[id] / UNIT, base: this.baseOf(id), because };
    });
  }
}

/** A binary search with no branch, in the record of coefficients at `place`. */
function weightOf(block: Packed, place: number, target: number): number {
  if (block === NONE || block[place + LENGTH] === 0) return 0;
  let at = place + FIELDS;
  for (let left = block[place + LENGTH] >> 1; left > 1; left -= left >> 1) {
    const step = left & ~1;
    at += step & ((block[at + step] - target - 1) >> 31);
  }
  return block[at] === target ? block[at + 1] : 0;
}
