import { BLANK_ROW, cellAt, type ColumnBatch, type ColumnCells } from '../formats/rows.js';

/** A batch with some columns added or replaced. A row holds an added column under its negative number. */
export function overlay(batch: ColumnBatch, columns: ReadonlyMap<number, ColumnCells>): ColumnBatch {
  const patched = (row: readonly unknown[], index: number): readonly unknown[] => {
    if (row === BLANK_ROW) return row;
    const copy = Object.assign<unknown[], unknown>([], row);
    for (const [column, cells] of columns) copy[column] = cellAt(cells, index);
    return copy;
  };
  return {
    ...batch,
    column: (column) => columns.get(column) ?? batch.column(column),
    row: (index) => patched(batch.row(index), index),
    rows() {
      const all = batch.rows();
      return { ...all, rows: all.rows.map(patched) };
    },
  };
}
