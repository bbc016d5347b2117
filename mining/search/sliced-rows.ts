/**
 * A conditional database that stays outside the arena, because it is too large for memory or for the cache.
 *
 * Reading it is the cost, so each scan serves a batch of the items that the search will visit next. One scan tallies a
 * batch. That shows which items each of their databases keeps, usually few, and another scan writes those databases to
 * spools of their own. A batch of them may be twice the size of this one, so scans cost no more than the writing does.
 *
 * It owns its rows and the spools that it has not handed out, and discards them in `close`.
 */
import { FIELDS, type Packed } from '../packed.js';
import type { Spool } from '../spool.js';
import { BitRows } from './bit-rows.js';
import { Bitsets } from './bitsets.js';
import { Kept, wordsFor, type Database, type Workspace } from './database.js';
import { RowLists } from './row-lists.js';
import { SLICE_INTS, StoredRows } from './stored-rows.js';

export interface Spilling {
  /** Bytes for tallies and for the spools that stay in memory. */
  readonly memory: number;
  spool(memory: number): Spool<Packed>;
  /** 1 if the search visits candidates in rising order, -1 if in falling order. */
  readonly step: number;
}

const MOST_SPOOLS = 256;
/** Even with memory to spare, larger batches only push each other out of the cache. */
const AMPLE_BYTES = 96 * 2 ** 20;

export class SlicedRows implements Database {
  readonly #tallies = new Map<number, Int32Array>();
  readonly #projected = new Map<number, { rows: StoredRows; size: number }>();
  #minCount = 1;

  constructor(
    private readonly space: Workspace,
    private readonly rows: StoredRows,
    private readonly kept: Kept,
    readonly spilling: Spilling,
  ) {}

  tally(item: number, minCount: number, out: number): number {
    this.#minCount = minCount;
    const { heap } = this.space;
    const counts = this.#tallies.get(item) ?? this.#tallyFrom(item);
    for (let other = 0; other < counts.length; other++) {
      if (counts[other] < minCount) continue;
      heap[out++] = other;
      heap[out++] = counts[other];
    }
    return out;
  }

  /** The rows of the item that was tallied last. With bit rows, the candidates of `kept` are sorted by count. */
  take(item: number, kept: Kept): StoredRows {
    if (this.rows.bits) kept.sortByCount(this.space.heap);
    // A threshold that has risen since the batch was written leaves fewer items, under other numbers.
    if (this.#projected.get(item)?.size !== kept.size) this.#projectFrom(item);
    const { rows } = this.#projected.get(item) as { rows: StoredRows };
    this.#projected.delete(item);
    return rows;
  }

  close(): void {
    this.#dropProjected();
    this.rows.discard();
  }

  *#upcoming(first: number): Generator<number> {
    for (let item = first; item >= 0 && item < this.kept.candidates; item += this.spilling.step) {
      if (this.#countOf(item) >= this.#minCount) yield item;
    }
  }

  #countOf(item: number): number {
    return this.space.heap[this.kept.pairs + 2 * item + 1];
  }

  #tallyFrom(first: number): Int32Array {
    const { space, kept } = this;
    const { heap, top } = space;
    this.#tallies.clear();
    let room = this.spilling.memory / 2;
    for (const item of this.#upcoming(first)) {
      const counts = new Int32Array(space.wholeRows ? kept.size : item);
      this.#tallies.set(item, counts);
      if ((room -= counts.byteLength + 256) < 0) break;
    }
    const pairs = space.allocate(2 * kept.size + 2);
    for (const slice of this.rows.slices(space, SLICE_INTS)) {
      const database = slice.bits ? Bitsets.of(space, slice, kept.size) : new RowLists(space, slice, kept);
      for (const [item, counts] of this.#tallies) {
        for (let at = pairs, end = database.tally(item, 1, pairs); at < end; at += 2) counts[heap[at]] += heap[at + 1];
      }
    }
    space.top = top;
    return this.#tallies.get(first) as Int32Array;
  }

  #projectFrom(first: number): void {
    const { space, spilling } = this;
    const { top } = space;
    const { bits } = this.rows;
    this.#dropProjected();
    const batch: { item: number; kept: Kept; rows: StoredRows }[] = [];
    let memory = Math.min(AMPLE_BYTES, spilling.memory / 2);
    const onDisk = 4 * this.rows.ints > spilling.memory;
    let room = onDisk ? Math.max(memory, 8 * this.rows.ints) : memory;
    for (const item of this.#upcoming(first)) {
      if (!this.#tallies.has(item) || batch.length === MOST_SPOOLS || space.top - top > SLICE_INTS) break;
      const kept = this.#keptFor(item);
      if (kept.candidates === 0) continue;
      const bytes = 4 * this.#intsFor(kept);
      if ((room -= bytes) < 0 && batch.length > 0) break;
      const held = bytes <= memory;
      if (held) memory -= bytes;
      const rows = new StoredRows(spilling.spool(held ? Infinity : 0), bits);
      batch.push({ item, kept, rows });
      this.#projected.set(item, { rows, size: kept.size });
    }
    for (const slice of this.rows.slices(space, SLICE_INTS)) {
      const database = bits ? new BitRows(space, slice, this.kept.size) : new RowLists(space, slice, this.kept);
      const mark = space.top;
      for (const { item, kept, rows } of batch) {
        rows.addFrom(space, database.extract(item, kept));
        space.top = mark;
      }
    }
    space.top = top;
  }

  /** What the search will keep for an item: the frequent others, less those that are in all of its rows. */
  #keptFor(item: number): Kept {
    const { space } = this;
    const { heap } = space;
    const counts = this.#tallies.get(item) as Int32Array;
    const support = this.#countOf(item);
    const pairs = space.allocate(0);
    let size = 0;
    let candidates = 0;
    for (let other = 0; other < counts.length; other++) {
      if (counts[other] < this.#minCount || counts[other] === support) continue;
      const at = space.allocate(2);
      heap[at] = other;
      heap[at + 1] = counts[other];
      size++;
      if (other < item) candidates++;
    }
    const kept = new Kept(pairs, size, candidates, support);
    if (this.rows.bits) kept.sortByCount(heap);
    return kept;
  }

  /** An upper bound. */
  #intsFor({ pairs, size, support }: Kept): number {
    const rows = Math.min(support, this.rows.count);
    if (this.rows.bits) return rows * (FIELDS + wordsFor(size));
    let entries = 0;
    for (let index = 0; index < size; index++) entries += Math.min(rows, this.space.heap[pairs + 2 * index + 1]);
    return entries + Math.min(entries, 2 * rows);
  }

  #dropProjected(): void {
    for (const { rows } of this.#projected.values()) rows.discard();
    this.#projected.clear();
  }
}
