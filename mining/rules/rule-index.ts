/**
 * Rules with one consequent, arranged so that a basket meets few of those that cannot fire or cannot win.
 *
 * The rules are ranked, best first. They form a trie whose path is the rarest item of the antecedent, the consequent, and
 * then the rest of the antecedent, rarest first. Each node knows the best rank below it, and siblings are in that order,
 * so a search stops at the first sibling that cannot beat what it has. A rule below a better one is left out.
 */
import { compareInts, endOf, FIELDS, LENGTH, Packer, sortInts, startsOf, type Packed } from '../packed.js';
import { sortedOrder } from '../sorted-order.js';
import { ANTECEDENT_COUNT, confidenceOf, CONSEQUENT } from './rule-record.js';

export interface RuleIndex {
  /** Nodes of `NODE_INTS` integers. The first is the root. A node is named by its place in this array. */
  readonly nodes: Int32Array;
  /** By id, the child of the root for that item, or 0. */
  readonly entries: Int32Array;
  /** By rank, the rule's count and then its antecedent's. */
  readonly counts: Int32Array;
}

export const ITEM = 0;
/** The best rank in the subtree. */
export const BOUND = 1;
/** The rank of the rule that ends here, or `NO_RULE`. */
export const RULE = 2;
export const FIRST_CHILD = 3;
export const CHILDREN_END = 4;
export const NODE_INTS = 5;
export const NO_RULE = 2 ** 30 - 1;

/** `ids` are the items by falling count, and `ranks` is its inverse. */
export function indexRules(rules: Packed, ids: Int32Array, ranks: Int32Array): RuleIndex {
  const starts = startsOf(rules);
  const order = sortedOrder(
    starts.length,
    (index) => 1 - confidenceOf(rules, starts[index]),
    (a, b) => compareRules(rules, starts[a], starts[b]),
  );
  const { paths, byRank, rankOf } = pathsOf(rules, starts, order, ranks);
  const nodes = growTrie(paths, byRank, ids);
  const entries = new Int32Array(ids.length);
  for (let node = nodes[FIRST_CHILD]; node < nodes[CHILDREN_END]; node += NODE_INTS) entries[nodes[node + ITEM]] = node;
  return { nodes, entries, counts: rankKept(nodes, rules, starts, rankOf) };
}

/**
 * A record for each rule: its rank, its length, and its path as the complements of ranks. Paths that begin alike lie
 * together, so that a branch of the trie is built in the cache. `byRank` lists their places.
 */
function pathsOf(
  rules: Packed,
  starts: Int32Array,
  order: Int32Array,
  ranks: Int32Array,
): { paths: Packed; byRank: Int32Array; rankOf: Int32Array } {
  // For each rule, the rank of its rarest item and the size of its record.
  const pairs = new Int32Array(2 * starts.length);
  const places = new Int32Array(ranks.length + 1);
  for (let index = 0; index < starts.length; index++) {
    const at = starts[index];
    const end = endOf(rules, at);
    let rarest = 0;
    for (let field = at + CONSEQUENT + 1; field < end; field++) rarest = Math.max(rarest, ranks[rules[field]]);
    pairs[2 * index] = rarest;
    places[rarest + 1] += pairs[2 * index + 1] = FIELDS + end - at - CONSEQUENT;
  }
  for (let item = 0; item < ranks.length; item++) places[item + 1] += places[item];
  const [byRank, rankOf] = [new Int32Array(order.length), new Int32Array(order.length)];
  for (let rank = 0; rank < order.length; rank++) {
    const pair = 2 * order[rank];
    byRank[rank] = places[pairs[pair]];
    places[pairs[pair]] += pairs[pair + 1];
    rankOf[order[rank]] = rank;
  }
  const paths = new Int32Array(places[ranks.length]);
  for (let index = 0; index < starts.length; index++) {
    const at = starts[index];
    const path = byRank[rankOf[index]] + FIELDS;
    let out = path + 1;
    for (let field = at + CONSEQUENT + 1, end = endOf(rules, at); field < end; field++)
      paths[out++] = ~ranks[rules[field]];
    sortInts(paths, path + 1, out);
    paths[path] = paths[path + 1];
    paths[path + 1] = ~ranks[rules[at + CONSEQUENT]];
    paths[path - 2] = rankOf[index];
    paths[path - 1] = out - path;
  }
  return { paths, byRank, rankOf };
}

