/** Counts every pair of a few thousand items, and adds up its value. A cover search would first copy each basket for each of its items. */
import type { Rows } from './covers/rows.js';
import { endOf, FIELDS, sortInts } from './packed.js';

/** Baskets as their length and then their ranks, in rising order. `values` runs beside `ranks`. */
export interface SortedRows {
  readonly ranks: Uint16Array;
  readonly values: Float64Array | Int32Array | undefined;
}

/** Keeps the ranks below `items`, of which there are fewer than 65,536, and the baskets that have two of those. */
export function sortedRows(
  { ints, values: given }: Rows,
  items: number,
): SortedRows & { values: Float64Array | undefined } {
  const [ranks, row] = [new Uint16Array(ints.length), new Int32Array(items)];
  const [values, valueOf] = [given && new Float64Array(ints.length), new Float64Array(items)];
  let out = 0;
  for (let at = 0, end; at < ints.length; at = end) {
    let length = 0;
    for (end = endOf(ints, at), at += FIELDS; at < end; at++) {
      if (ints[at] >= items) continue;
      row[length++] = ints[at];
      if (given) valueOf[ints[at]] = given[at];
    }
    if (length < 2) continue;
    sortInts(row, 0, length);
    ranks[out++] = length;
    for (let index = 0; index < length; index++, out++) {
      ranks[out] = row[index];
      if (values) values[out] = valueOf[row[index]];
    }
  }
  return { ranks: ranks.slice(0, out), values: values?.subarray(0, out) };
}

/** It has the pairs whose first item is every `groups`th from `group` on. */
export class PairTable {
  /** By first item, where its pair with item 0 would be. */
  readonly #starts: Int32Array;
  readonly #counts: Int32Array;
  readonly #sums: Float64Array;
  readonly #isOwn: Uint8Array;

  static bytesFor(items: number, hasValues: boolean): number {
    return ((hasValues ? 12 : 4) * items ** 2) / 2;
  }

  constructor(
    private readonly items: number,
    private readonly group: number,
    private readonly groups: number,
    hasValues: boolean,
  ) {
    [this.#starts, this.#isOwn] = [new Int32Array(items), new Uint8Array(items)];
    let cells = items;
    for (let item = group; item < items; cells += items - item, item += groups)
      [this.#starts[item], this.#isOwn[item]] = [cells - item, 1];
    [this.#counts, this.#sums] = [new Int32Array(cells), new Float64Array(hasValues ? cells : 0)];
  }

  add({ ranks, values }: SortedRows): void {
    const [starts, counts, sums, isOwn] = [this.#starts, this.#counts, this.#sums, this.#isOwn];
    for (let at = 0; at < ranks.length;) {
      for (const end = ranks[at] + ++at; at < end; at++) {
        if (isOwn[ranks[at]] === 0) continue;
        const start = starts[ranks[at]];
        if (!values) for (let later = at + 1; later < end; later++) counts[start + ranks[later]]++;
        else
          for (let later = at + 1, own = values[at]; later < end; later++) {
            counts[start + ranks[later]]++;
            sums[start + ranks[later]] += own + values[later];
          }
      }
    }
  }

  /** Each of its first items, with the counts and the values of that item's pairs. Those are by the later item, and mean nothing for others. */
  *rows(): Generator<[item: number, counts: Int32Array, values: Float64Array]> {
    for (let item = this.group; item < this.items; item += this.groups) {
      const start = this.#starts[item];
      yield [item, this.#counts.subarray(start, start + this.items), this.#sums.subarray(start, start + this.items)];
    }
  }
}
