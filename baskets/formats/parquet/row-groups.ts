/** Reads row groups in turn. Of a remote file, the columns in use are fetched a few groups ahead. */
import type { TaskContext } from '../../../operators/core/context.js';
import type { ColumnBatch } from '../rows.js';
import { Fetched, lengthOf, type Range } from './fetched.js';
import { pageLimit, type ParquetFile } from './parquet-file.js';

export type GroupContext = Pick<TaskContext, 'resources' | 'signal'> & Partial<Pick<TaskContext, 'spool' | 'advance'>>;

const GROUPS_AHEAD = 8;
const MOST_BYTES_AHEAD = 64 * 2 ** 20;
/** The most that is fetched of a column which is only watched. */
const SPARE_BYTES = 256 * 1024;

/** The `spare` columns may be left empty after so many rows. */
export async function* rowGroups(
  parquet: ParquetFile,
  groups: readonly number[],
  columns: readonly number[],
  context: GroupContext,
  spare: { readonly columns: readonly number[]; readonly rows: number } = { columns: [], rows: 0 },
): AsyncGenerator<ColumnBatch> {
  const room = Math.min(MOST_BYTES_AHEAD, context.resources.taskMemory / 4);
  const ahead: { fetched: Promise<Fetched>; bytes: number }[] = [];
  let [asked, rowsAsked, rowsRead] = [0, 0, 0];
  function fetchAhead(): void {
    for (; asked < groups.length && ahead.length < GROUPS_AHEAD; rowsAsked += parquet.groups[groups[asked++]].rows) {
      const watched = rowsAsked < spare.rows ? spare.columns.filter((column) => !columns.includes(column)) : [];
      const heads = parquet
        .rangesOf(groups[asked], watched)
        .map(([start, end]): Range => [start, Math.min(end, start + SPARE_BYTES)]);
      const ranges = [...parquet.rangesOf(groups[asked], columns), ...heads];
      const bytes = lengthOf(ranges);
      if (ahead.length > 0 && ahead.reduce((sum, each) => sum + each.bytes, bytes) > room) return;
      const fetched = new Fetched(parquet.file, context.signal, bytes > room ? context.spool?.() : undefined).fetch(
        ranges,
      );
      fetched.catch(() => undefined);
      ahead.push({ fetched, bytes });
    }
  }

  for (const group of groups) {
    if (parquet.isRemote) fetchAhead();
    const fetched = await ahead[0]?.fetched;
    const { rows, storedBytes } = parquet.groups[group];
    const extent = { spare: { ...spare, rows: spare.rows - rowsRead }, fetched };
    for (const batch of parquet.batches(group, columns, pageLimit(context.resources), extent)) {
      context.advance?.((storedBytes * batch.length) / rows);
      yield batch;
    }
    rowsRead += rows;
    fetched?.spool?.discard();
    ahead.shift();
  }
}