/** By confidence, then consequent, then the shorter antecedent, then item order. */
function compareRules(rules: Packed, a: number, b: number): number {
  return (
    confidenceOf(rules, b) - confidenceOf(rules, a) ||
    rules[a + CONSEQUENT] - rules[b + CONSEQUENT] ||
    rules[a + 1] - rules[b + 1] ||
    compareInts(rules, a + CONSEQUENT, endOf(rules, a), rules, b + CONSEQUENT, endOf(rules, b))
  );
}

/**
 * Builds the trie from the root down, by splitting each node's paths among its children. A split keeps their order, so
 * the first path of a node is its bound.
 */
function growTrie(paths: Packed, order: Int32Array, ids: Int32Array): Int32Array {
  const trie = new Packer(NODE_INTS * (order.length + 1));
  const lists = [order, new Int32Array(order.length)];
  /** By item, 0 between splits. First how many paths go to its child, and then the place of the next. */
  const places = new Int32Array(ids.length);

  /** Adds a child for each next item of the paths `list[from, to)`, up to one that ends here. Returns the place of that. */
  function addChildren(list: Int32Array, from: number, to: number, depth: number): number {
    const nodes = trie.reserve(NODE_INTS * Math.min(to - from, ids.length));
    for (; from < to && paths[list[from] + LENGTH] > depth; from++) {
      const item = ~paths[list[from] + FIELDS + depth];
      if (places[item]++ > 0) continue;
      nodes[trie.length + ITEM] = item;
      nodes[trie.length + BOUND] = paths[list[from]];
      trie.length += NODE_INTS;
    }
    return from;
  }

  function splitPaths(list: Int32Array, from: number, to: number, depth: number): void {
    const split = lists[~depth & 1];
    for (; from < to; from++) split[places[~paths[list[from] + FIELDS + depth]]++] = list[from];
  }

  /**
   * Until a node is grown, its children's fields hold the range of its paths in one of the lists. The long loops are apart,
   * since V8 would optimise this function in the middle of the root's, and then throw that away hundreds of times.
   */
  function grow(node: number, depth: number): void {
    const list = lists[depth & 1];
    const from = trie.ints[node + FIRST_CHILD];
    const to = trie.ints[node + CHILDREN_END];
    const first = trie.length;
    const end = addChildren(list, from, to, depth);
    const { ints: nodes, length: free } = trie;
    // The paths after one that ends here are below a better rule.
    nodes[node + RULE] = end < to ? paths[list[end]] : NO_RULE;
    nodes[node + FIRST_CHILD] = first;
    nodes[node + CHILDREN_END] = free;
    for (let child = first, place = from; child < free; child += NODE_INTS) {
      const size = places[nodes[child + ITEM]];
      nodes[child + FIRST_CHILD] = places[nodes[child + ITEM]] = place;
      nodes[child + CHILDREN_END] = place += size;
    }
    splitPaths(list, from, end, depth);
    for (let child = first; child < free; child += NODE_INTS) {
      places[nodes[child + ITEM]] = 0;
      nodes[child + ITEM] = ids[nodes[child + ITEM]];
    }
    for (let child = first; child < free; child += NODE_INTS) grow(child, depth + 1);
  }

  trie.length = NODE_INTS;
  trie.ints[CHILDREN_END] = order.length;
  grow(0, 0);
  return trie.take();
}

/** Ranks the rules that the trie kept among themselves, renames them there, and returns their counts. */
function rankKept(nodes: Int32Array, rules: Packed, starts: Int32Array, rankOf: Int32Array): Int32Array {
  // First 1 after the rank of each kept rule, and then by rank the number of kept rules before it.
  const before = new Int32Array(rankOf.length + 1);
  for (let node = 0; node < nodes.length; node += NODE_INTS) {
    if (nodes[node + RULE] !== NO_RULE) before[nodes[node + RULE] + 1] = 1;
  }
  for (let rank = 0; rank < rankOf.length; rank++) before[rank + 1] += before[rank];
  const counts = new Int32Array(2 * before[rankOf.length]);
  for (let index = 0; index < rankOf.length; index++) {
    const rank = before[rankOf[index]];
    if (before[rankOf[index] + 1] === rank) continue;
    counts[2 * rank] = rules[starts[index]];
    counts[2 * rank + 1] = rules[starts[index] + ANTECEDENT_COUNT];
  }
  for (let node = NODE_INTS; node < nodes.length; node += NODE_INTS) {
    nodes[node + BOUND] = before[nodes[node + BOUND]];
    if (nodes[node + RULE] !== NO_RULE) nodes[node + RULE] = before[nodes[node + RULE]];
  }
  return counts;
}
