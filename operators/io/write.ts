/** Writing a dataset as text. Tasks make the bytes, and the calling process puts them in order. */
import type { Dataset } from '../core/dataset.js';
import type { RunOptions } from '../core/engine.js';
import { UsageError } from '../core/errors.js';
import type { GraphNode } from '../core/graph.js';
import { checkNames } from '../core/option-names.js';
import { shipped } from '../core/own-files.js';
import { pipeline } from '../core/pipeline.js';
import { mapPartitions } from '../map-partitions.js';
import { map } from '../map.js';
import { aligned } from './align.js';
import { asBuffer } from './chunks.js';
import { asDocument } from './documents.js';
import { isTabular, rowOf, type Format, type TabularFormat } from './line-format.js';
import { writeTo, type Output } from './output.js';
import { isHive, isUrl } from './path-syntax.js';
import { remoteSink } from './remote-sink.js';
import { fileSink, partsSink, streamSink, type Sink } from './sinks.js';
import { isOnWeb } from './storage.js';
import { rearranged, textsOf } from './text-blocks.js';
import { textWriter, type TextBlock, type TextRules } from './text-writer.js';

export interface CsvOptions {
  /** The fields to write, in order. Default: those of the first record. Arrays are written as they are. */
  columns?: readonly string[];
  /**
   * By default, text that a spreadsheet would run as a formula gets an apostrophe, and a file a byte-order mark. With
   * `false` there is neither, so a program reads back what was written.
   */
  forSpreadsheets?: boolean;
}

export interface PartsOptions extends CsvOptions {
  /** Default: `lines`. */
  format?: 'lines' | 'jsonl' | 'csv';
  /** Replace an earlier result in the folder. */
  overwrite?: boolean;
}

export interface TextDestination extends Pick<CsvOptions, 'columns'> {
  /** `-` is standard output. A name that ends in `.gz` is compressed. */
  path: string;
  format: Format;
  parts?: boolean;
  overwrite?: boolean;
}

type Write = (dataset: Dataset<unknown>) => Output;

/** A line per record, to a file or standard output. Text is written as it is, and objects as JSON. */
export function writeLines(path = '-'): Write {
  return (dataset) => writeRows(dataset, { path, format: 'lines' });
}

export function writeJsonLines(path = '-'): Write {
  return (dataset) => writeRows(dataset, { path, format: 'jsonl' });
}

export function writeCsv(path = '-', options: CsvOptions = {}): Write {
  const { columns } = checkNames(options);
  return (dataset) => writeRows(dataset, { path, format: csvFormat(options), columns });
}

function csvFormat({ forSpreadsheets = true }: CsvOptions): Format {
  return forSpreadsheets ? 'csv' : 'exact csv';
}

/** A folder of `part-00000`, `part-00001`, … and `_SUCCESS`. */
export function writeParts(folder: string, { format = 'lines', ...options }: PartsOptions = {}): Write {
  checkNames(options);
  return (dataset) =>
    writeRows(dataset, {
      ...options,
      path: folder,
      format: format === 'csv' ? csvFormat(options) : format,
      parts: true,
    });
}

export type DirectFormat = Format | 'fimi';
type DirectText = (format: DirectFormat) => Dataset<TextBlock> | undefined;

const directText = new WeakMap<GraphNode, { fields: readonly string[]; text: DirectText }>();

/** Lets every writer take the text of these rows from `text`, which gives undefined for a format that it cannot make. */
export function withDirectText<T>(rows: Dataset<T>, fields: readonly string[], text: DirectText): Dataset<T> {
  directText.set(rows.node, { fields, text });
  return rows;
}

export function directTextOf(rows: Dataset<unknown>, format: DirectFormat): Dataset<TextBlock> | undefined {
  return format === 'exact csv' ? undefined : directText.get(rows.node)?.text(format);
}

