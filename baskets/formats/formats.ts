/** The one table of formats: how each is recognised, whether it can be split, and how it is decoded into batches of columns. */
import type { TaskContext } from '../../operators/core/context.js';
import { longestLine, type Chunk } from '../../operators/io/chunks.js';
import type { InputFile } from '../../operators/io/input-file.js';
import type { Reject } from '../account/bad-rows.js';
import type { Tally } from '../account/tally.js';
import { splitWords } from '../cells.js';
import { dialectOf, type FilePlan, type Piece, type Sniffed } from '../file-plan.js';
import { usedColumns, watchedColumns } from '../layout.js';
import type { FORMAT_NAMES } from '../options.js';
import { sniffDelimited } from '../sniff/sniff-delimited.js';
import {
  hasJsonName,
  jsonKindOf,
  looksLikeArff,
  looksLikeMarkup,
  sniffArff,
  sniffJson,
  sniffSpmf,
  type TextHead,
} from '../sniff/sniff-text.js';
import type { Sniffing } from '../sniff/table-head.js';
import { sniffParquet } from '../sniff/whole-files.js';
import { parseData } from './arff.js';
import { CsvScanner } from './csv-scanner.js';
import { CsvReader } from './csv.js';
import { JsonLinesReader } from './json-lines.js';
import { JsonRows } from './json.js';
import { ParquetFile } from './parquet/parquet-file.js';
import { rowGroups, type GroupContext } from './parquet/row-groups.js';
import { asColumns, rowsOfLines, type ColumnBatch } from './rows.js';
import { looksLikeSpmf, spmfRows } from './spmf.js';
import type { Sheet } from './xlsx/workbook.js';
import { ZIP_MAGIC } from './zip.js';

export type FormatName = (typeof FORMAT_NAMES)[number];

/** What the decoders of one task share. They keep in it whatever should outlast a piece. */
export interface Decoding {
  readonly context: Pick<TaskContext, 'resources' | 'signal' | 'notice' | 'advance'> & GroupContext;
  readonly tally: Tally | undefined;
  readonly reject: Reject;
  scanner?: CsvScanner;
  json?: JsonLinesReader;
}

interface Format {
  /** For the notice that says how a file was read. Delimited text is described by its separator. */
  readonly title?: string;
  /** Whether several tasks can share a file: text at any line, and a binary format by the `groups` that it sniffs. */
  readonly canSplit: boolean;
}

/** It is recognised by its first bytes, or else by its extension. */
export interface BinaryFormat extends Format {
  readonly magic: string;
  readonly extension: string;
  sniff(file: InputFile, sniffing: Sniffing): Promise<Sniffed>;
  /** The watched columns may be left empty after `watchedRows`. */
  decode(piece: Piece, plan: FilePlan, decoding: Decoding, watchedRows: number): AsyncIterable<ColumnBatch>;
}

/** It gets whole lines of UTF-8, whatever the transport, the compression and the encoding. */
export interface TextFormat extends Format {
  recognises(head: TextHead): boolean;
  sniff(head: TextHead, sniffing: Sniffing): Sniffed | Promise<Sniffed>;
  /** Called for each piece. */
  open(plan: FilePlan, decoding: Decoding): LineReader;
}

interface LineReader {
  read(chunk: Chunk): Iterable<ColumnBatch>;
  /** For a format in which a record may span lines. */
  readonly isBetweenRecords?: boolean;
  end?(isEndOfFile: boolean): Iterable<ColumnBatch>;
}

const json = (title: string, canSplit: boolean): TextFormat => ({
  title,
  canSplit,
  recognises: (head) => jsonKindOf(head) !== undefined,
  sniff: sniffJson,
  open({ layout }, decoding) {
    if (decoding.json?.layout !== layout) decoding.json = new JsonLinesReader(layout, decoding.reject);
    const [reader, rows] = [decoding.json, new JsonRows(layout.names)];
    return { read: (chunk) => [reader.read(chunk, rows)] };
  },
});

/** The driver holds its rows. */
const held = (title: string): Pick<TextFormat, 'title' | 'canSplit' | 'open'> => ({
  title,
  canSplit: false,
  open: () => ({ read: () => [] }),
});

