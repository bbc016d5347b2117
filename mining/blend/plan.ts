/** One pass over the baskets gives the diagonal of G, from which the rest of the work is planned. */
import { endOf, FIELDS, LENGTH, Packer, type Packed } from '../packed.js';
import { SHORT, shortened, type Records } from '../records.js';
import { idsByRank } from '../vocabulary.js';
import { BASKET_WEIGHTS, LONGEST_BASKET, neighboursFor, SHRINKAGE } from './recipe.js';

export interface Masses {
  /** By item, the weight of its baskets. */
  readonly diagonal: Float64Array;
  /** The sums of the baskets' lengths, and of their squares. */
  occurrences: number;
  pairs: number;
}

export function addMasses(masses: Masses, baskets: Packed): void {
  for (let at = 0; at < baskets.length; at = endOf(baskets, at)) {
    const length = baskets[at + LENGTH];
    if (length > LONGEST_BASKET) continue;
    const weight = baskets[at] * BASKET_WEIGHTS[length];
    for (let field = at + FIELDS, end = field + length; field < end; field++) masses.diagonal[baskets[field]] += weight;
    masses.occurrences += baskets[at] * length;
    masses.pairs += length * length;
  }
}

export function mergeMasses(sum: Masses, { diagonal, occurrences, pairs }: Masses): Masses {
  diagonal.forEach((weight, item) => (sum.diagonal[item] += weight));
  sum.occurrences += occurrences;
  sum.pairs += pairs;
  return sum;
}

export interface BlendPlan {
  /** Turns a sum of weights into G, in which the items occur as often in all as they do in the baskets. */
  readonly scale: number;
  /** By item: its weight, what its sums are multiplied by to give its nearness, how many neighbours it gets, and its group. */
  readonly diagonal: Float64Array;
  readonly nearness: Float64Array;
  readonly neighbours: Uint8Array;
  readonly owners: Int32Array;
  readonly groups: number;
  /** How many partitions the regressions' matrices need, and their coefficients. */
  readonly matrixPartitions: number;
  readonly weightPartitions: number;
}

/** Each group gets a copy of most baskets, so there are only enough that each takes about this many passes. */
const PASSES_PER_GROUP = 64;
const MOST_GROUPS = 256;
const MOST_PARTITIONS = 4096;
const MOST_PARTITION_BYTES = 32 * 2 ** 20;
const ITEM_BYTES = 64;
const PASS_SHARE = 0.6;
/** Fewer pairs are not worth another worker. */
const LEAST_SHARED_PAIRS = 2 ** 21;

/** The bytes that one pass over a group's baskets may hold. More would only miss the processor's cache. */
export function passBytes(memory: number, items: number): number {
  return Math.min(256 * 2 ** 20, roomBeside(items, memory) * PASS_SHARE);
}

/** What is left of a task's memory once the plan and the tables by item are in it. */
function roomBeside(items: number, memory: number): number {
  return Math.max(memory / 4, memory - ITEM_BYTES * items);
}

export function planBlend(
  { diagonal, occurrences, pairs }: Masses,
  counts: Int32Array,
  { workers, partitions, taskMemory }: { workers: number; partitions: number | undefined; taskMemory: number },
): BlendPlan {
  const scale = occurrences / diagonal.reduce((a, b) => a + b, 0) || 0;
  const least = partitions ?? Math.min(workers, Math.ceil(pairs / LEAST_SHARED_PAIRS) || 1);
  const [pass, room] = [passBytes(taskMemory, counts.length), roomBeside(counts.length, taskMemory)];
  const passes = 6 * occurrences < pass ? 1 : ((counts.length <= SHORT ? 2 : 4) * pairs) / pass;
  const groups = Math.min(MOST_GROUPS, least * Math.max(1, Math.ceil(passes / PASSES_PER_GROUP / least)));
  const owners = new Int32Array(counts.length);
  idsByRank(counts, 0).forEach(
    (item, rank) => (owners[item] = Math.min(rank % (2 * groups), 2 * groups - 1 - (rank % (2 * groups)))),
  );
  const neighbours = Uint8Array.from(counts, neighboursFor);
  const partitionsFor = (bytesOf: (size: number) => number): number => {
    const bytes = neighbours.reduce((sum, size) => sum + bytesOf(size), 0);
    return Math.max(
      least,
      Math.min(MOST_PARTITIONS, Math.ceil(bytes / Math.min(MOST_PARTITION_BYTES, Math.max(2 ** 16, room / 4)))),
    );
  };
  return {
    scale,
    diagonal,
    nearness: diagonal.map((weight) => 1 / Math.sqrt(scale * weight + SHRINKAGE)),
    neighbours,
    owners,
    groups,
    matrixPartitions: partitionsFor((size) => size * (2 * size + 32)),
    weightPartitions: partitionsFor((size) => 24 * size),
  };
}

/** Gives each group the baskets that hold one of its items. */
export function basketsByGroup(baskets: Packed, { owners, groups }: BlendPlan): [group: number, baskets: Records][] {
  const packers = Array.from({ length: groups }, () => new Packer());
  const lastGiven = new Int32Array(groups).fill(-1);
  for (let at = 0; at < baskets.length; at = endOf(baskets, at)) {
    if (baskets[at + LENGTH] < 2 || baskets[at + LENGTH] > LONGEST_BASKET) continue;
    for (let field = at + FIELDS, end = endOf(baskets, at); field < end; field++) {
      const group = owners[baskets[field]];
      if (lastGiven[group] !== at) packers[group].copy(baskets, at);
      lastGiven[group] = at;
    }
  }
  return packers.flatMap((packer, group) =>
    packer.length > 0 ? [[group, shortened(packer.take())] as [number, Records]] : [],
  );
}
