import type { Arena } from '../arena.js';
import { FIELDS, LENGTH } from '../packed.js';
import { wordsFor, type Kept, type RowDatabase, type Rows, type Workspace } from './database.js';

/** Room for the look-up tables of `extractRows`. */
const TABLE_INTS = 32 * 257;

/** Weighted rows with a bit per item. Rows that become equal merge, so dense data shrinks at every level. */
export class BitRows implements RowDatabase {
  /** The addresses of the rows that hold `#item`. */
  readonly #selected: number;
  #selectedEnd = 0;
  #item = -1;

  constructor(
    private readonly space: Workspace,
    readonly rows: Rows,
    private readonly items: number,
  ) {
    this.#selected = 4 * space.allocate(rows.count + 1);
  }

  tally(item: number, minCount: number, out: number): number {
    const { space } = this;
    const { heap, top } = space;
    const limit = space.wholeRows ? this.items : item;
    const counts = space.allocate(limit + 16);
    space.kernels.tallyRows(this.#selected, this.#select(item), limit, 4 * counts);
    for (let other = 0; other < limit; other++) {
      if (heap[counts + other] < minCount || other === item) continue;
      heap[out++] = other;
      heap[out++] = heap[counts + other];
    }
    space.top = top;
    return out;
  }

  extract(item: number, kept: Kept): Rows {
    const { space } = this;
    const last = this.#select(item);
    const count = (last - this.#selected) >> 2;
    const at = space.allocate(count * (FIELDS + wordsFor(kept.size)));
    const end = space.top;
    space.kernels.extractRows(this.#selected, last, 4 * kept.pairs, kept.size, 4 * space.allocate(TABLE_INTS), 4 * at);
    space.top = end;
    return { at, end, count, bits: true };
  }

  #select(item: number): number {
    if (item !== this.#item) {
      const { at, end } = this.rows;
      const stride = 4 * (FIELDS + wordsFor(this.items));
      this.#selectedEnd = this.space.kernels.selectRows(4 * at, 4 * end, stride, item, this.#selected);
      this.#item = item;
    }
    return this.#selectedEnd;
  }
}

/** Merges, in place, the bit rows that agree on their first `keyItems` items. */
export function mergeBitRows(space: Arena, { at, end, count }: Rows, keyItems: number): Rows {
  const { top } = space;
  const stride = FIELDS + space.heap[at + LENGTH];
  const slotBits = Math.min(33 - Math.clz32(count), keyItems + 2);
  const merged =
    space.kernels.mergeRows(4 * at, 4 * end, 4 * stride, keyItems, 4 * space.allocate(2 ** slotBits), slotBits) >> 2;
  space.top = top;
  return { at, end: merged, count: (merged - at) / stride, bits: true };
}
