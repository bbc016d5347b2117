/** Scores a cart against the coefficients of a blend, which `regression.ts` describes. */
import { endOf, FIELDS, LENGTH, type Packed } from '../packed.js';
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
/** A candidate's state while a cart is scored. */
const [UNSEEN, SEEN, IN_CART] = [0, 1, 2];

export class Blender {
  /** By item, the block that holds its coefficients, and their place there. */
  readonly #blocks: Packed[];
  readonly #places: Int32Array;
  readonly #bases: Int32Array;
  readonly #byRank: Int32Array;
  readonly #scores: Float64Array;
  readonly #states: Uint8Array;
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
    this.#states = new Uint8Array(counts.length);
    this.#seen = new Int32Array(counts.length);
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
  best(cart: ArrayLike<number> & Iterable<number>, top: number, allows?: (item: number) => boolean): Reason[] {
    const [scores, states, seen] = [this.#scores, this.#states, this.#seen];
    for (const item of cart) states[item] = IN_CART;
    let size = 0;
    for (const item of cart) size = this.#add(this.coefficientsOf(item), size);
    // Of the items that no coefficient reaches, only the best sellers can be among the best.
    for (let [rank, taken] = [0, 0]; rank < scores.length && taken < top; rank++) {
      const item = this.#byRank[rank];
      if (states[item] !== UNSEEN || (allows && !allows(item))) continue;
      scores[(seen[size++] = item)] = this.#bases[item];
      taken++;
    }
    const best = this.#select(size, top, allows);
    for (let index = 0; index < size; index++) states[seen[index]] = UNSEEN;
    for (const item of cart) states[item] = UNSEEN;
    return this.#explain(best, cart);
  }

  #add(coefficients: Int32Array, size: number): number {
    const [scores, states, seen, bases] = [this.#scores, this.#states, this.#seen, this.#bases];
    for (let at = 0; at < coefficients.length; at += 2) {
      const target = coefficients[at];
      if (states[target] === UNSEEN) {
        states[target] = SEEN;
        scores[(seen[size++] = target)] = bases[target];
      }
      scores[target] += coefficients[at + 1];
    }
    return size;
  }

  /** The list is cut back to `top` whenever it has doubled, so most candidates cost one comparison. */
  #select(size: number, top: number, allows?: (item: number) => boolean): number[] {
    const [scores, seen, { counts }] = [this.#scores, this.#seen, this.words];
    const best: number[] = [];
    let bar = -Infinity;
    const cut = (): void => {
      best.sort((a, b) => scores[b] - scores[a] || counts[b] - counts[a] || a - b);
      if (best.length >= top) bar = scores[best[(best.length = top) - 1]];
    };
    for (let index = size - 1; index >= 0; index--) {
      const item = seen[index];
      if (scores[item] >= bar && (!allows || allows(item)) && best.push(item) >= 2 * top) cut();
    }
    cut();
    return best;
  }

  #explain(best: readonly number[], cart: Iterable<number>): Reason[] {
    const { names } = this.words;
    const reasons = best.map((id): Reason => ({
      item: names[id],
      score: this.#scores[id] / UNIT,
      base: this.baseOf(id),
      because: [],
    }));
    for (const source of Int32Array.from(cart).sort()) {
      const coefficients = this.coefficientsOf(source);
      for (let index = 0; index < best.length; index++) {
        const weight = weightOf(coefficients, best[index]) / UNIT;
        if (weight === 0) continue;
        const { because } = reasons[index];
        let at = because.length;
        for (; at > 0 && because[at - 1].weight < weight; at--) because[at] = because[at - 1];
        because[at] = { item: names[source], weight };
      }
    }
    return reasons;
  }
}

function weightOf(coefficients: Int32Array, target: number): number {
  for (let low = 0, high = coefficients.length >> 1; low < high;) {
    const middle = (low + high) >> 1;
    if (coefficients[2 * middle] === target) return coefficients[2 * middle + 1];
    if (coefficients[2 * middle] < target) low = middle + 1;
    else high = middle;
  }
  return 0;
}
