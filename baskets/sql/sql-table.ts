/**
 * A table or a query of a database, as batches of columns. A query runs once, and its first rows are kept for the sniffer.
 * Of a table, the first rows are fetched with all their columns, and then all rows with the columns in use.
 */
import { UsageError } from '../../operators/core/errors.js';
import { estimate } from '../../operators/core/weigh.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { hold, type Sniffed } from '../file-plan.js';
import { textOrHex } from '../formats/parquet/conversion.js';
import { asColumns, cellAt, cellsByRow, type ColumnBatch, type ColumnCells, type RowBatch } from '../formats/rows.js';
import { PLAIN_LAYOUT, usedColumns, type Layout } from '../layout.js';
import { COLUMN_OPTIONS, pick } from '../options.js';
import { TABLE_ROWS, type Sniffing } from '../sniff/table-head.js';
import { bytesOf, jsonOf, readerOf, rowsOf, type Readers } from './cells.js';
import { select } from './selection.js';
import type { SqlColumn, SqlRows } from './snapshot.js';

const MOST_SAMPLE_BYTES = 16 * 2 ** 20;
export const READERS: Readers = { json: jsonOf, bytes: (text) => textOrHex(bytesOf(text)) };

type Rows = unknown[][];
type Reader = ReturnType<typeof readerOf>;

export function refuseFileOptions(file: InputFile, options: Sniffing['options']): void {
  for (const name of ['from', 'sheet', 'skipRows'] as const)
    if (options[name]) throw new UsageError(`\`${name}\` is for files, and ${file.name} is a database. Leave it out.`);
}

export async function sniffDatabase(file: InputFile, sniffing: Sniffing): Promise<Sniffed> {
  const { options, signal, layouts, first } = sniffing;
  refuseFileOptions(file, options);
  const selection = await select(file, options, signal);
  const { columns, table } = selection;
  const all = [...columns.keys()];
  const batches = selection.rows(all, table === undefined ? undefined : TABLE_ROWS)[Symbol.asyncIterator]();
  const head: Rows = [];
  let [bytes, isWhole] = [0, false];
  while (table !== undefined || (head.length < TABLE_ROWS && bytes < MOST_SAMPLE_BYTES)) {
    const next = await batches.next();
    if (next.done) isWhole = table === undefined || (head.length < TABLE_ROWS && bytes < MOST_SAMPLE_BYTES);
    if (next.done) break;
    const rows = bytes < MOST_SAMPLE_BYTES ? rowsOf(next.value, columns.length) : [];
    for (const row of rows) head.push(row);
    bytes += estimate(rows);
  }
  if (isWhole) selection.close();
  const readers = columns.map((column, index) =>
    readerFor(
      column,
      head.map((row) => row[index]),
    ),
  );
  const sample = head.map((row) => row.map((cell, index) => (readers[index] ? readers[index](cell) : cell)));
  const place = (passed: number) => (row: number) => `${file.name}, row ${passed + row + 1}`;

  async function* everyRow(layout: Layout): AsyncGenerator<ColumnBatch, void> {
    const goesOn = isWhole || table === undefined;
    if (goesOn || (layout.watched && !layout.fillDown))
      yield { ...asColumns({ rows: sample, place: place(0) }), isPreview: !goesOn };
    if (isWhole) return;
    const fetched = goesOn ? all : usedColumns(layout);
    let passed = goesOn ? sample.length : 0;
    for await (const rows of goesOn ? { [Symbol.asyncIterator]: () => batches } : selection.rows(fetched)) {
      yield batchOf(rows, fetched, readers, place(passed));
      passed += rows.length;
    }
    selection.close();
  }

  const names = columns.map(({ name }) => name);
  const isEmpty = head.length === 0 && Object.keys(pick(options, COLUMN_OPTIONS)).length === 0;
  const shape = { name: file.name, folders: new Map<string, string>(), names, header: false, typed: true };
  const numbers = all.filter((index) => isNumber(columns[index], head, index));
  const layout = isEmpty
    ? PLAIN_LAYOUT
    : layouts.infer({ ...shape, numbers }, () => sample.slice(0, TABLE_ROWS), options, first);
  const rows = isWhole ? head.length : undefined;
  return { file, format: 'sql', separator: '', skip: 0, table, layout, rows, held: hold(everyRow, signal) };
}

function isNumber({ type }: SqlColumn, head: Rows, index: number): boolean {
  return (
    /^(integer|decimal|float)$/.test(type) || (type === 'mixed' && head.every((row) => typeof row[index] !== 'string'))
  );
}

/** SQLite and MariaDB keep JSON as text, so text is taken for JSON where its first cells are all lists. */
function readerFor(column: SqlColumn, first: readonly unknown[]): Reader {
  const filled = first.filter((cell) => cell !== null && cell !== '');
  const isList = (cell: unknown): boolean => typeof cell === 'string' && cell[0] === '[' && Array.isArray(jsonOf(cell));
  if (!column.isList && column.type !== 'json' && filled.length > 0 && filled.every(isList))
    return (cell) => (typeof cell === 'string' && cell !== '' ? jsonOf(cell) : cell);
  if (column.type === 'mixed') return (cell) => (cell instanceof Buffer ? textOrHex(cell) : cell);
  return readerOf(column, READERS);
}

/** A column that was not fetched is empty. */
export function batchOf(
  rows: SqlRows,
  fetched: readonly number[],
  readers: readonly Reader[],
  place: RowBatch['place'],
): ColumnBatch {
  const { length } = rows;
  const known: ColumnCells[] = [];
  function column(number: number): ColumnCells {
    if (known[number]) return known[number];
    const [index, read] = [fetched.indexOf(number), readers[number]];
    if (index < 0) return (known[number] = { values: [null], indexes: new Int32Array(length) });
    const { values, indexes } = rows.column(index);
    return (known[number] = { values: read ? cellsByRow({ values }, values.length).map(read) : values, indexes });
  }
  const row = (index: number): unknown[] => readers.map((_, number) => cellAt(column(number), index));
  return {
    length,
    column,
    row,
    rows: () => ({ rows: Array.from({ length }, (_, index) => row(index)), place }),
    oddRows: () => [],
    place,
  };
}
