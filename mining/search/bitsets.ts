import type { Family } from './collector.js';
import { toColumns, type Columns } from './columns.js';
import {
  LOG_INTS,
  MOST_LOGGED,
  SURELY_LOGGED,
  type Database,
  type Kept,
  type Rows,
  type Workspace,
} from './database.js';

/**
 * Zaki's Eclat on bit columns. All the databases below one transposition share its columns. Each adds only a mask of the
 * baskets that hold its set, so a count is an AND and a population count that writes nothing.
 */
export class Bitsets implements Database {
  /** The byte addresses of the mask for the item that was tallied last. */
  readonly #narrowed: number;
  #narrowedEnd = 0;

  static of(space: Workspace, rows: Rows, items: number): Bitsets {
    return Bitsets.over(space, toColumns(space, rows, items), items);
  }

  static over(space: Workspace, { list, mask, maskEnd }: Columns, items: number): Bitsets {
    return new Bitsets(space, list, items, mask, maskEnd);
  }

  private constructor(
    private readonly space: Workspace,
    private readonly list: number,
    private readonly items: number,
    private readonly mask: number,
    private readonly maskEnd: number,
  ) {
    this.#narrowed = 4 * space.allocate((maskEnd - mask) >> 2);
  }

  tally(item: number, minCount: number, out: number): number {
    const { kernels, heap, wholeRows } = this.space;
    const mask = this.#narrowed;
    const end = (this.#narrowedEnd = kernels.narrowMask(this.mask, this.maskEnd, heap[this.list + item], mask));
    const below = kernels.countColumns(mask, end, 4 * this.list, 0, item, minCount, 4 * out);
    return (
      (wholeRows ? kernels.countColumns(mask, end, 4 * this.list, item + 1, this.items, minCount, below) : below) >> 2
    );
  }

  /**
   * Has the kernel log every extension of a family by these candidates, at `space.top`, and returns the end of the log.
   * Returns 0 if they are too many for that, or the arena too full.
   */
  searchAll({ pairs, size }: Kept, ids: number, { baseLength, optionalLength }: Family): number {
    const { space, mask, maskEnd } = this;
    if (size > space.mostLogged) return 0;
    const log = space.allocate(0);
    const free = log + LOG_INTS + 2 * (size + 4);
    if (free + size * (((maskEnd - mask) >> 2) + 4 * size) > space.heap.length) return 0;
    const end = space.kernels.searchColumns(
      mask,
      maskEnd,
      false,
      4 * this.list,
      4 * ids,
      4 * pairs,
      size,
      baseLength,
      optionalLength,
      4 * free,
      4 * log,
      4 * (log + LOG_INTS),
    );
    space.mostLogged = end === 0 ? Math.max(SURELY_LOGGED, size >> 1) : Math.min(MOST_LOGGED, space.mostLogged + 1);
    return end >> 2;
  }

  /** The conditional database of the item that was tallied last. */
  narrow({ pairs, size }: Kept): Bitsets {
    const { space } = this;
    const { heap } = space;
    const list = space.allocate(size);
    for (let index = 0; index < size; index++) heap[list + index] = heap[this.list + heap[pairs + 2 * index]];
    return new Bitsets(space, list, size, this.#narrowed, this.#narrowedEnd);
  }
}
