/** The formats that a file's head does not describe: JSON documents, workbooks and Parquet. */
import type { Resources } from '../../operators/core/context.js';
import { wholeFile } from '../../operators/io/byte-stream.js';
import type { InputFile } from '../../operators/io/files.js';
import { hold, type Sniffed } from '../file-plan.js';
import { JsonRows, parseJson, rowsOfDocument } from '../formats/json.js';
import { pageLimit, PageTooLarge, ParquetFile } from '../formats/parquet/parquet-file.js';
import { damaged, inColumnBatches, tooLarge, type ColumnBatch, type RowBatch } from '../formats/rows.js';
import { readSheet, SAVE_AS_CSV } from '../formats/xlsx.js';
import { PLAIN_LAYOUT, usedColumns } from '../layout.js';
import { COLUMN_OPTIONS, pick } from '../options.js';
import { inferLayout } from './infer-layout.js';
import { layoutOf, SAMPLE_ROWS, type Sniffing } from './table-head.js';
import * as encodings from '../formats/encodings.js';

/** The most bytes of a file that is read whole. Its rows take several times that. */
function wholeLimit({ taskMemory }: Resources): number {
  return Math.max(2 * 2 ** 20, Math.min(256 * 2 ** 20, taskMemory / 4));
}

async function readWhole(
  file: InputFile,
  what: string,
  instead: string,
  { resources, signal }: Sniffing,
): Promise<Buffer> {
  const bytes = await wholeFile(file, wholeLimit(resources), signal);
  if (bytes) return bytes;
  throw tooLarge(file, what, wholeLimit(resources), instead);
}

export async function sniffDocument(plan: Sniffed, sniffing: Sniffing): Promise<Sniffed> {
  const { file, encoding } = plan;
  const bytes = await readWhole(file, 'a JSON document', 'Write it as JSON Lines', sniffing);
  const used = encoding ?? encodings.guessEncoding(bytes);
  if (!used || (used === encodings.UTF8 && encodings.guessEncoding(bytes) !== used))
    throw encodings.unknownEncoding(file.name);
  let values: readonly unknown[];
  try {
    values = rowsOfDocument(parseJson(await encodings.decode(bytes, used)));
  } catch (cause) {
    throw damaged(file, 'JSON', cause);
  }
  const batch = new JsonRows().fromValues(values, (row) => `${file.name}, row ${row + 1}`);
  const table = {
    name: file.name,
    names: batch.names ?? [],
    header: false,
    rows: batch.rows.slice(0, 10 * SAMPLE_ROWS),
    typed: true,
  };
  return {
    ...plan,
    format: 'json',
    layout: inferLayout(table, sniffing.options),
    rows: batch.rows.length,
    held: hold(inColumnBatches(batch), sniffing.signal),
  };
}

export async function sniffWorkbook(file: InputFile, sniffing: Sniffing): Promise<Sniffed> {
  const { options, resources, signal, first } = sniffing;
  const bytes = await readWhole(file, 'a workbook', SAVE_AS_CSV, sniffing);
  const sheet = await readSheet(file, bytes, options.sheet, wholeLimit(resources));
  const start = options.skipRows ?? 0;
  const { skip, layout } = layoutOf(
    file.name,
    sheet.rows.slice(start, start + 10 * SAMPLE_ROWS),
    options,
    first?.format === 'xlsx' ? first : undefined,
  );
  const batch: RowBatch = {
    rows: sheet.rows.slice(start + skip),
    place: (row) => `${file.name}, sheet "${sheet.name}", row ${start + skip + row + 1}`,
  };
  return {
    file,
    format: 'xlsx',
    separator: '',
    skip: start + skip,
    layout,
    rows: batch.rows.length,
    held: hold(inColumnBatches(batch), signal),
  };
}

export async function sniffParquet(file: InputFile, sniffing: Sniffing): Promise<Sniffed> {
  const { options, resources, signal } = sniffing;
  const bytes =
    file.kind === 'plain'
      ? undefined
      : await readWhole(file, 'Parquet from a stream', 'Name the file itself', sniffing);
  const parquet = await ParquetFile.open(file, bytes);
  const { names, groups } = parquet;
  const rows = groups.length > 0 ? sampleOf(parquet, pageLimit(resources), options.itemColumn !== undefined) : [];
  const isEmpty = rows.length === 0 && Object.keys(pick(options, COLUMN_OPTIONS)).length === 0;
  const layout = isEmpty
    ? PLAIN_LAYOUT
    : inferLayout({ name: file.name, names, header: false, rows, typed: true }, options);
  const plan: Sniffed = {
    file,
    format: 'parquet',
    separator: '',
    skip: 0,
    layout,
    groups,
    rows: groups.reduce((sum, group) => sum + group.rows, 0),
  };
  function* everyGroup(): Generator<ColumnBatch> {
    for (const group of groups.keys()) yield* parquet.batches(group, usedColumns(layout), pageLimit(resources));
  }
  return bytes ? { ...plan, held: hold(everyGroup(), signal) } : plan;
}

/** The first rows, read a column at a time. If flags name the columns, one that cannot be held need not be seen. */
function sampleOf(parquet: ParquetFile, limit: number, isFlagged: boolean): unknown[][] {
  const rows: unknown[][] = [];
  for (const column of parquet.names.keys()) {
    let row = 0;
    try {
      for (const batch of parquet.batches(0, [column], limit, SAMPLE_ROWS)) {
        const { values, indexes } = batch.column(column);
        for (let index = 0; index < batch.length; index++)
          (rows[row++] ??= [])[column] = values.at(indexes?.[index] ?? index);
      }
    } catch (error) {
      if (!(isFlagged && error instanceof PageTooLarge)) throw error;
    }
  }
  return rows;
}
