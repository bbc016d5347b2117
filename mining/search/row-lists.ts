import { countRecords } from '../packed.js';
import { LOG_INTS, type Kept, type RowDatabase, type Rows, type Workspace } from './database.js';

/** The bits of a word. */
const SHORT_LIST = 64;

/** Sorted rows of item numbers, with the list of rows that hold each candidate (Uno's occurrence deliver). */
export class RowLists implements RowDatabase {
  /** The rows of item `i` are listed from the byte address `heap[bounds + i]` to `heap[bounds + i + 1]`. */
  readonly #bounds: number;

  /** Only the candidates whose count in `kept` is positive get a list. */
  constructor(
    private readonly space: Workspace,
    { at, end, count }: Rows,
    private readonly kept: Kept,
  ) {
    const bounds = (this.#bounds = space.zeros(kept.candidates + 1));
    const lists = space.allocate(end - at - 2 * count);
    space.top = space.kernels.listRows(4 * at, 4 * end, 4 * kept.pairs, kept.candidates, 4 * bounds, 4 * lists) >> 2;
  }

  tally(item: number, minCount: number, out: number): number {
    const { heap, kernels, counts, seen, wholeRows } = this.space;
    const limit = wholeRows ? this.kept.size : item;
    const size = kernels.tallyList(
      heap[this.#bounds + item],
      heap[this.#bounds + item + 1],
      limit,
      counts.byteOffset,
      seen.byteOffset,
    );
    counts[item] = 0;
    return this.space.report(size, limit, minCount, out);
  }

  /**
   * Has the kernel log every extension of a family by the candidates below `high`, for as long as they are in few baskets.
   * Returns how many candidates are left. The log starts at `space.top`.
   */
  searchShort(high: number, ids: number, baseLength: number, optionalLength: number): number {
    const { space, kept } = this;
    const most = space.mostLogged;
    const log = space.allocate(0);
    const free = log + LOG_INTS + 2 * (most + 4);
    if (space.heap[kept.pairs + 2 * high - 1] > SHORT_LIST || free + 4 * (most + 2) ** 2 > space.heap.length)
      return high;
    return space.kernels.searchShortLists(
      4 * this.#bounds,
      4 * ids,
      4 * kept.pairs,
      high,
      baseLength,
      optionalLength,
      4 * space.words,
      space.seen.byteOffset,
      most,
      4 * free,
      4 * log,
      4 * (log + LOG_INTS),
    );
  }

  extract(item: number, kept: Kept): Rows {
    const { space } = this;
    const { heap, kernels, numbers } = space;
    const limit = space.wholeRows ? this.kept.size : item;
    space.number(kept, true);
    const at = space.allocate(0);
    const end =
      kernels.extractList(
        heap[this.#bounds + item],
        heap[this.#bounds + item + 1],
        limit,
        numbers.byteOffset,
        4 * at,
      ) >> 2;
    space.number(kept, false);
    space.allocate(end - at);
    return { at, end, count: countRecords(heap, at, end), bits: false };
  }
}
