/** Step 3 of parallel FP-Growth: give each group its prefix of each basket. */
import { BLOCK_INTS, cut, endOf, FIELDS, LENGTH, sortInts, type Packed } from '../packed.js';
import { RecordTable } from '../record-table.js';
import { wordsFor } from './database.js';
import type { Grouping } from './groups.js';

/** This many integers of prefixes show whether they repeat. */
const SAMPLE_INTS = 2 ** 16;
/** Prefixes merge only within a block of baskets, so it should be this long. */
export const PREFIX_BLOCK_INTS = 2 ** 19;

/** Each group's prefixes of these baskets of ids. Every group gets a block, even an empty one, so that it is mined. */
export function* prefixesByGroup(baskets: Packed, grouping: Grouping): Generator<[group: number, rows: Packed]> {
  const tables = new PrefixTables(grouping);
  for (const some of cut(baskets, BLOCK_INTS)) {
    if (grouping.needsRows) tables.add(some);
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
  #merges: boolean;
  /** The integers that have gone into the tables, and out of them. */
  #offered = 0;
  #taken = 0;

  constructor(private readonly grouping: Grouping) {
    const { groups, owners, bits } = grouping;
    this.#tables = Array.from({ length: groups }, () => new RecordTable());
    this.#row = new Int32Array(owners.length + 2);
    this.#merges = !grouping.onlyPairs;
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
    if (!this.#merges || this.#offered < SAMPLE_INTS) return;
    // When next to no prefixes repeat, looking for more is not worth the time.
    this.#merges = this.#tables.reduce((sum, table) => sum + table.length, this.#taken) < 0.9 * this.#offered;
  }

  /** The blocks that have at least `ints` integers. */
  *take(ints: number): Generator<[group: number, rows: Packed]> {
    for (const [group, table] of this.#tables.entries()) {
      if (table.length < ints) continue;
      this.#taken += table.length;
      yield [group, table.take()];
    }
  }

  /** Gives a group `#row[from, to)`. */
  #give(group: number, count: number, from: number, to: number): void {
    this.#offered += FIELDS + to - from;
    if (this.#merges) this.#tables[group].add(count, this.#row, from, to);
    else this.#tables[group].append(count, this.#row, from, to);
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
      this.#give(group, baskets[at], 0, wholeRows ? length : last + 1);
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
      this.#give(group, baskets[at], words, 2 * words);
    }
  }
}
