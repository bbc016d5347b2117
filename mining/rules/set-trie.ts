/** Frequent sets as a trie, with the children of each node side by side and in the order of their labels. */
import { endOf, FIELDS, sortInts, type Packed } from '../packed.js';
import { Trie } from './trie.js';

/** The fields of a node. A node is named by its place in the array, and the root is at 0. */
export const LABEL = 0;
export const COUNT = 1;
export const FIRST = 2;
export const END = 3;
export const SET_INTS = 4;

/** A set's path is the `labels` of its items, in rising order. Every subset of a set must be among the sets. */
export function setTrieOf(blocks: Iterable<Packed>, labels: Int32Array): Int32Array {
  const { size, nodes, counts } = hashed(blocks, labels);
  const byLabel = new Int32Array(size - 1);
  const labelPlaces = startsBy(nodes, size, 1, labels.length);
  for (let node = 1; node < size; node++) byLabel[labelPlaces[nodes[2 * node + 1]]++] = node;

  const places = startsBy(nodes, size, 0, size);
  const sets = new Int32Array(SET_INTS * size);
  const starts = places.map((place) => SET_INTS * (place + 1));
  [sets[FIRST], sets[END]] = starts;
  for (let index = 0; index < byLabel.length; index++) {
    const node = byLabel[index];
    const at = SET_INTS * ++places[nodes[2 * node]];
    sets[at + LABEL] = nodes[2 * node + 1];
    sets[at + COUNT] = counts[node];
    sets[at + FIRST] = starts[node];
    sets[at + END] = starts[node + 1];
  }
  return sets;
}

/** The node for a set with one more label, or 0 if that set is not frequent. */
export function childOf(sets: Int32Array, node: number, label: number): number {
  const end = sets[node + END];
  let child = sets[node + FIRST];
  while (child < end && sets[child + LABEL] < label) child += SET_INTS;
  return child < end && sets[child + LABEL] === label ? child : 0;
}

function hashed(blocks: Iterable<Packed>, labels: Int32Array): { size: number; nodes: Int32Array; counts: Int32Array } {
  const trie = new Trie(0);
  const path = new Int32Array(labels.length);
  let counts = new Int32Array();
  for (const block of blocks) {
    for (let at = 0; at < block.length; at = endOf(block, at)) {
      let [length, node] = [0, 0];
      for (let field = at + FIELDS; field < endOf(block, at); field++) path[length++] = labels[block[field]];
      sortInts(path, 0, length);
      for (let depth = 0; depth < length; depth++) node = trie.add(node, path[depth]);
      if (node >= counts.length) {
        const larger = new Int32Array(trie.nodes.length / 2);
        larger.set(counts);
        counts = larger;
      }
      counts[node] = block[at];
    }
  }
  return { size: trie.size, nodes: trie.nodes, counts };
}

/** For each value of one field of a `Trie`'s nodes, how many nodes have a smaller one. The root is left out. */
function startsBy(nodes: Int32Array, size: number, field: number, values: number): Int32Array {
  const starts = new Int32Array(values + 1);
  for (let node = 1; node < size; node++) starts[nodes[2 * node + field] + 1]++;
  for (let value = 0; value < values; value++) starts[value + 1] += starts[value];
  return starts;
}
