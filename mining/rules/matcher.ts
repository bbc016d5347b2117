import { sortInts } from '../packed.js';
import { BOUND, CHILDREN_END, FIRST_CHILD, ITEM, NO_RULE, NODE_INTS, RULE, type RuleIndex } from './rule-index.js';

/** A rule that fires for a basket. */
export interface Hit {
  readonly consequent: number;
  readonly antecedent: number[];
  readonly count: number;
  readonly antecedentCount: number;
}

/** The order of ranks in an index. */
function compareHits(a: Hit, b: Hit): number {
  const order =
    b.count / b.antecedentCount - a.count / a.antecedentCount ||
    a.consequent - b.consequent ||
    a.antecedent.length - b.antecedent.length;
  if (order !== 0) return order;
  const differs = a.antecedent.findIndex((id, index) => id !== b.antecedent[index]);
  return a.antecedent[differs] - b.antecedent[differs];
}

const LACKED = 0;
const HELD = 1;
const EXCLUDED = 2;

/** A catalogue that gives more of those nodes is so large that hardly a basket holds much of it. */
const MOST_BRANCHES = 2 ** 16;

/** For each consequent, the bound, the parent's item and the place of each of its nodes. The best come first, of both. */
export function branchesOf({ nodes }: RuleIndex): Int32Array[] | undefined {
  const lists = new Map<number, number[][]>();
  for (let entry = nodes[FIRST_CHILD], size = 0; entry < nodes[CHILDREN_END]; entry += NODE_INTS) {
    for (let node = nodes[entry + FIRST_CHILD]; node < nodes[entry + CHILDREN_END]; node += NODE_INTS) {
      if (++size > MOST_BRANCHES) return undefined;
      if (!lists.has(nodes[node + ITEM])) lists.set(nodes[node + ITEM], []);
      lists.get(nodes[node + ITEM])?.push([nodes[node + BOUND], nodes[entry + ITEM], node]);
    }
  }
  const byBound = (a: ArrayLike<number>, b: ArrayLike<number>): number => a[0] - b[0];
  return Array.from(lists.values(), (list) => Int32Array.from(list.sort(byBound).flat())).sort(byBound);
}

/** Finds the best items for one basket at a time. */
export class Matcher {
  /** By id. */
  readonly #states: Uint8Array;
  /** By consequent, the rank of its best firing rule so far in this index. */
  readonly #ranks: Int32Array;
  readonly #ranked: number[] = [];
  /** The antecedent on the way down, and that of the best rule found. */
  readonly #path: Int32Array;
  readonly #best: Int32Array;
  #bestLength = 0;

  constructor(items: number) {
    this.#states = new Uint8Array(items);
    this.#ranks = new Int32Array(items).fill(NO_RULE);
    this.#path = new Int32Array(items);
    this.#best = new Int32Array(items);
  }

