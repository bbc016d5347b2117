/** The first rows of a Parquet file, for inferring its layout. Of a remote file, only the pages that hold them are fetched. */
import { inOrder } from '../../../operators/io/ranges.js';
import { cellsByRow } from '../rows.js';
import { Fetched, lengthOf, NotFetched, type Range } from './fetched.js';
import { UnreadableColumn, type ParquetFile } from './parquet-file.js';

/** Each request takes this much more than is known to be needed, which is mostly enough for the next page's header. */
const EXTRA_BYTES = 16 * 1024;
/** A row group up to this size is fetched in one request. */
const SMALL_GROUP = 256 * 1024;

/** A column that cannot be read shows as objects, and fails a task that uses it. So does one whose pages pass `mostBytes`. */
export async function sampleOf(
  parquet: ParquetFile,
  most: number,
  limit: number,
  signal: AbortSignal,
  mostBytes: (column: number) => number,
): Promise<unknown[][]> {
  const group = parquet.groups.findIndex((each) => each.rows > 0);
  if (group < 0) return [];
  const [columns, count] = [[...parquet.names.keys()], Math.min(most, parquet.groups[group].rows)];
  const fetched = parquet.isRemote ? new Fetched(parquet.file, signal) : undefined;
  if (parquet.groups[group].storedBytes <= SMALL_GROUP) await fetched?.fetch(parquet.rangesOf(group, columns));

  async function cellsOf(column: number): Promise<unknown[]> {
    for (let left = mostBytes(column); ;) {
      const cells: unknown[] = [];
      try {
        for (const batch of parquet.batches(group, [column], limit, { most, fetched }))
          cells.push(...cellsByRow(batch.column(column), batch.length));
        return cells;
      } catch (error) {
        const chunk =
          error instanceof NotFetched &&
          parquet.rangesOf(group, [column]).find(([start, end]) => start <= error.range[0] && error.range[0] < end);
        if (!chunk && !(error instanceof UnreadableColumn)) throw error;
        const wanted: Range[] = chunk ? [[error.range[0], Math.min(chunk[1], error.range[1] + EXTRA_BYTES)]] : [];
        if (!chunk || (left -= lengthOf(wanted)) < 0)
          return Array.from({ length: count }, (_, row) => (row < cells.length ? cells[row] : {}));
        await fetched?.fetch(wanted);
      }
    }
  }
  const cells = await inOrder(columns, cellsOf);
  return Array.from({ length: count }, (_, row) => cells.map((column) => column[row]));
}
