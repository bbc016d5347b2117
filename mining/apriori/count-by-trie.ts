import { countRecords, endOf, FIELDS, LENGTH, type Packed } from '../packed.js';

/** With more children than this, looking for a row's items among them beats trying each. */
const WIDE = 48;

/**
 * Counts candidates of one length, which are in dictionary order, by walking each sorted row through their trie.
 * The nodes are stored depth first, so a walk only moves forward: into a node's subtree, or past it.
 */
export function countByTrie(candidates: Packed, rows: Iterable<Packed>, items: number): Int32Array {
  const { labels, ends, isWide, children, leaves } = buildTrie(candidates);
  const counts = new Int32Array(labels.length);
  /** By id, all ones if the current row holds it. */
  const held = new Int32Array(items);
  let row = candidates;
  let [start, end] = [0, 0];

  function walk(node: number, weight: number): void {
    for (const stop = ends[node]; node < stop;) {
      const hit = held[labels[node]];
      counts[node] += weight & hit;
      if ((isWide[node] & hit) === 0) {
        // Whether the row holds the item is unpredictable, so this takes no branch.
        node = ((node + 1) & hit) | (ends[node] & ~hit);
      } else {
        search(node, weight);
        node = ends[node];
      }
    }
  }

  function search(parent: number, weight: number): void {
    const nodes = children.get(parent) as number[];
    for (let field = end - 1, high = nodes.length; field >= start && high > 0; field--) {
      for (let low = 0; low < high;) {
        const middle = (low + high) >> 1;
        if (labels[nodes[middle]] < row[field]) low = middle + 1;
        else high = middle;
      }
      if (high < nodes.length && labels[nodes[high]] === row[field]) walk(nodes[high], weight);
    }
  }

  for (row of rows) {
    for (let at = 0; at < row.length; at = end) {
      start = at + FIELDS;
      end = endOf(row, at);
      for (let field = start; field < end; field++) held[row[field]] = -1;
      search(0, row[at]);
      for (let field = start; field < end; field++) held[row[field]] = 0;
    }
  }
  return leaves.map((leaf) => counts[leaf]);
}

interface CandidateTrie {
  /** By node: its item, the first node past its subtree, and whether its children are listed. Node 0 is the root. */
  readonly labels: Int32Array;
  readonly ends: Int32Array;
  readonly isWide: Uint8Array;
  readonly children: Map<number, number[]>;
  /** By candidate, its node. */
  readonly leaves: Int32Array;
}

function buildTrie(candidates: Packed): CandidateTrie {
  const length = candidates[LENGTH];
  const leaves = new Int32Array(countRecords(candidates));
  const labels = new Int32Array(1 + leaves.length * length);
  const ends = new Int32Array(labels.length);
  const path = new Int32Array(length);
  let size = 1;
  for (let at = FIELDS, leaf = 0; at < candidates.length; at += FIELDS + length) {
    let depth = 0;
    while (at > FIELDS && candidates[at + depth] === labels[path[depth]]) depth++;
    for (; depth < length; depth++) labels[(path[depth] = size++)] = candidates[at + depth];
    for (const node of path) ends[node] = size;
    leaves[leaf++] = size - 1;
  }
  ends[0] = size;

  const isWide = new Uint8Array(size);
  const children = new Map<number, number[]>();
  for (let node = 0; node < size; node++) {
    if (node > 0 && ends[node] - node <= WIDE) continue;
    const own: number[] = [];
    for (let child = node + 1; child < ends[node]; child = ends[child]) own.push(child);
    if (node > 0 && own.length <= WIDE) continue;
    isWide[node] = 1;
    children.set(node, own);
  }
  return { labels: labels.subarray(0, size), ends, isWide, children, leaves };
}
