import { BLANK_ROW, cellAt, type ColumnBatch, type ColumnCells } from '../formats/rows.js';

/**
 * A batch with some columns added or replaced. A row holds an added column under its negative number. `cellOf` can spare
 * making a whole column for the sake of one row.
 */
export function overlay(
  batch: ColumnBatch,
  columns: ReadonlySet<number>,
  cellsOf: (column: number) => ColumnCells,
  cellOf = (column: number, _: readonly unknown[], index: number): unknown => cellAt(cellsOf(column), index),
): ColumnBatch {
  const patched = (row: readonly unknown[], index: number): readonly unknown[] => {
    if (row === BLANK_ROW) return row;
    const copy = Object.assign<unknown[], unknown>([], row);
    for (const column of columns) copy[column] = cellOf(column, row, index);
    return copy;
  };
  return {
    ...batch,
    column: (column) => (columns.has(column) ? cellsOf(column) : batch.column(column)),
    row: (index) => patched(batch.row(index), index),
    rows() {
      const all = batch.rows();
      return { ...all, rows: all.rows.map(patched) };
    },
  };
}
