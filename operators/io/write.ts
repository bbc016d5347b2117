/** Writing a dataset as text. Tasks make the bytes, and the calling process puts them in order. */
import type { Dataset } from '../core/dataset.js';
import type { RunOptions } from '../core/engine.js';
import { UsageError } from '../core/errors.js';
import { pipeline } from '../core/pipeline.js';
import { mapPartitions } from '../map-partitions.js';
import { map } from '../map.js';
import { aligned } from './align.js';
import { asDocument } from './documents.js';
import { lineFormat, type Format, type LineFormat } from './line-format.js';
import { Output, type TextBlock } from './output.js';
import { fileSink, partsSink, remoteSink, streamSink, type Sink } from './sinks.js';
import { isUrl } from './path-syntax.js';

export interface CsvOptions {
  /** The fields to write, in order. Default: those of the first record. Arrays are written as they are. */
  columns?: readonly string[];
}

export interface PartsOptions extends CsvOptions {
  /** Default: `lines`. */
  format?: 'lines' | 'jsonl' | 'csv';
  /** Replace an earlier result in the folder. */
  overwrite?: boolean;
}

export interface Destination extends CsvOptions {
  /** `-` is standard output. A name that ends in `.gz` is compressed. */
  path: string;
  format: Format;
  parts?: boolean;
  overwrite?: boolean;
}

type Writer = (dataset: Dataset<unknown>) => Output;

/** A line per record, to a file or standard output. Text is written as it is, and objects as JSON. */
export function writeLines(path = '-'): Writer {
  return (dataset) => writeRows(dataset, { path, format: 'lines' });
}

export function writeJsonLines(path = '-'): Writer {
  return (dataset) => writeRows(dataset, { path, format: 'jsonl' });
}

export function writeCsv(path = '-', { columns }: CsvOptions = {}): Writer {
  return (dataset) => writeRows(dataset, { path, format: 'csv', columns });
}

/** A folder of `part-00000`, `part-00001`, … and `_SUCCESS`. */
export function writeParts(folder: string, { format = 'lines', ...options }: PartsOptions = {}): Writer {
  return (dataset) => writeRows(dataset, { ...options, path: folder, format, parts: true });
}

export const writeRows = pipeline(
  import.meta.url,
  'writeRows',
  (dataset: Dataset<unknown>, destination: Destination) => {
    const { format, columns } = destination;
    const toText = mapPartitions<unknown, TextBlock>(
      async function* (batches) {
        let lines: LineFormat | undefined;
        for await (const batch of batches) {
          if (batch.length === 0) continue;
          lines ??= lineFormat(format, columns, batch[0]);
          let text = '';
          for (const record of batch) text += `${lines.line(record)}\n`;
          yield [{ bytes: Buffer.from(text), rows: batch.length, header: headerOf(destination, lines) }];
        }
      },
      { name: `write ${format}`, holds: false },
    );
    return writeBlocks(dataset.apply(toText), destination);
  },
);

/** A CSV or TSV file starts with a byte-order mark, without which spreadsheets misread accents. */
export function headerOf({ path, format, parts }: Destination, { header }: LineFormat): Uint8Array {
  const mark = (format === 'csv' || format === 'tsv') && path !== '-' && !parts ? '\ufeff' : '';
  return Buffer.from(header === undefined ? mark : `${mark}${header}\n`);
}

/** Writes rows that are already text. */
export function writeBlocks(text: Dataset<TextBlock>, destination: Destination): Output {
  const { path, format, columns, parts, overwrite = false } = destination;
  const isDocument = format === 'json' || format === 'xlsx';
  if (isDocument && parts)
    throw new UsageError(`${format} is one document, not a folder of parts. Name a file with -o.`);
  const isGzip = !parts && /\.gz$/i.test(path);
  const compress = isGzip && format !== 'table' && !isDocument;
  function sink({ tempDir }: RunOptions): Sink {
    if (isUrl(path)) return remoteSink(path, parts === true, overwrite, tempDir);
    if (parts) return partsSink(path, overwrite);
    return path === '-' ? streamSink(process.stdout, 'standard output') : fileSink(path);
  }
  const open = (options: RunOptions): Sink =>
    isDocument
      ? asDocument(sink(options), format, isGzip)
      : format === 'table'
        ? aligned(sink(options))
        : sink(options);
  /** With no rows, a CSV file still gets its header, and a gzip file is still valid. */
  async function empty(): Promise<TextBlock | undefined> {
    if (format === 'table') return undefined;
    const header = columns && headerOf(destination, lineFormat(format, columns, undefined));
    const block = { bytes: new Uint8Array(), rows: 0, header };
    return compress ? gzipBlock(block) : block;
  }
  return new Output([{ blocks: compress ? text.apply(map(gzipBlock, { name: 'gzip' })) : text, open, empty }]);
}

/** Gzip members may follow one another in a file, so each block is compressed by itself, in its task. */
async function gzipBlock({ bytes, rows, header }: TextBlock): Promise<TextBlock> {
  const { gzipSync } = await import('node:zlib');
  return { bytes: gzipSync(bytes), rows, header: header && gzipSync(header) };
}
