/**
 * From rows of G to coefficients. All three kinds of record are packed, with an item where a basket has its count.
 *
 * - A neighbour list: the item c, and then its neighbours N, nearest first.
 * - A matrix row: c, and for the neighbour i at a place p in N: i, G[i, c], and G[i, N[0]] to G[i, N[p]], as 32-bit floats.
 * - A coefficient: the neighbour i, and then c and the weight that i gives it. Joined, one record holds all of i's, by c.
 */
import { Arena } from '../arena.js';
import { endOf, FIELDS, LENGTH, Packer, startsOf, type Packed } from '../packed.js';
import { sortPairs } from '../sorted-order.js';
import type { GramRow } from './gram-rows.js';
import type { Records } from '../records.js';
import type { BlendPlan } from './plan.js';
import { MOST_NEIGHBOURS, MOST_TARGETS, RIDGE, UNIT } from './recipe.js';

const nearest = new Int32Array(MOST_NEIGHBOURS + 1);
const nearnesses = new Float64Array(MOST_NEIGHBOURS + 1);

/** Ties go to the earlier item. */
export function listNeighbours(
  { item, sums, partners }: GramRow,
  { nearness, neighbours }: BlendPlan,
  out: Packer,
): void {
  const most = neighbours[item];
  let size = 0;
  let bar = Number.MIN_VALUE;
  for (let index = 0; index < partners.length; index++) {
    const other = partners[index];
    const value = sums[other] * nearness[other];
    if (value < bar || other === item) continue;
    let at = size;
    for (; at > 0 && (nearnesses[at - 1] < value || (nearnesses[at - 1] === value && nearest[at - 1] > other)); at--) {
      nearest[at] = nearest[at - 1];
      nearnesses[at] = nearnesses[at - 1];
    }
    nearest[at] = other;
    nearnesses[at] = value;
    size = Math.min(most, size + 1);
    if (size === most) bar = nearnesses[most - 1];
  }
  if (size > 0) out.add(item, nearest, 0, size);
}

/** The fields of a matrix row before its floats of neighbours. */
const [NEIGHBOUR, TARGET, CELLS] = [0, 1, 2];

const rowInts = new Int32Array(CELLS + MOST_NEIGHBOURS);
const rowFloats = new Float32Array(rowInts.buffer);

/** Answers one neighbour list that holds the row's item. The row lacks the baskets of that item alone. */
export function addMatrixRow({ item, sums }: GramRow, lists: Records, at: number, plan: BlendPlan, out: Packer): void {
  const { scale, diagonal } = plan;
  let length = CELLS;
  for (let field = at + FIELDS; lists[field] !== item; field++) rowFloats[length++] = scale * sums[lists[field]];
  rowFloats[length++] = scale * diagonal[item];
  rowInts[NEIGHBOUR] = item;
  rowFloats[TARGET] = scale * sums[lists[at]];
  out.add(lists[at], rowInts, 0, length);
}

/** The places of a block's records, for each first integer in turn. */
function* runsOf(block: Packed): Generator<Int32Array> {
  const starts = startsOf(block);
  const pairs = new Int32Array(2 * starts.length);
  starts.forEach((at, index) => ((pairs[2 * index] = at), (pairs[2 * index + 1] = block[at])));
  sortPairs(pairs);
  for (let [from, to] = [0, 0]; from < starts.length; from = to) {
    for (; to < starts.length && pairs[2 * to + 1] === pairs[2 * from + 1]; to++) starts[to] = pairs[2 * to];
    yield starts.subarray(from, to);
  }
}

/** Its kernel is described in `../kernels/blend.ts`. Nothing stays in it over a pause. */
let solver: Arena<{ solveRidge(matrix: number, values: number, size: number, ridge: number): void }> | undefined;

/** Solves (G[N, N] + RIDGE I) w = G[N, c] for each item whose matrix rows are in the block. It pauses after each. */
export function* solveEach(rows: Packed, out: Packer): Generator<void> {
  const floats = new Float32Array(rows.buffer, rows.byteOffset, rows.length);
  const arena = (solver ??= new Arena(8 * MOST_NEIGHBOURS * (MOST_NEIGHBOURS + 1)));
  const weights = new Float64Array(arena.heap.buffer, 0, MOST_NEIGHBOURS);
  const matrix = new Float64Array(arena.heap.buffer, weights.byteLength, MOST_NEIGHBOURS ** 2);
  const [items, fields] = [new Int32Array(MOST_NEIGHBOURS), new Int32Array(2)];
  for (const starts of runsOf(rows)) {
    const size = starts.length;
    for (const at of starts) {
      const place = rows[at + LENGTH] - CELLS - 1;
      items[place] = rows[at + FIELDS + NEIGHBOUR];
      weights[place] = floats[at + FIELDS + TARGET];
      matrix.set(floats.subarray(at + FIELDS + CELLS, endOf(rows, at)), place * size);
    }
    arena.kernels.solveRidge(matrix.byteOffset, weights.byteOffset, size, RIDGE);
    fields[0] = rows[starts[0]];
    for (let place = 0; place < size; place++) {
      fields[1] = Math.round(UNIT * weights[place]);
      if (fields[1] !== 0) out.add(items[place], fields, 0, 2);
    }
    yield;
  }
}

/** Joins each item's largest coefficients into one record. It pauses after each. */
export function* joinEach(coefficients: Packed, out: Packer): Generator<void> {
  const [targetAt, weightAt] = [0, 1].map((field) => (at: number) => coefficients[at + FIELDS + field]);
  const fields = new Int32Array(2 * MOST_TARGETS);
  for (const starts of runsOf(coefficients)) {
    if (starts.length > MOST_TARGETS)
      starts.sort((a, b) => Math.abs(weightAt(b)) - Math.abs(weightAt(a)) || targetAt(a) - targetAt(b));
    const kept = starts.subarray(0, MOST_TARGETS).sort((a, b) => targetAt(a) - targetAt(b));
    kept.forEach((at, index) => ((fields[2 * index] = targetAt(at)), (fields[2 * index + 1] = weightAt(at))));
    out.add(coefficients[kept[0]], fields, 0, 2 * kept.length);
    yield;
  }
}