export const writeRows = pipeline(
  import.meta.url,
  'writeRows',
  (dataset: Dataset<unknown>, destination: TextDestination) => {
    const { format, columns } = destination;
    const own = directText.get(dataset.node)?.fields;
    const direct = own && String(columns ?? own) === String(own) && directTextOf(dataset, format);
    if (direct) {
      const header = headerOf(destination, own);
      const withHeader = map((block: TextBlock): TextBlock => ({ ...block, header }), { name: `write ${format}` });
      return writeBlocks(direct.apply(withHeader), destination);
    }
    const toText = mapPartitions<unknown, TextBlock>(
      async function* (batches) {
        for await (const { text, rows, fields } of textsOf(batches, format, columns))
          yield [
            {
              bytes: typeof text === 'string' ? Buffer.from(text) : text,
              rows,
              header: headerOf(destination, columns ?? fields),
              fields,
            },
          ];
      },
      { name: `write ${format}`, holds: false },
    );
    return writeBlocks(dataset.apply(toText), destination);
  },
);

/** A CSV or TSV file starts with a byte-order mark, without which spreadsheets misread accents. */
function headerOf({ path, format, parts }: TextDestination, columns: readonly string[] | undefined): Uint8Array {
  const mark = (format === 'csv' || format === 'tsv') && path !== '-' && !parts ? '\ufeff' : '';
  return Buffer.from(columns && isTabular(format) ? `${mark}${rowOf(format, columns)}\n` : mark);
}

export async function sinkFor(
  { path, parts = false, overwrite = false }: Omit<TextDestination, 'format'>,
  options: RunOptions,
): Promise<Sink> {
  if (isHive(path))
    throw new UsageError(`${path} is a Hive table, which takes only rows, as Parquet. Leave the format open.`);
  if (/^https?:\/\//i.test(path))
    throw new UsageError('a result cannot be written to a web address. Name a file, or s3://….');
  if (isUrl(path)) {
    if (!isOnWeb(path, options)) return remoteSink(path, parts, overwrite, options.tempDir);
    return (await import('./web/s3-sink.js')).s3Sink(path, parts, overwrite);
  }
  if (shipped)
    throw new UsageError(
      `in cluster mode, ${path === '-' ? 'standard output' : path} would be lost with its container. Name a URL.`,
    );
  if (parts) return partsSink(path, overwrite);
  return path === '-' ? streamSink(process.stdout, 'standard output') : fileSink(path);
}

/** Writes rows that are already text. */
export function writeBlocks(text: Dataset<TextBlock>, destination: TextDestination): Output {
  const { path, format, columns, parts } = destination;
  const isDocument = format === 'json' || format === 'xlsx';
  if (isDocument && parts) throw new UsageError(`${format} is one document, not a folder of parts. Name a file.`);
  const isGzip = !parts && /\.gz$/i.test(path);
  const compress = isGzip && format !== 'table' && !isDocument;
  async function open(options: RunOptions): Promise<Sink> {
    const sink = await sinkFor(destination, options);
    return isDocument ? asDocument(sink, format, isGzip) : format === 'table' ? aligned(sink) : sink;
  }
  /** With no rows, a CSV file still gets its header, and a gzip file is still valid. */
  async function empty(): Promise<TextBlock | undefined> {
    if (format === 'table') return undefined;
    const header = columns && headerOf(destination, columns);
    const block = { bytes: new Uint8Array(), rows: 0, header };
    return compress ? gzipBlock(block) : block;
  }
  async function conform({ bytes, fields = [] }: TextBlock, wanted?: readonly string[]): Promise<Uint8Array> {
    const zlib = compress ? await import('node:zlib') : undefined;
    const own = asBuffer(zlib?.gunzipSync(bytes) ?? bytes).toString();
    const arranged = Buffer.from(rearranged(own, format as TabularFormat, fields, wanted));
    return zlib?.gzipSync(arranged) ?? arranged;
  }
  const blocks = compress ? text.apply(map(gzipBlock, { name: 'gzip' })) : text;
  const rules: TextRules = { empty, conform };
  return blocks.apply(writeTo({ ...rules, open: async (options) => textWriter(await open(options), rules) }));
}

/** Gzip members may follow one another in a file, so each block is compressed by itself, in its task. */
async function gzipBlock({ bytes, header, ...rest }: TextBlock): Promise<TextBlock> {
  const { gzipSync } = await import('node:zlib');
  return { ...rest, bytes: gzipSync(bytes), header: header && gzipSync(header) };
}
