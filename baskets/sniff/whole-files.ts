/** The formats that a file's head does not describe: JSON documents, workbooks and Parquet. */
import type { Resources } from '../../operators/core/context.js';
import { wholeFile } from '../../operators/io/byte-stream.js';
import type { InputFile } from '../../operators/io/files.js';
import * as encodings from '../formats/encodings.js';
import { JsonRows, parseJson, rowsOfDocument } from '../formats/json.js';
import { ParquetFile } from '../formats/parquet.js';
import { damaged, tooLarge, type RowBatch } from '../formats/rows.js';
import { readSheet, SAVE_AS_CSV } from '../formats/xlsx.js';
import { layoutOf, SAMPLE_ROWS, type Detection } from './table-head.js';
import { inferLayout } from './infer-layout.js';
import { PLAIN_LAYOUT } from '../layout.js';
import { COLUMN_OPTIONS, pick } from '../options.js';
import { hold, type Reading } from '../file-plan.js';

/** The most bytes of a file that is read whole. Its rows take several times that. */
function wholeLimit({ taskMemory }: Resources): number {
  return Math.max(2 * 2 ** 20, Math.min(256 * 2 ** 20, taskMemory / 4));
}

async function readWhole(
  file: InputFile,
  what: string,
  instead: string,
  { resources, signal }: Detection,
): Promise<Buffer> {
  const bytes = await wholeFile(file, wholeLimit(resources), signal);
  if (bytes) return bytes;
  throw tooLarge(file, what, wholeLimit(resources), instead);
}

export async function detectDocument(reading: Reading, detection: Detection): Promise<Reading> {
  const { file, encoding } = reading;
  const bytes = await readWhole(file, 'a JSON document', 'Write it as JSON Lines', detection);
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
    ...reading,
    format: 'json',
    layout: inferLayout(table, detection.options),
    held: hold([batch], detection.signal),
  };
}

export async function detectWorkbook(file: InputFile, detection: Detection): Promise<Reading> {
  const { options, resources, signal, first } = detection;
  const bytes = await readWhole(file, 'a workbook', SAVE_AS_CSV, detection);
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
  return { file, format: 'xlsx', separator: '', skip: start + skip, layout, held: hold([batch], signal) };
}

export async function detectParquet(file: InputFile, detection: Detection): Promise<Reading> {
  const { options, resources, signal } = detection;
  const bytes =
    file.kind === 'plain'
      ? undefined
      : await readWhole(file, 'Parquet from a stream', 'Name the file itself', detection);
  const parquet = await ParquetFile.open(file, bytes);
  const { names, groupBytes } = parquet;
  const all = names.map((_, column) => column);
  const rows: (readonly unknown[])[] = [];
  for await (const batch of groupBytes.length > 0 ? parquet.rows(0, all, resources.taskMemory, SAMPLE_ROWS) : [])
    rows.push(...batch.rows);
  const isEmpty = rows.length === 0 && Object.keys(pick(options, COLUMN_OPTIONS)).length === 0;
  const layout = isEmpty
    ? PLAIN_LAYOUT
    : inferLayout({ name: file.name, names, header: false, rows, typed: true }, options);
  const reading: Reading = { file, format: 'parquet', separator: '', skip: 0, layout, groupBytes };
  async function* everyGroup(): AsyncGenerator<RowBatch> {
    for (const group of groupBytes.keys()) yield* parquet.rows(group, all, resources.taskMemory);
  }
  return bytes ? { ...reading, held: hold(everyGroup(), signal) } : reading;
}
