/** Chooses the representation of each conditional database, from its density, its size and the memory that is left. */
import { FIELDS } from '../packed.js';
import { BitRows, mergeBitRows } from './bit-rows.js';
import { Bitsets } from './bitsets.js';
import { MASK_ENTRY_INTS, storedToColumns } from './columns.js';
import {
  toBitRows,
  wordsFor,
  type Database,
  type Kept,
  type RowDatabase,
  type Rows,
  type Workspace,
} from './database.js';
import { FpTree } from './fp-tree.js';
import { isDense, type Method } from './method.js';
import { RowLists } from './row-lists.js';
import { SlicedRows, type Spilling } from './sliced-rows.js';
import { StoredRows } from './stored-rows.js';

/** Columns this short cost less to count than a level of the search does, so nothing is gained by shrinking them. */
const SHORT_ROWS = 2048;
/** With fewer candidates, the search below is too small to repay merging the rows. */
const MERGE_CANDIDATES = 10;
/** A larger root of bit rows is scanned in slices. */
const CACHED_INTS = 2 ** 19;
/** A database this small is never worth a file. */
const TINY_INTS = 64;

/** A deeper search takes its masks from the arena's spare half. */
const USUAL_DEPTH = 6;

export class Projector {
  /** `limit` is the index in the arena that databases should stay below. */
  constructor(
    private readonly space: Workspace,
    private readonly limit: number,
    private readonly method: Method,
    private readonly closed: boolean,
    private readonly spilling: Spilling,
  ) {}

  /** The database of a group's rows. */
  root(stored: StoredRows, kept: Kept): Database {
    const { space, spilling } = this;
    if (!this.#fits(stored.ints, stored.bits) || (stored.bits && stored.ints > CACHED_INTS)) {
      return new SlicedRows(space, stored, kept, spilling);
    }
    const rows = stored.load(space);
    if (!rows.bits) return this.#fromLists(rows, kept);
    return rows.count > SHORT_ROWS ? new BitRows(space, rows, kept.size) : Bitsets.of(space, rows, kept.size);
  }

  /** The database of the item that `parent` tallied last. It may reorder the candidates of `kept`. */
  project(parent: Database, item: number, kept: Kept): Database {
    const { space } = this;
    if (parent instanceof Bitsets) {
      kept.sortByCount(space.heap);
      return parent.narrow(kept);
    }
    if (parent instanceof SlicedRows) {
      const stored = parent.take(item, kept);
      if (!this.#fits(stored.ints, stored.bits)) return this.#outOfArena(stored, kept);
      return this.#open(stored.load(space), kept, stored.bits || this.#wantsBits(kept));
    }
    const dense = parent instanceof BitRows || this.#wantsBits(kept);
    if (dense) kept.sortByCount(space.heap);
    const rows = (parent as RowDatabase).extract(item, kept);
    if (rows.bits !== dense || this.#fits(rows.end - rows.at, rows.bits, rows.at)) return this.#open(rows, kept, dense);
    const stored = new StoredRows(this.spilling.spool(0), rows.bits);
    stored.addFrom(space, rows);
    space.top = rows.at;
    return this.#outOfArena(stored, kept);
  }

  #open(rows: Rows, kept: Kept, dense: boolean): Database {
    const { space } = this;
    if (!dense) return this.#fromLists(rows, kept);
    if (this.method === 'eclat' || rows.count <= SHORT_ROWS || kept.candidates < MERGE_CANDIDATES) {
      return Bitsets.of(space, rows, kept.size);
    }
    const bitRows = rows.bits ? rows : toBitRows(space, rows, kept.size);
    // To a closed set, an item that may not be added matters only if every row has it, which merging preserves.
    const keyItems = this.closed ? kept.candidates : kept.size;
    if (!this.#repeats(bitRows, keyItems)) return Bitsets.of(space, bitRows, kept.size);
    const merged = mergeBitRows(space, bitRows, keyItems);
    space.top = merged.end;
    return merged.count > SHORT_ROWS ? new BitRows(space, merged, kept.size) : Bitsets.of(space, merged, kept.size);
  }

  /** Whether a sample shows enough equal rows to make merging pay. */
  #repeats({ at, end, count }: Rows, keyItems: number): boolean {
    const { space } = this;
    const { top } = space;
    const ints = ((end - at) / count) * SHORT_ROWS;
    const copy = space.allocate(ints);
    space.heap.copyWithin(copy, at, at + ints);
    const distinct = mergeBitRows(space, { at: copy, end: copy + ints, count: SHORT_ROWS, bits: true }, keyItems).count;
    space.top = top;
    return distinct < 0.9 * SHORT_ROWS;
  }

  /** A tree shows only the items above a node, so whole rows need lists. */
  #fromLists(rows: Rows, kept: Kept): Database {
    const { space } = this;
    // With more rows than pairs of items, most rows share their first nodes. A large tree misses the cache at each node.
    const isSmall = rows.end - rows.at <= CACHED_INTS;
    const sharesPaths = this.method === 'auto' && isSmall && rows.count > Math.max(64, kept.size) * kept.size;
    const fits = space.top + FpTree.intsFor(rows.end - rows.at) < this.limit;
    return !space.wholeRows && (this.method === 'fpgrowth' || sharesPaths) && fits
      ? new FpTree(space, rows, kept.size)
      : new RowLists(space, rows, kept);
  }

  #wantsBits({ pairs, size, support }: Kept): boolean {
    if (this.method === 'fpgrowth' || !this.#fits(support * (FIELDS + wordsFor(size)), true)) return false;
    let entries = 0;
    for (let index = 0; index < size; index++) entries += this.space.heap[pairs + 2 * index + 1];
    return this.method === 'eclat' || isDense(entries / size / support, support);
  }

  /** Whether rows of this size, placed at `at`, leave room for their index and for the databases below them. */
  #fits(ints: number, bits: boolean, at = this.space.top): boolean {
    return ints <= TINY_INTS || at + (bits ? 2 : 3) * ints < this.limit;
  }

  /** For rows that do not fit. Columns take far less room, but need a mask for each level of the search below them. */
  #outOfArena(stored: StoredRows, kept: Kept): Database {
    const { space } = this;
    const words = (kept.support >>> 6) + stored.blocks;
    const masks = MASK_ENTRY_INTS * words * (2 + Math.min(kept.candidates, USUAL_DEPTH));
    const ints = Math.max(2 * words * (kept.size + 7) + masks, MASK_ENTRY_INTS * words * kept.candidates);
    if (stored.bits && space.top + ints < this.limit) {
      return Bitsets.over(space, storedToColumns(space, stored, kept.size, words), kept.size);
    }
    return new SlicedRows(this.space, stored, kept, { ...this.spilling, memory: this.spilling.memory / 4 });
  }
}
