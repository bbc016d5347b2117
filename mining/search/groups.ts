/** Step 2 of parallel FP-Growth: assign the items to groups. */
import { BLOCK_INTS } from '../packed.js';
import { idsByRank, ranksOf } from '../vocabulary.js';
import type { Goal } from './collector.js';
import { wordsFor } from './database.js';
import { groupsFor } from './group-count.js';
import { isDense, type Method } from './method.js';
import { pairRanges } from './pair-ranges.js';

/** How often each id occurs in the baskets to be mined. */
export interface ItemCounts {
  readonly counts: Int32Array;
  readonly baskets: number;
  readonly minCount: number;
}

export interface Grouping extends ItemCounts {
  readonly groups: number;
  /** By rank: the id, and the group that owns the sets whose rarest item this is. */
  readonly ids: Int32Array;
  readonly owners: Int32Array;
  /** By id: the rank, or -1. */
  readonly ranks: Int32Array;
  /** Whether prefixes are bit rows. */
  readonly bits: boolean;
  /** Whether a group gets whole baskets, which it needs to tell closed and maximal sets. */
  readonly wholeRows: boolean;
  /** False when only single items are wanted, whose counts are known. */
  readonly needsRows: boolean;
  /** Set when a group is a range of ranks, whose pairs are counted directly. Its prefixes never merge. */
  readonly onlyPairs: boolean;
  /** A group's prefixes go out in blocks of about this many integers. */
  readonly blockInts: number;
}

export interface Resources {
  readonly workers: number;
  readonly partitions: number | undefined;
  readonly taskMemory: number;
}

/** Spare groups even out the workers' loads, but each takes a copy of most rows. This many bytes are worth copying. */
const SPARE_COPY_BYTES = 16 * 2 ** 20;
const MOST_GROUPS = 1024;
/** An item is more often in a long basket, so it meets about this many times the partners that chance would give it. */
const LONG_BASKET_BIAS = 2;
/** Fewer partners than this are not worth a group of their own. */
const LEAST_PAIR_VOLUME = 2 ** 20;
/** The share of a task's memory for the prefixes that wait to fill a block. */
const PREFIX_SHARE = 1 / 8;

export function planGroups(items: ItemCounts, method: Method, goal: Goal, resources: Resources): Grouping {
  const { counts, baskets, minCount } = items;
  const ids = idsByRank(counts, minCount);
  const entries = ids.reduce((sum, id) => sum + counts[id], 0);
  const bits = method !== 'fpgrowth' && isDense(entries / ids.length / baskets, baskets);
  const onlyPairs = method === 'auto' && !bits && goal.kind === 'all' && goal.maxLength === 2 && ids.length > 0;
  const owners = onlyPairs ? ownersByRange(items, ids, resources) : ownersInTurn(items, ids, entries, bits, resources);
  const groups = 1 + owners.reduce((most, owner) => Math.max(most, owner), 0);
  const wholeRows = goal.kind !== 'all';
  const needsRows = wholeRows || goal.maxLength > 1;
  const ranks = ranksOf(ids, counts.length);
  const blockInts = Math.min(2 * BLOCK_INTS, (PREFIX_SHARE * resources.taskMemory) / 4 / groups);
  return { counts, baskets, minCount, groups, ids, owners, ranks, bits, wholeRows, needsRows, onlyPairs, blockInts };
}

function ownersInTurn(
  { counts, baskets }: ItemCounts,
  ids: Int32Array,
  entries: number,
  bits: boolean,
  { workers, partitions, taskMemory }: Resources,
): Int32Array {
  const bytes = 4 * (2 * baskets + (bits ? baskets * wordsFor(ids.length) : entries));
  // Sparse items cost nearly the same each, and need no spare groups.
  const spare = bits ? Math.max(1, Math.min(4, Math.floor(SPARE_COPY_BYTES / bytes))) : 1;
  const supports = Float64Array.from(ids, (id) => counts[id] / baskets);
  const forBalance = workers === 1 ? 1 : spare * groupsFor({ baskets, supports, rowBytes: bytes / baskets }, workers);
  // A group on disk is scanned once for each batch of tallies, so more groups are needed only when items are many.
  const toFit = ((entries / baskets) * bytes * 8) / taskMemory;
  const forMemory = bytes * 8 < taskMemory ? 1 : Math.min(MOST_GROUPS, toFit, (4 * ids.length ** 2) / taskMemory);
  const groups = Math.max(1, Math.min(ids.length, Math.max(partitions ?? forBalance, Math.ceil(forMemory))));
  // An item costs about what its neighbours in rank do, so going back and forth gives each group an equal share.
  return ids.map((_, rank) => {
    const turn = (ids.length - 1 - rank) % (2 * groups);
    return Math.min(turn, 2 * groups - 1 - turn);
  });
}

/** Neighbouring ranks share a group, so a basket's frequent items give one short prefix between them. */
function ownersByRange(
  { counts, baskets }: ItemCounts,
  ids: Int32Array,
  { workers, partitions, taskMemory }: Resources,
): Int32Array {
  let before = 0;
  const volumes = Float64Array.from(
    ids,
    (id) => (LONG_BASKET_BIAS * counts[id] * ((before += counts[id]) - counts[id])) / baskets,
  );
  const total = volumes.reduce((a, b) => a + b, 0);
  const mostVolume = partitions ? total / partitions : Math.max(LEAST_PAIR_VOLUME, total / workers / 2);
  const ranges = pairRanges(volumes, 0, ids.length, taskMemory, mostVolume);
  const owners = new Int32Array(ids.length);
  const perGroup = Math.ceil(ranges.length / MOST_GROUPS);
  ranges.forEach(({ from, to }, index) => owners.fill(Math.floor(index / perGroup), from, to));
  return owners;
}
