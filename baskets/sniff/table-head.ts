/** What the sniffers of all formats share. */
import type { Resources } from '../../operators/core/context.js';
import type { Chunk } from '../../operators/io/chunks.js';
import { extensionOf } from '../../operators/io/files.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { isNumeric } from '../cells.js';
import { folderColumns } from '../clean/added-columns.js';
import type { Sniffed } from '../file-plan.js';
import type { Layout } from '../layout.js';
import { listOf, type ReadOptions } from '../options.js';
import { splitPart } from '../time-parts.js';
import { isNamed } from './column-names.js';
import { cellsOf, shareOf } from './evidence.js';
import type { Table } from './flagged-table.js';
import { findHeader, isHeader } from './header.js';
import { hasOrangeHeader, ORANGE_HEADER_ROWS, orangeLayout } from './orange.js';
import type { SharedLayouts } from './shared-layouts.js';

/** Inference looks at this many rows of text, and at more of a table, as far as its cells are not too many. */
export const SAMPLE_ROWS = 300;
export const [TABLE_ROWS, TABLE_CELLS] = [1000, 20_000];
export const HEAD_BYTES = 256 * 1024;
/** However long they are, inference gets this many lines, if the longest head holds them. */
export const LEAST_LINES = 6;
/** Inference looks at about this many bytes. */
const SAMPLE_BYTES = 48 * 1024;

export interface SniffingJob {
  readonly resources: Resources;
  readonly signal: AbortSignal;
  /** Set when a stream's first line is to be answered without waiting for more. */
  readonly live: boolean;
  /** Set when what `where` rules out need not be read. */
  readonly prunes?: boolean;
}

export interface Sniffing extends SniffingJob {
  readonly options: ReadOptions;
  readonly layouts: SharedLayouts;
  /** The first file of the same input, which a later part without a header of its own follows. */
  readonly first?: Sniffed;
}

/** For a format whose columns have their names apart from the rows. */
export function typedTable({ name, columns = [] }: InputFile, names: readonly string[]): Omit<Table, 'rows'> {
  // A column that the table gained later is empty here.
  const gained = columns.filter((column) => !names.includes(column)).map((column) => [column, ''] as const);
  return { name, folders: new Map([...gained, ...folderColumns(name)]), names, header: false, typed: true };
}

/** How many rows to look at. It takes more to tell what the columns are where no option and no plain name says it. */
export function rowsToSample(names: readonly string[], width: number, options: ReadOptions): number {
  const isSettled = (given: unknown, role: 'basket' | 'item'): boolean =>
    given !== undefined || names.filter((name) => isNamed(name, role)).length === 1;
  if (
    width < 3 ||
    width > TABLE_CELLS / SAMPLE_ROWS ||
    (isSettled(options.basketColumn, 'basket') && isSettled(options.itemColumn, 'item'))
  )
    return SAMPLE_ROWS;
  return Math.min(TABLE_ROWS, Math.floor(TABLE_CELLS / width));
}

/** For rows that may start with titles and a header. `longer` gives more of them. */
export function layoutOf(
  { name }: InputFile,
  rows: Table['rows'],
  { options, first, layouts }: Sniffing,
  traits: Pick<Table, 'separator' | 'localDates'>,
  longer?: (rows: number) => Table['rows'],
): Pick<Sniffed, 'skip' | 'headerRows' | 'layout'> {
  const table = { name, folders: folderColumns(name), typed: false, ...traits };
  if (options.header !== false && hasOrangeHeader(rows, extensionOf(name) === '.tab'))
    return {
      skip: ORANGE_HEADER_ROWS,
      headerRows: ORANGE_HEADER_ROWS,
      layout: orangeLayout({ ...table, rows }, options),
    };
  if (first && first.format !== 'jsonl' && continues(first.layout, rows)) return { skip: 0, layout: first.layout };
  const { skip, headerRows, names, comments } = findHeader(name, rows, options);
  const named = { ...table, names, comments, header: headerRows > 0 };
  function sample(): Table['rows'] {
    const width = rows.at(-1)?.length ?? 0;
    const most = rowsToSample(names, width, options);
    const wantsMore = most > Math.max(SAMPLE_ROWS, rows.length) || (rows.length < SAMPLE_ROWS / 2 && width < 200);
    const isTable = wantsMore && shareOf(rows, (row) => row.length === width) >= 0.8;
    return ((isTable && longer?.(most)) || rows).slice(skip);
  }
  return { skip, headerRows, layout: layouts.infer(named, sample, options, first) };
}

/** Whether rows are a later part of a table, which has no header of its own. Another table is no such part. */
function continues({ header, kind, names }: Layout, rows: Table['rows']): boolean {
  if (!header) return kind === 'events';
  const known = new Set(names.map((column) => column.toLowerCase()).filter((column) => column !== ''));
  const cells = cellsOf(rows).filter((row) => row.length > 0);
  if (cells.slice(0, 10).some((row) => row.some((cell) => known.has(cell.toLowerCase())))) return false;
  if (cells.some((row) => row.length > names.length)) return false;
  const [top, ...body] = cells;
  return !top || top.some(isNumeric) || kind === 'cells' || !isHeader(top, body, []);
}

/** All lines of the head are taken to tell the day from the month, and for the decimal mark of a stream. */
export function sampleOf(
  file: InputFile,
  lines: readonly string[],
  skip: number,
  { timeColumn, segment, where, valueColumn }: ReadOptions,
  rows?: number,
): Chunk {
  const mayHaveDates =
    timeColumn !== undefined ||
    splitPart(String(segment)) !== undefined ||
    (Boolean(valueColumn) && file.kind === 'stream') ||
    listOf(where).some((test) => /[<>=].*\d[-/.]\d+[-/.]|:\s*\w+\s*[<>!=]/.test(test));
  let end = mayHaveDates ? lines.length : skip;
  for (
    let bytes = 0;
    end < Math.min(lines.length, skip + (rows ?? SAMPLE_ROWS)) &&
    (bytes < (rows ? HEAD_BYTES : SAMPLE_BYTES) || end < skip + LEAST_LINES || (end < skip + 30 && bytes < HEAD_BYTES));
    end++
  )
    bytes += lines[end].length;
  return {
    bytes: Buffer.from(
      lines
        .slice(skip, end)
        .map((line) => `${line}\n`)
        .join(''),
    ),
    file,
    offset: 0,
    linesBefore: skip,
  };
}
