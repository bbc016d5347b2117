/** Steps 2 and 3 of parallel FP-Growth: assign the items to groups, and give each group its prefix of each basket. */
import { BLOCK_INTS, cut, endOf, FIELDS, LENGTH, sortInts, type Packed } from '../packed.js';
import { RecordTable } from '../record-table.js';
import { idsByRank, ranksOf } from '../vocabulary.js';
import type { Goal } from './collector.js';
import { wordsFor } from './database.js';
import { isDense, type Method } from './method.js';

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
/** The share of a task's memory for the prefixes that wait to fill a block. */
const PREFIX_SHARE = 1 / 8;
/** Prefixes merge only within a block of baskets, so it should be this long. */
export const PREFIX_BLOCK_INTS = 2 ** 19;

export function planGroups(
  items: ItemCounts,
  method: Method,
  goal: Goal,
  { workers, partitions, taskMemory }: Resources,
): Grouping {
  const { counts, baskets, minCount } = items;
  const ids = idsByRank(counts, minCount);
  const entries = ids.reduce((sum, id) => sum + counts[id], 0);
  const bits = method !== 'fpgrowth' && isDense(entries / ids.length / baskets, baskets);
  const bytes = 4 * (2 * baskets + (bits ? baskets * wordsFor(ids.length) : entries));
  // Sparse items cost nearly the same each, and need no spare groups.
  const spare = bits ? Math.max(1, Math.min(4, Math.floor(SPARE_COPY_BYTES / bytes))) : 1;
  const forBalance = workers === 1 ? 1 : workers * spare;
  // A group on disk is scanned once for each batch of tallies, so more groups are needed only when items are many.
  const toFit = ((entries / baskets) * bytes * 8) / taskMemory;
  const forMemory = bytes * 8 < taskMemory ? 1 : Math.min(MOST_GROUPS, toFit, (4 * ids.length ** 2) / taskMemory);
  const groups = Math.max(1, Math.min(ids.length, Math.max(partitions ?? forBalance, Math.ceil(forMemory))));
  // An item costs about what its neighbours in rank do, so going back and forth gives each group an equal share.
  const owners = ids.map((_, rank) => {
    const turn = (ids.length - 1 - rank) % (2 * groups);
    return Math.min(turn, 2 * groups - 1 - turn);
  });
  const ranks = ranksOf(ids, counts.length);
  const blockInts = Math.min(2 * BLOCK_INTS, (PREFIX_SHARE * taskMemory) / 4 / groups);
  return { counts, baskets, minCount, groups, ids, owners, ranks, bits, wholeRows: goal.kind !== 'all', blockInts };
}

/** Each group's prefixes of these baskets of ids. Every group gets a block, even an empty one, so that it is mined. */
export function* prefixesByGroup(baskets: Packed, grouping: Grouping): Generator<[group: number, rows: Packed]> {
  const tables = new PrefixTables(grouping);
  for (const some of cut(baskets, BLOCK_INTS)) {
    tables.add(some);
    yield* tables.take(grouping.blockInts);
  }
  yield* tables.take(0);
}

/** Gathers each group's prefixes, and merges the equal ones. */
class PrefixTables {
  readonly #tables: RecordTable[];
  readonly #row: Int32Array;
  /** For each group, the last basket that gave it a prefix, or with bit rows the bits of its items. */
  readonly #served: Int32Array;
  readonly #owned: Int32Array[];
  #basket = 0;

  constructor(private readonly grouping: Grouping) {
    const { groups, owners, bits } = grouping;
    this.#tables = Array.from({ length: groups }, () => new RecordTable());
    this.#row = new Int32Array(owners.length + 2);
    this.#served = new Int32Array(groups);
    this.#owned = this.#tables.map(() => new Int32Array(bits ? wordsFor(owners.length) : 0));
    if (bits) owners.forEach((group, rank) => (this.#owned[group][rank >> 5] |= 1 << rank));
  }

  /** Takes baskets of ids. */
  add(baskets: Packed): void {
    for (let at = 0; at < baskets.length; at = endOf(baskets, at)) {
      if (baskets[at + LENGTH] < 2) continue;
      if (this.grouping.bits) this.#addBits(baskets, at);
      else this.#addList(baskets, at);
    }
  }

  /** The blocks that have at least `ints` integers. */
  *take(ints: number): Generator<[group: number, rows: Packed]> {
    for (const [group, table] of this.#tables.entries()) if (table.length >= ints) yield [group, table.take()];
  }

  #addList(baskets: Packed, at: number): void {
    const { ranks, owners, wholeRows } = this.grouping;
    const row = this.#row;
    let length = 0;
    for (let field = at + FIELDS, end = endOf(baskets, at); field < end; field++) {
      if (ranks[baskets[field]] >= 0) row[length++] = ranks[baskets[field]];
    }
    sortInts(row, 0, length);
    const basket = ++this.#basket;
    for (let last = length - 1; last >= (wholeRows ? 0 : 1); last--) {
      const group = owners[row[last]];
      if (this.#served[group] === basket) continue;
      this.#served[group] = basket;
      this.#tables[group].add(baskets[at], row, 0, wholeRows ? length : last + 1);
    }
  }

  #addBits(baskets: Packed, at: number): void {
    const { ranks, ids, wholeRows } = this.grouping;
    const words = wordsFor(ids.length);
    // The basket's bits, and after them the prefix being made.
    const row = this.#row;
    for (let word = 0; word < words; word++) row[word] = 0;
    for (let field = at + FIELDS, end = endOf(baskets, at); field < end; field++) {
      const rank = ranks[baskets[field]];
      if (rank >= 0) row[rank >> 5] |= 1 << rank;
    }
    for (let group = 0; group < this.#tables.length; group++) {
      const owned = this.#owned[group];
      let last = words - 1;
      while (last >= 0 && (row[last] & owned[last]) === 0) last--;
      if (last < 0) continue;
      for (let word = 0; word < words; word++) row[words + word] = word <= last || wholeRows ? row[word] : 0;
      if (!wholeRows) row[words + last] &= -1 >>> Math.clz32(row[last] & owned[last]);
      this.#tables[group].add(baskets[at], row, words, 2 * words);
    }
  }
}
