import { BasketflowError, megabytes, messageOf } from '../../operators/core/errors.js';
import { linesOf, placeOf, type Chunk } from '../../operators/io/chunks.js';
import type { InputFile } from '../../operators/io/input-file.js';
import type { Reject } from '../account/bad-rows.js';
import { looseText } from '../cells.js';
import { Texts, type TextLists } from '../columns/texts.js';

/** Rows of cells, as every tabular format gives them. A cell is text, or whatever else its format can hold. */
export interface RowBatch {
  readonly rows: readonly (readonly unknown[])[];
  /** The columns so far, in a format whose rows can bring new ones. */
  readonly names?: readonly string[];
  /** "FILE, line N" or "FILE, row N", for errors. */
  readonly place: (row: number) => string;
  /** A row as the file has it, in a format of text. */
  readonly text?: (row: number) => string;
}

/** A column's cells, each an entry of `values`. Batches that share a dictionary have the same object there. */
export interface ColumnCells {
  readonly values: Texts | readonly unknown[];
  /** By row, its entry. Left out when the rows have the first entries, in order. */
  readonly indexes?: Int32Array;
  /** Set when the last entry stands for null, which is otherwise not told from empty text. */
  readonly hasNull?: boolean;
}

/** Rows that are read a column at a time. It lasts until the next is asked for. */
export interface ColumnBatch {
  readonly length: number;
  column(column: number): ColumnCells;
  /** An added column, in a format that may have it at hand. */
  field?(column: number): ColumnCells | undefined;
  /** The items, where a format has lists of them at hand as texts. A row whose texts are all empty needs a closer look. */
  readonly itemLists?: TextLists;
  /** Set for rows that will come again, and are shown now only because they have the watched columns. */
  readonly isPreview?: boolean;
  /** One row's cells, for the few rows that need a closer look. */
  row(row: number): readonly unknown[];
  /** All the rows, for a layout that uses every cell. */
  rows(): RowBatch;
  /** The rows that may hold something beyond their first `width` cells, or be comments. */
  oddRows(width: number): number[];
  /** Whether every row has just this many cells, in a format that can tell at a glance. */
  hasWidth?(width: number): boolean;
  readonly place: RowBatch['place'];
  readonly text?: RowBatch['text'];
}

export function cellAt({ values, indexes }: ColumnCells, row: number): unknown {
  return values.at(indexes ? indexes[row] : row);
}

/** Equal neighbours share one string. */
export function cellsByRow(cells: ColumnCells, length: number): unknown[] {
  const { values, indexes } = cells;
  const byRow = new Array<unknown>(length);
  for (let row = 0, last = -1; row < length; row++) {
    const entry = indexes ? indexes[row] : row;
    const isRepeat = last >= 0 && (entry === last || (values instanceof Texts && values.areEqual(entry, last)));
    byRow[row] = isRepeat ? byRow[row - 1] : values.at(entry);
    last = entry;
  }
  return byRow;
}

/** Neighbours that are equal share an entry, so that later steps look at it once. */
export function inRuns(cells: readonly unknown[]): ColumnCells {
  const values: unknown[] = [];
  const indexes = new Int32Array(cells.length);
  for (let row = 0; row < cells.length; row++) {
    if (row === 0 || cells[row] !== cells[row - 1]) values.push(cells[row]);
    indexes[row] = values.length - 1;
  }
  return { values, indexes };
}

export function asColumns(batch: RowBatch): ColumnBatch {
  const { rows, place, text } = batch;
  return {
    length: rows.length,
    column: (column) => ({ values: rows.map((row) => row[column]) }),
    row: (row) => rows[row],
    rows: () => batch,
    oddRows: (width) => rows.flatMap((row, index) => (row.length > width ? [index] : [])),
    place,
    text,
  };
}

/** The row that `parse` makes of each line. One that does not fit is blank. */
export function rowsOfLines(chunk: Chunk, parse: (line: string) => readonly unknown[], reject: Reject): RowBatch {
  const lines = linesOf(chunk);
  const [place, text] = [(row: number): string => placeOf(chunk, 0, row), (row: number): string => lines[row]];
  const rows = lines.map((line, row) => {
    try {
      return parse(line);
    } catch (error) {
      reject(
        error,
        () => place(row),
        () => line,
      );
      return BLANK_ROW;
    }
  });
  return { rows, place, text };
}

/** Where a format has no text for a row, its cells stand in. */
export function rejectRow(batch: ColumnBatch, row: number, error: unknown, reject: Reject): void {
  reject(
    error,
    () => batch.place(row),
    () => batch.text?.(row) ?? JSON.stringify(Array.from(batch.row(row), looseText)),
  );
}

const BATCH_ROWS = 4096;

export function* inColumnBatches({ rows, names, place }: RowBatch): Generator<ColumnBatch> {
  for (let first = 0; first < rows.length; first += BATCH_ROWS) {
    yield asColumns({ rows: rows.slice(first, first + BATCH_ROWS), names, place: (row) => place(first + row) });
  }
}

/** Stands for a line with nothing on it, which is not the same as an empty list. */
export const BLANK_ROW: readonly unknown[] = [''];

export function damaged(file: InputFile, format: string, cause: unknown): BasketflowError {
  if (cause instanceof BasketflowError) return cause;
  return new BasketflowError(
    `${file.name} is damaged, cut short or not ${format} (${messageOf(cause)}). Fetch or save it again, or set \`from\`.`,
    { cause },
  );
}

export function tooLarge(file: InputFile, what: string, limit: number, instead: string): BasketflowError {
  return new BasketflowError(
    `${file.name}: ${what} is read whole, and is larger than the limit of ${megabytes(limit)}. ${instead}, or raise \`memory\`.`,
  );
}