  /**
   * Brings `hits` up to date with one index: it holds at most `top` consequents, best first, each with its best rule.
   * The basket is `ids[from, to)`. With the index's `branches`, a long basket starts from the consequents that it lacks.
   */
  match(
    index: RuleIndex,
    ids: ArrayLike<number>,
    from: number,
    to: number,
    top: number,
    hits: Hit[],
    excluded?: readonly number[],
    branches?: readonly Int32Array[],
  ): void {
    const { nodes, entries, counts } = index;
    let bar = hits.length < top ? NO_RULE : ranksAsSureAs(counts, hits[top - 1]);
    if (bar === 0) return;
    const states = this.#states;
    const ranks = this.#ranks;
    if (excluded) for (const id of excluded) states[id] = EXCLUDED;
    for (let at = from; at < to; at++) states[ids[at]] = HELD;
    if (branches && branches.length < to - from) {
      for (let next = 0; next < branches.length && branches[next][0] < bar; next++) {
        const list = branches[next];
        const consequent = nodes[list[2] + ITEM];
        if (states[consequent] !== LACKED) continue;
        let rank = bar;
        for (let at = 0; at < list.length && list[at] < rank; at += 3)
          if (states[(this.#path[0] = list[at + 1])] === HELD) rank = this.#descend(nodes, list[at + 2], 1, rank);
        if (rank < bar) bar = this.#take(counts, hits, top, consequent, rank, bar);
      }
    } else {
      for (let at = from; at < to; at++) {
        const entry = entries[(this.#path[0] = ids[at])];
        if (entry === 0) continue;
        const end = nodes[entry + CHILDREN_END];
        for (let node = nodes[entry + FIRST_CHILD]; node < end && nodes[node + BOUND] < bar; node += NODE_INTS) {
          const consequent = nodes[node + ITEM];
          const limit = Math.min(bar, ranks[consequent]);
          if (states[consequent] !== LACKED || nodes[node + BOUND] >= limit) continue;
          const rank = this.#descend(nodes, node, 1, limit);
          if (rank < limit) bar = this.#take(counts, hits, top, consequent, rank, bar);
        }
      }
    }
    for (let at = from; at < to; at++) states[ids[at]] = LACKED;
    if (excluded) for (const id of excluded) states[id] = LACKED;
    while (this.#ranked.length > 0) ranks[this.#ranked.pop() as number] = NO_RULE;
  }

  /** Records the rule that the last descent found, and returns the new bar. */
  #take(counts: Int32Array, hits: Hit[], top: number, consequent: number, rank: number, bar: number): number {
    if (this.#ranks[consequent] === NO_RULE) this.#ranked.push(consequent);
    this.#ranks[consequent] = rank;
    this.#record(hits, top, consequent, counts[2 * rank], counts[2 * rank + 1]);
    // The last hit may be from an earlier index, and then its rank here says nothing.
    return hits.length === top ? Math.min(bar, this.#rankOf(counts, hits[top - 1])) : bar;
  }

  /** The best rank at or below `node` whose rule fires, if that is below `limit`. Otherwise `limit`. */
  #descend(nodes: Int32Array, node: number, depth: number, limit: number): number {
    const states = this.#states;
    const path = this.#path;
    if (nodes[node + RULE] < limit) {
      limit = nodes[node + RULE];
      for (let index = 0; index < depth; index++) this.#best[index] = path[index];
      this.#bestLength = depth;
    }
    const end = nodes[node + CHILDREN_END];
    for (let child = nodes[node + FIRST_CHILD]; child < end && nodes[child + BOUND] < limit; child += NODE_INTS) {
      if (states[nodes[child + ITEM]] !== HELD) continue;
      path[depth] = nodes[child + ITEM];
      limit = this.#descend(nodes, child, depth + 1, limit);
    }
    return limit;
  }

  #rankOf(counts: Int32Array, hit: Hit): number {
    const rank = this.#ranks[hit.consequent];
    const isHere = rank !== NO_RULE && counts[2 * rank] === hit.count && counts[2 * rank + 1] === hit.antecedentCount;
    return isHere ? rank : ranksAsSureAs(counts, hit);
  }

  #record(hits: Hit[], top: number, consequent: number, count: number, antecedentCount: number): void {
    sortInts(this.#best, 0, this.#bestLength);
    const antecedent = new Array<number>(this.#bestLength);
    for (let index = 0; index < antecedent.length; index++) antecedent[index] = this.#best[index];
    const hit = { consequent, antecedent, count, antecedentCount };
    let at = 0;
    while (at < hits.length && hits[at].consequent !== consequent) at++;
    if (at < hits.length && compareHits(hits[at], hit) < 0) return;
    for (; at > 0 && compareHits(hit, hits[at - 1]) < 0; at--) if (at < top) hits[at] = hits[at - 1];
    if (at < top) hits[at] = hit;
  }
}

/** How many of an index's rules have at least this hit's confidence. */
function ranksAsSureAs(counts: Int32Array, { count, antecedentCount }: Hit): number {
  const confidence = count / antecedentCount;
  let low = 0;
  for (let high = counts[0] / counts[1] < confidence ? 0 : counts.length / 2; low < high;) {
    const middle = (low + high) >> 1;
    if (counts[2 * middle] / counts[2 * middle + 1] >= confidence) low = middle + 1;
    else high = middle;
  }
  return low;
}
