/**
 * What the open windows of a stream hold. A pane is a part of the stream that some windows need, or a session.
 *
 * Where the windows' operator is a combiner, a pane's records are folded into partial results every few thousand, so its
 * memory follows its keys. All panes together take half of the step's memory. Past it, the large ones go to disk.
 */
import type { Window } from '../../windows.js';
import { batchLength } from '../batcher.js';
import { largestValue, type Batch, type Spool } from '../context.js';
import type { KeyGroup } from '../each-group.js';
import { BasketflowError, megabytes } from '../errors.js';
import type { NestedJob, StepContext } from '../graph.js';
import { roughly } from '../weigh.js';
import type { Combining } from './combining.js';

/** The windows of one kind that the watermark has not closed. */
export interface OpenWindows<T> {
  readonly count: number;
  /** Nothing closes before the watermark reaches this. */
  readonly due: number;
  /** Says whether the record was in time for all its windows. */
  add(record: T, time: number, bytes: number, watermark: number): boolean;
  /** Folds the panes that are full. It is called when `isCrowded` is set. */
  tidy(watermark: number): Promise<void>;
  /** The windows that end by the watermark, in order. Each lasts until the next is asked for. */
  closeUpTo(watermark: number): AsyncIterable<KeyGroup<Window>>;
  /** All windows as they are now, marked as early. They stay open. */
  soFar(): AsyncIterable<KeyGroup<Window>>;
}

export interface Pane<E> {
  records: Shelf<E>;
  /** What the records before those have been folded into, and its size when it was last merged. */
  partials?: Shelf<unknown>;
  mergedBytes?: number;
  /** It is full at this many records. */
  foldAt: number;
}

const PANE_BYTES = 500;
/** Less is not worth a file. */
const LEAST_SPILL = 32 * 1024;
const LEAST_FOLD = 4096;

/** Values in order: first those on disk, then those in memory. */
export class Shelf<E> implements Iterable<readonly E[]> {
  held: E[] = [];
  heldBytes = 0;
  spools: Spool<E>[] = [];
  length = 0;
  bytes = 0;

  constructor(private readonly panes: Panes) {}

  add(value: E, bytes: number): void {
    this.held[this.held.length] = value;
    this.#grow(1, bytes);
  }

  /** For a shelf that is filled in one go, with no pause in which others could spill. */
  addAll(values: readonly E[]): void {
    for (const value of values) this.held.push(value);
    this.#grow(values.length, roughly(values));
    if (this.panes.isOverBudget) this.spill();
  }

  #grow(length: number, bytes: number): void {
    this.length += length;
    this.bytes += bytes;
    this.heldBytes += bytes;
    this.panes.bytes += bytes;
  }

  /** Takes over the values of another shelf, in no order. */
  absorb(other: Shelf<E>): void {
    for (const value of other.held) this.held.push(value);
    this.spools.push(...other.spools.splice(0));
    this.#grow(other.length, other.heldBytes);
    this.bytes += other.bytes - other.heldBytes;
    other.discard();
  }

  spill(): void {
    const { context } = this.panes;
    if (this.heldBytes < Math.min(LEAST_SPILL, context.memory / 8)) return;
    (this.spools.at(-1) ?? (this.spools[0] = context.spool())).write(this.held);
    this.#release();
  }

  discard(): void {
    for (const spool of this.spools.splice(0)) spool.discard();
    this.#release();
    this.length = this.bytes = 0;
  }

  #release(): void {
    this.panes.bytes -= this.heldBytes;
    [this.held, this.heldBytes] = [[], 0];
  }

  *[Symbol.iterator](): Iterator<readonly E[]> {
    for (const spool of this.spools) yield* spool;
    const { held } = this;
    const length = batchLength(this.heldBytes / held.length);
    for (let from = 0; from < held.length; from += length) yield held.slice(from, from + length);
  }
}

export class Panes {
  bytes = 0;
  /** Set by the windows, when a pane is full. */
  isCrowded = false;
  readonly #all = new Set<Pane<unknown>>();
  #spillAt: number;
  #folder: NestedJob | undefined;

  constructor(
    readonly context: StepContext,
    readonly combining: Combining | undefined,
  ) {
    this.#spillAt = context.memory / 2;
  }

  get isOverBudget(): boolean {
    return this.bytes > this.#spillAt;
  }

  open<E, Fields extends object>(fields: Fields): Pane<E> & Fields {
    const pane = { records: new Shelf<E>(this), foldAt: this.combining ? LEAST_FOLD : Infinity, ...fields };
    this.#all.add(pane);
    this.bytes += PANE_BYTES;
    return pane;
  }

  /** Frees what a pane holds. It still counts until it is forgotten. */
  empty(pane: Pane<unknown>): void {
    pane.records.discard();
    pane.partials?.discard();
  }

  forget(pane: Pane<unknown>): void {
    this.empty(pane);
    this.#all.delete(pane);
    this.bytes -= PANE_BYTES;
  }

  spill(): void {
    for (const { records, partials } of this.#all) {
      records.spill();
      partials?.spill();
    }
    const limit = largestValue(this.context.resources);
    if (this.bytes > limit) {
      throw new BasketflowError(
        `the open windows of a stream take more than ${megabytes(limit)}, and are too many to put on disk. ` +
          'Shorten the gap or allowedLateness, or raise `memory`.',
      );
    }
    this.#spillAt = Math.max(this.context.memory / 2, 1.2 * this.bytes);
  }

  /** Adds the partial results of records to a pane's. They are merged whenever they have doubled. */
  async fold(pane: Pane<unknown>, records: Iterable<Batch>): Promise<void> {
    const partials = await this.folded(records, (pane.partials ??= new Shelf(this)));
    if (partials.bytes >= 2 * (pane.mergedBytes ??= partials.bytes)) {
      pane.partials = await this.#merged([partials]);
      pane.mergedBytes = pane.partials.bytes;
      partials.discard();
    }
    pane.foldAt = Math.max(LEAST_FOLD, 4 * pane.partials.length);
  }

  async folded(records: Iterable<Batch>, into = new Shelf<unknown>(this)): Promise<Shelf<unknown>> {
    this.#folder ??= this.context.nest((this.combining as Combining).before, this.context.memory / 2);
    for await (const batch of this.#folder.run(records, 0)) into.addAll(batch);
    return into;
  }

  /** A window whose records have been folded into these partial results. */
  async *windowOf(key: Window, partials: readonly Shelf<unknown>[]): AsyncGenerator<KeyGroup<Window>, void> {
    const records = await this.#merged(partials);
    yield { key, records, bytes: records.bytes, graph: this.combining?.after };
    records.discard();
  }

  async #merged(partials: readonly Shelf<unknown>[]): Promise<Shelf<unknown>> {
    const [merged, context] = [new Shelf<unknown>(this), { ...this.context, memory: this.context.memory / 2 }];
    for await (const batch of (this.combining as Combining).merge(inTurn(partials), context)) merged.addAll(batch);
    return merged;
  }
}

/** The batches of shelves, one after another. They can be read any number of times. */
export function inTurn<E>(shelves: readonly Shelf<E>[]): Iterable<readonly E[]> {
  return {
    *[Symbol.iterator]() {
      for (const shelf of shelves) yield* shelf;
    },
  };
}
