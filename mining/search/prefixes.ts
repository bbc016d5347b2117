/** Step 3 of parallel FP-Growth: give each group its prefix of each basket. */
import { BLOCK_INTS, cut, endOf, FIELDS, LENGTH, Packer, type Packed } from '../packed.js';
import { RecordTable } from '../record-table.js';
import { narrowed, type Records } from '../records.js';
import { wordsFor } from './database.js';
import type { Grouping } from './groups.js';
import { rankedRows } from './ranked-rows.js';

/** This many integers of prefixes show whether they repeat. */
const SAMPLE_INTS = 2 ** 16;
/** Prefixes merge only within a block of baskets, so it should be this long. */
export const PREFIX_BLOCK_INTS = 2 ** 19;

/**
 * Each group's prefixes of these baskets of ids. Every group gets a block, even an empty one, so that it is mined.
 * Only those for pairs may be in 16 bits.
 */
export function* prefixesByGroup(baskets: Packed, grouping: Grouping): Generator<[group: number, rows: Records]> {
  const { needsRows, bits, ranks, onlyPairs, blockInts } = grouping;
  const tables = onlyPairs ? new PairPrefixes(grouping) : new PrefixTables(grouping);
  for (const rows of !needsRows ? [] : bits ? cut(baskets, BLOCK_INTS) : rankedRows(baskets, ranks)) {
    tables.add(rows);
    yield* tables.take(blockInts);
  }
  yield* tables.take(0);
}

/** Gathers the prefixes of groups that are ranges of ranks. */
class PairPrefixes {
  readonly #packers: Packer[];

  constructor(private readonly grouping: Grouping) {
    this.#packers = Array.from({ length: grouping.groups }, () => new Packer());
  }

  add(rows: Packed): void {
    const { owners } = this.grouping;
    for (let at = 0; at < rows.length; at = endOf(rows, at)) {
      for (let last = endOf(rows, at) - 1, served = -1; last > at + FIELDS; last--) {
        const group = owners[rows[last]];
        if (group !== served) this.#packers[(served = group)].add(1, rows, at + FIELDS, last + 1);
      }
    }
  }

  *take(ints: number): Generator<[group: number, rows: Records]> {
    for (const [group, packer] of this.#packers.entries()) {
      if (packer.length < ints) continue;
      const rows = packer.ints.subarray(0, packer.length);
      packer.length = 0;
      yield [group, narrowed(rows, this.grouping.ids.length)];
    }
  }
}

/** Gathers each group's prefixes, and merges the equal ones. */
class PrefixTables {
  readonly #tables: RecordTable[];
  readonly #row: Int32Array;
  /** For each group, the last basket that gave it a prefix, and with bit rows the bits of its items. */
  readonly #served: Int32Array;
  readonly #owned: Int32Array[];
  #basket = 0;
  #merges = true;
  /** The integers that have gone into the tables, and out of them. */
  #offered = 0;
  #taken = 0;

  constructor(private readonly grouping: Grouping) {
    const { groups, owners, bits } = grouping;
    this.#tables = Array.from({ length: groups }, () => new RecordTable());
    this.#row = new Int32Array(bits ? 2 * wordsFor(owners.length) : 0);
    this.#served = new Int32Array(groups);
    this.#owned = this.#tables.map(() => new Int32Array(bits ? wordsFor(owners.length) : 0));
    if (bits) owners.forEach((group, rank) => (this.#owned[group][rank >> 5] |= 1 << rank));
  }

  /** Takes baskets of ids for bit rows, and else rows of rising ranks. */
  add(rows: Packed): void {
    for (let at = 0; at < rows.length; at = endOf(rows, at)) {
      if (this.grouping.bits) this.#addBits(rows, at);
      else this.#addList(rows, at);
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

  /** Gives a group `fields[from, to)`. */
  #give(group: number, count: number, fields: Int32Array, from: number, to: number): void {
    this.#offered += FIELDS + to - from;
    if (this.#merges) this.#tables[group].add(count, fields, from, to);
    else this.#tables[group].append(count, fields, from, to);
  }

  #addList(rows: Packed, at: number): void {
    const { owners, wholeRows } = this.grouping;
    const first = at + FIELDS;
    const end = endOf(rows, at);
    const basket = ++this.#basket;
    for (let last = end - 1; last > first || (wholeRows && last === first && end > first + 1); last--) {
      const group = owners[rows[last]];
      if (this.#served[group] === basket) continue;
      this.#served[group] = basket;
      this.#give(group, rows[at], rows, first, wholeRows ? end : last + 1);
    }
  }

  #addBits(baskets: Packed, at: number): void {
    if (baskets[at + LENGTH] < 2) return;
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
      this.#give(group, baskets[at], row, words, 2 * words);
    }
  }
}