const markup = (title: string): TextFormat => ({
  ...held(title),
  recognises: looksLikeMarkup,
  sniff: async (head, sniffing) => (await import('../sniff/sniff-markup.js')).sniffMarkup(head, sniffing),
});

const delimited: TextFormat = {
  canSplit: true,
  recognises: () => true,
  sniff: sniffDelimited,
  open(plan, decoding) {
    if (plan.separator === ' ')
      return { read: (chunk) => [asColumns(rowsOfLines(chunk, splitWords, decoding.reject))] };
    const scanner = (): CsvScanner => (decoding.scanner ??= new CsvScanner());
    return new CsvReader(scanner, dialectOf(plan), longestLine(decoding.context.resources), decoding.reject);
  },
};

/** The first that recognises a file reads it. */
export const FORMATS: Record<FormatName, BinaryFormat | TextFormat> & {
  sql: ReturnType<typeof held>;
  hive: Pick<BinaryFormat, 'title' | 'canSplit' | 'decode'>;
} = {
  parquet: {
    title: 'Parquet',
    magic: 'PAR1',
    extension: '.parquet',
    canSplit: true,
    sniff: sniffParquet,
    decode: parquetBatches,
  },
  xlsx: {
    title: 'xlsx',
    magic: ZIP_MAGIC,
    extension: '.xlsx',
    canSplit: false,
    sniff: async (file: InputFile, sniffing: Sniffing) =>
      (await import('../sniff/sniff-workbook.js')).sniffWorkbook(file, sniffing),
    async *decode({ range: { file } }, { sheet, skip, layout }, { context, tally }) {
      const { sheetBatches } = await import('./xlsx/sheet.js');
      yield* sheetBatches({ file, sheet: sheet as Sheet }, skip, layout, context, tally);
    },
  },
  arff: {
    title: 'ARFF',
    canSplit: false,
    recognises: looksLikeArff,
    sniff: sniffArff,
    open: ({ attributes = [] }, decoding) => ({ read: (chunk) => [asColumns(parseData(chunk, attributes, decoding))] }),
  },
  spmf: {
    title: 'SPMF',
    canSplit: false,
    recognises: (head) => !hasJsonName(head) && looksLikeSpmf(head.lines),
    sniff: sniffSpmf,
    open({ layout }, { reject }) {
      const names = new Map<string, string>();
      return { read: (chunk) => [asColumns(spmfRows(chunk, names, reject, layout.hasSteps))] };
    },
  },
  html: markup('an HTML table'),
  xml: markup('an XML spreadsheet'),
  jsonl: json('JSON Lines', true),
  json: json('JSON', false),
  csv: delimited,
  lines: delimited,
  // A database is told by its address or its first bytes, before any format is asked.
  sql: held('a database'),
  hive: {
    title: 'a table of Spark',
    canSplit: false,
    async *decode(piece, plan, { context }) {
      yield* (await import('../sql/hive.js')).hiveBatches(piece, plan, context);
    },
  },
};

export function binaryFormatOf(head: Buffer, extension: string): FormatName | undefined {
  const binary = Object.entries(FORMATS).filter((entry): entry is [FormatName, BinaryFormat] => 'magic' in entry[1]);
  const byMagic = binary.find(([, { magic }]) => head.toString('latin1', 0, magic.length) === magic);
  // Shop systems also give a page of HTML the name of a workbook.
  if (!byMagic && /^(\xef\xbb\xbf)?\s*</.test(head.toString('latin1', 0, 64))) return undefined;
  return (byMagic ?? binary.find(([, format]) => format.extension === extension))?.[0];
}

export function textFormatOf(head: TextHead): TextFormat {
  return Object.values(FORMATS).find((format) => 'recognises' in format && format.recognises(head)) as TextFormat;
}

/** The piece's row groups, or else all. */
async function* parquetBatches(
  { range: { file }, groups }: Piece,
  { layout }: FilePlan,
  { context }: Decoding,
  watchedRows: number,
): AsyncGenerator<ColumnBatch> {
  const parquet = await ParquetFile.open(file, context.signal);
  const spare = { columns: watchedColumns(layout).filter((column) => column >= 0), rows: watchedRows };
  yield* rowGroups(parquet, groups ?? [...parquet.groups.keys()], usedColumns(layout), context, spare);
}
