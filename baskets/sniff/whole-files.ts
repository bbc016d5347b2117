/** The formats that a file's head does not describe: JSON documents and Parquet. */
import { isUtf8 } from 'node:buffer';
import type { Resources } from '../../operators/core/context.js';
import { wholeFile } from '../../operators/io/byte-stream.js';
import type { InputFile } from '../../operators/io/input-file.js';
import type { Filter } from '../clean/filter.js';
import { boundsFail } from '../clean/pruning.js';
import { hold, type Sniffed } from '../file-plan.js';
import { guessEncoding } from '../formats/guess-encoding.js';
import { brokenJson, JsonRows, parseJson, rowsOfDocument } from '../formats/json.js';
import { pageLimit, ParquetFile } from '../formats/parquet/parquet-file.js';
import { rowGroups } from '../formats/parquet/row-groups.js';
import { sampleOf } from '../formats/parquet/sample.js';
import { damaged, inColumnBatches, tooLarge, type ColumnBatch } from '../formats/rows.js';
import { PLAIN_LAYOUT, usedColumns, type Layout } from '../layout.js';
import { COLUMN_OPTIONS, namedColumns, pick, type ReadOptions } from '../options.js';
import { rowsToSample, SAMPLE_ROWS, typedTable, type Sniffing, type SniffingJob } from './table-head.js';
import * as encodings from '../formats/encodings.js';

/** The most bytes of a file that is read whole. Its rows take several times that. */
function wholeLimit({ taskMemory }: Resources): number {
  return Math.max(2 * 2 ** 20, Math.min(256 * 2 ** 20, taskMemory / 4));
}

/** A stream can be read only once, and each of its sheets asks for it. */
export const streams = new WeakMap<InputFile, Buffer>();

export async function readWhole(
  file: InputFile,
  what: string,
  instead: string,
  { resources, signal }: SniffingJob,
): Promise<Buffer> {
  const bytes = streams.get(file) ?? (await wholeFile(file, wholeLimit(resources), signal));
  if (bytes && file.kind === 'stream') streams.set(file, bytes);
  if (bytes) return bytes;
  throw tooLarge(file, what, wholeLimit(resources), instead);
}

/** All of a file's text. */
export async function wholeText(
  { file, encoding }: Sniffed,
  what: string,
  instead: string,
  job: SniffingJob,
): Promise<string> {
  const bytes = await readWhole(file, what, instead, job);
  const used = encoding ?? (await guessEncoding(bytes, () => file.name));
  if (used === encodings.UTF8 && !isUtf8(bytes)) throw encodings.wrongEncoding(file.name, used);
  return encodings.decode(bytes, used);
}

export async function sniffDocument(plan: Sniffed, sniffing: Sniffing): Promise<Sniffed> {
  const { file } = plan;
  const text = await wholeText(plan, 'a JSON document', 'Write it as JSON Lines', sniffing);
  let [document, values] = [undefined as unknown, [] as readonly unknown[]];
  try {
    values = rowsOfDocument((document = parseJson(text)));
  } catch (cause) {
    throw document === undefined ? brokenJson(file.name, text, cause) : damaged(file, 'JSON', cause);
  }
  const batch = new JsonRows().fromValues(values, (row) => `${file.name}, row ${row + 1}`);
  const { layouts, options, first, signal } = sniffing;
  return {
    ...plan,
    format: 'json',
    layout: layouts.infer(
      typedTable(file, batch.names ?? []),
      () => batch.rows.slice(0, 10 * SAMPLE_ROWS),
      options,
      first,
    ),
    rows: batch.rows.length,
    held: hold(() => inColumnBatches(batch), signal),
  };
}

export async function sniffParquet(file: InputFile, sniffing: Sniffing): Promise<Sniffed> {
  const { options, resources, signal, layouts, first } = sniffing;
  const bytes =
    file.kind === 'plain'
      ? undefined
      : await readWhole(file, 'Parquet from a stream', 'Name the file itself', sniffing);
  const parquet = await ParquetFile.open(file, signal, bytes);
  const { names, localDates } = parquet;
  const isEmpty =
    parquet.groups.every(({ rows }) => rows === 0) && Object.keys(pick(options, COLUMN_OPTIONS)).length === 0;
  const table = { ...typedTable(file, names), localDates };
  const sample =
    isEmpty || layouts.isSettled(table, options)
      ? []
      : await sampleOf(
          parquet,
          rowsToSample(names, names.length, options),
          pageLimit(resources),
          signal,
          worthFetching(parquet, options),
        );
  const layout = isEmpty ? PLAIN_LAYOUT : layouts.infer(table, () => sample, options, first);
  // A cell that is filled down may come from the group before.
  const tests = sniffing.prunes && !layout.fillDown && !bytes ? layout.where.filter(({ column }) => column >= 0) : [];
  const groups = parquet.groups.map((own, group) => {
    const fails = (filter: Filter, bounds = parquet.boundsOf(group, filter.column)): boolean =>
      bounds !== undefined && boundsFail(filter, bounds);
    return tests.some((filter) => fails(filter)) ? { ...own, isRuledOut: true } : own;
  });
  const rows = groups.reduce((sum, group) => sum + (group.isRuledOut ? 0 : group.rows), 0);
  const plan: Sniffed = { file, format: 'parquet', separator: '', skip: 0, layout, groups, rows };
  const everyGroup = (final: Layout): AsyncIterable<ColumnBatch, void> =>
    rowGroups(parquet, [...groups.keys()], usedColumns(final), sniffing);
  return bytes ? { ...plan, held: hold(everyGroup, signal) } : plan;
}

const SMALL_PAGES = 64 * 1024;

/** Where the options name all the columns that the answer needs, the others only serve for warnings, and are not worth much. */
function worthFetching({ names, file }: ParquetFile, options: ReadOptions): (column: number) => number {
  const { basketColumn, itemColumn, window, overTime, findsRoles, valueColumn } = options;
  const named = namedColumns(options);
  const isAllNamed =
    basketColumn !== undefined &&
    itemColumn !== undefined &&
    !window &&
    !overTime &&
    !findsRoles &&
    valueColumn !== null;
  return (column) =>
    !isAllNamed || named.includes(names[column].trim().toLowerCase()) || named.includes(String(column + 1))
      ? Infinity
      : Math.max(SMALL_PAGES, file.size / 1000);
}
