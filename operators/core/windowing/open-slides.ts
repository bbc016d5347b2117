/**
 * The open fixed or sliding windows of a stream. Windows that overlap share their panes.
 *
 * A pane belongs to a range of windows, and a window is its panes in the order that they were opened. A record is added to
 * the last pane of each of its windows, so a window's records stay in the order of the input. In a stream that is in order,
 * that is one pane for each period. A record for only some of a pane's windows opens a new pane for those.
 */
import type { Window } from '../../windows.js';
import type { KeyGroup } from '../each-group.js';
import type { Grid } from './grid.js';
import { inTurn, type OpenWindows, type Pane, type Panes } from './panes.js';

/** The numbers of a pane's first open window, and of its last. */
type Range = { first: number; readonly last: number };
type Slice<T> = Pane<T> & Range;

/** Large records are folded at this size, however few they are. */
const FOLD_BYTES = 8 * 2 ** 20;

export class OpenSlides<T> implements OpenWindows<T> {
  due = Infinity;
  #slices: Slice<T>[] = [];
  /** The panes that are last in all their windows, in the order of those. Only they can take a record. */
  #tails: Slice<T>[] = [];
  #newest = -Infinity;
  // Where the last record went. That holds for any time from `#from` up to `#to`.
  #targets: Slice<T>[] = [];
  #isInTime = true;
  #from = 0;
  #to = 0;

  constructor(
    private readonly grid: Grid,
    private readonly panes: Panes,
  ) {}

  get count(): number {
    return [...this.#indexes()].length;
  }

  add(record: T, time: number, bytes: number, watermark: number): boolean {
    if (time < this.#from || time >= this.#to) this.#aim(time, watermark);
    const targets = this.#targets;
    for (let index = 0; index < targets.length; index++) {
      targets[index].records.add(record, bytes);
      if (isFull(targets[index])) this.panes.isCrowded = true;
    }
    return this.#isInTime;
  }

  #aim(time: number, watermark: number): void {
    const { grid } = this;
    const [earliest, last] = [grid.firstEndingAfter(time), grid.lastStartingBy(time)];
    const first = Math.max(earliest, grid.firstEndingAfter(watermark));
    this.#from = Math.max(grid.startOf(last), grid.endOf(earliest - 1));
    this.#to = Math.min(grid.startOf(last + 1), grid.endOf(earliest));
    this.#isInTime = first === earliest || earliest > last;
    this.#targets = [];
    if (first > last) return;
    if (last > this.#newest) [this.#newest, this.#tails] = [last, []];

    let next = first;
    const take = (upTo: number, tail?: Slice<T>): void => {
      if (next > upTo) return;
      this.#targets.push(tail?.first === next && tail.last === upTo ? tail : this.#open(next, upTo));
      next = upTo + 1;
    };
    const tails = this.#tails;
    for (const tail of tails) {
      take(Math.min(last, tail.first - 1));
      take(Math.min(last, tail.last), tail);
    }
    take(last);
    this.#tails = [
      ...tails.filter((tail) => tail.last < first),
      ...this.#targets,
      ...tails.filter((tail) => tail.first > last),
    ];
  }

  #open(first: number, last: number): Slice<T> {
    const slice = this.panes.open<T, Range>({ first, last });
    this.#slices.push(slice);
    this.due = Math.min(this.due, this.grid.endOf(first));
    return slice;
  }

  async tidy(): Promise<void> {
    for (const slice of this.#targets) if (isFull(slice)) await this.#fold(slice);
  }

  async #fold(slice: Slice<T>): Promise<void> {
    if (slice.records.length === 0) return;
    await this.panes.fold(slice, slice.records);
    slice.records.discard();
  }

  async *closeUpTo(watermark: number): AsyncGenerator<KeyGroup<Window>> {
    for (let index = this.#firstIndex(); index < Infinity && this.due <= watermark;) {
      yield* this.#contentOf(index, this.grid.windowOf(index));
      for (const slice of this.#slices) slice.first = Math.max(slice.first, index + 1);
      const isOpen = ({ first, last }: Range): boolean => first <= last;
      for (const slice of this.#slices) if (!isOpen(slice)) this.panes.forget(slice);
      this.#slices = this.#slices.filter(isOpen);
      // Windows that records out of order have parted share a pane again from here.
      const tails = this.#tails.filter(isOpen);
      this.#tails = tails.length === 1 ? tails : [];
      this.#from = this.#to;
      index = this.#firstIndex();
      this.due = index < Infinity ? this.grid.endOf(index) : Infinity;
    }
  }

  async *soFar(): AsyncGenerator<KeyGroup<Window>> {
    for (const index of this.#indexes()) yield* this.#contentOf(index, { ...this.grid.windowOf(index), early: true });
  }

  async *#contentOf(index: number, key: Window): AsyncGenerator<KeyGroup<Window>, void> {
    const own = this.#slices.filter(({ first, last }) => first <= index && index <= last);
    if (this.panes.combining && own.some(({ partials, last }) => partials ?? last > index)) {
      for (const slice of own) await this.#fold(slice);
      return yield* this.panes.windowOf(
        key,
        own.flatMap(({ partials }) => (partials ? [partials] : [])),
      );
    }
    const shelves = own.map(({ records }) => records);
    yield { key, records: inTurn(shelves), bytes: shelves.reduce((sum, { bytes }) => sum + bytes, 0) };
  }

  #firstIndex(): number {
    return this.#slices.reduce((least, { first }) => Math.min(least, first), Infinity);
  }

  /** The numbers of the windows that hold a record, in order. */
  *#indexes(): Generator<number> {
    let next = -Infinity;
    for (const { first, last } of this.#slices.toSorted((a, b) => a.first - b.first))
      for (next = Math.max(next, first); next <= last; next++) yield next;
  }
}

function isFull({ records, foldAt, mergedBytes = 0 }: Pane<unknown>): boolean {
  return records.length >= foldAt || (records.bytes > FOLD_BYTES + 2 * mergedBytes && foldAt < Infinity);
}
