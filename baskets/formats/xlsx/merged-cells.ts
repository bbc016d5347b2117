/** Cells that are merged down a column. Only the first holds the value, and the list of them comes after all the rows. */
import { entryBytes } from '../../../operators/io/byte-stream.js';
import type { ZipEntry } from '../../../operators/io/input-file.js';
import type { Archive } from './xml.js';

const MERGE = /<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)["']/g;
/** A tag that a piece cuts in two is shorter. */
const OVERLAP = 64;
/** A range is one number, its first row times this plus its last, so that sorting numbers sorts ranges. */
const ROW_SCALE = 2 ** 24;

/** The column, from 0, of a place such as `AB12`. */
export function columnIn(place: string): number {
  let column = 0;
  for (let index = 0; place.charCodeAt(index) >= 65; index++) column = 26 * column + place.charCodeAt(index) - 64;
  return column - 1;
}

export class MergedCells {
  readonly #columns: { column: number; ranges: Float64Array; next: number; value?: unknown }[];

  /** A search for the tag is many times faster than parsing the sheet a second time. */
  static async of({ file, bytes }: Archive, cells: ZipEntry, signal: AbortSignal): Promise<MergedCells> {
    const ranges = new Map<number, number[]>();
    let tail: Buffer = Buffer.alloc(0);
    for await (const piece of entryBytes(file, cells, signal, undefined, bytes)) {
      const text = Buffer.concat([tail, piece]);
      for (const match of text.includes('mergeCell') ? text.toString('latin1').matchAll(MERGE) : []) {
        const [tag, letters, first, last] = match;
        if (first === last || match.index + tag.length <= tail.length) continue;
        const own = ranges.get(columnIn(letters)) ?? [];
        own.push(Number(first) * ROW_SCALE + Number(last));
        ranges.set(columnIn(letters), own);
      }
      tail = text.subarray(-OVERLAP);
    }
    return new MergedCells(ranges);
  }

  private constructor(ranges: ReadonlyMap<number, readonly number[]>) {
    this.#columns = Array.from(ranges, ([column, own]) => ({ column, ranges: Float64Array.from(own).sort(), next: 0 }));
  }

  /** Gives a row that holds anything the values of the merged cells that it lies in. Rows must come in order. */
  fill(row: unknown[], number: number): void {
    for (const merged of this.#columns) {
      const { column, ranges } = merged;
      for (; ranges[merged.next] % ROW_SCALE < number; merged.next++) merged.value = undefined;
      const first = Math.floor(ranges[merged.next] / ROW_SCALE);
      if (number === first) merged.value = row[column];
      else if (number > first) row[column] ??= merged.value;
    }
  }
}
