/** Looks at the head of each file, in the driver, and settles how tasks are to read it. */
import { isAscii } from 'node:buffer';
import { BasketflowError, UsageError } from '../../operators/core/errors.js';
import { headOf } from '../../operators/io/byte-stream.js';
import { firstInvalidUtf8, placeOf, type Chunk } from '../../operators/io/chunks.js';
import { extensionOf, inflatedSize, type InputFile } from '../../operators/io/files.js';
import { splitWords, yesOrNo } from '../cells.js';
import { NO_SEPARATOR, type Sniffed } from '../file-plan.js';
import { DATA_LINE, parseData, parseHeader, type Attribute } from '../formats/arff.js';
import { sampleRows } from '../formats/csv.js';
import { JsonRows } from '../formats/json.js';
import { PLAIN_LAYOUT } from '../layout.js';
import { COLUMN_OPTIONS, pick, separatorOf, type InputOptions } from '../options.js';
import { findHeader, separatorIn } from './dialect.js';
import { cellsOf, holdsWordLists, isIdLike, looksGrouped, namesItem, namesKey } from './evidence.js';
import type { Table } from './flagged-table.js';
import { inferLayout } from './infer-layout.js';
import { layoutOf, SAMPLE_ROWS, type Sniffing } from './table-head.js';
import { sniffDocument, sniffParquet, sniffWorkbook } from './whole-files.js';
import * as encodings from '../formats/encodings.js';

const HEAD_BYTES = 256 * 1024;
const LONGEST_HEAD = 16 * 2 ** 20;
/** However long they are, inference gets this many lines, if the longest head holds them. */
const LEAST_LINES = 6;
/** Inference looks at about this many bytes. */
const SAMPLE_BYTES = 48 * 1024;

type Format = NonNullable<InputOptions['from']>;

export async function sniffFile(file: InputFile, sniffing: Sniffing): Promise<Sniffed> {
  const { options, signal, live } = sniffing;
  let complete = true;
  const enough = (bytes: Buffer): boolean => {
    const hasLines = holdsLines(bytes, live ? 1 : LEAST_LINES);
    const wantsMore =
      !hasLines ||
      (/^\s*@relation/im.test(bytes.toString('latin1', 0, 2 ** 16)) && !DATA_LINE.test(bytes.toString('latin1')));
    complete = !(bytes.length >= LONGEST_HEAD || (!wantsMore && (live || bytes.length >= HEAD_BYTES)));
    return !complete;
  };
  const raw = await headOf(file, enough, signal);
  if (file.kind === 'plain') complete = raw.length === file.size;
  const extension = extensionOf(file.name);
  const magic = raw.toString('latin1', 0, 4);
  const binary =
    options.from ??
    (magic === 'PAR1' ? 'parquet' : magic === 'PK\x03\x04' ? 'xlsx' : /^\.(parquet|xlsx)$/.exec(extension)?.[1]);
  if (options.sheet !== undefined && binary !== 'xlsx')
    throw new UsageError(`--sheet is for xlsx workbooks, and ${file.name} is not one.`);
  if (binary === 'parquet') return sniffParquet(file, sniffing);
  if (binary === 'xlsx') return sniffWorkbook(file, sniffing);
  if (magic === '\xd0\xcf\x11\xe0')
    throw new BasketflowError(`${file.name} is an old or encrypted Excel file. Save it as xlsx or CSV.`);

  const { text, encoding } = await decodeHead(file, raw, complete, options);
  const lines = text.split(/\r\n?|\n/);
  if (!complete && lines.length > 1) lines.pop();
  const rows = complete
    ? lines.length
    : file.kind === 'stream'
      ? undefined
      : (lines.length * inflatedSize(file)) / raw.length;
  const plan: Sniffed = { file, format: 'lines', encoding, separator: ' ', skip: 0, layout: PLAIN_LAYOUT, rows };
  const format = formatOf(lines, extension, complete, options.from);
  if (format === 'json') return sniffDocument(plan, sniffing);
  if (format === 'arff') return sniffArff(plan, lines, options);
  if (format === 'spmf')
    return {
      ...plan,
      format,
      layout: inferLayout({ name: file.name, names: [], header: false, rows: [], typed: false }, options),
    };
  if (format !== 'jsonl') return sniffDelimited(plan, lines, format, sniffing);
  const skip = options.skipRows ?? 0;
  const { rows: sample, names = [] } = new JsonRows().fromLines(sampleOf(file, lines, skip, options));
  return {
    ...plan,
    format,
    skip,
    layout: inferLayout({ name: file.name, names, header: false, rows: sample, typed: true }, options),
  };
}

function holdsLines(bytes: Buffer, lines: number): boolean {
  return [10, 13].some((end) => {
    let found = 0;
    for (let at = -1; found < lines && (at = bytes.indexOf(end, at + 1)) >= 0;) found++;
    return found === lines;
  });
}

async function decodeHead(
  file: InputFile,
  raw: Buffer,
  complete: boolean,
  options: InputOptions,
): Promise<{ text: string; encoding?: string }> {
  let encoding =
    options.encoding === undefined ? encodings.utf16Of(raw) : await encodings.encodingNamed(options.encoding, raw);
  const bytes = complete || encodings.isUtf16(encoding) ? raw : encodings.wholeCharacters(raw);
  const head = { bytes, file, offset: 0, linesBefore: 0 };
  if (
    !encoding &&
    (bytes.includes(0) || bytes.subarray(0, 512).filter((byte) => byte < 9 || (byte > 13 && byte < 26)).length > 16)
  )
    throw encodings.notText(file.name);
  if (!encoding && !isAscii(bytes)) {
    encoding = bytes.toString('latin1', 0, 3) === '\xef\xbb\xbf' ? encodings.UTF8 : encodings.guessEncoding(bytes);
    if (!encoding) throw encodings.unknownEncoding(placeOf(head, firstInvalidUtf8(bytes)));
  }
  const text = await encodings.decode(bytes, encoding ?? encodings.UTF8);
  if (text.includes('\0')) throw encodings.notText(file.name);
  return { text, encoding };
}

function formatOf(
  lines: readonly string[],
  extension: string,
  complete: boolean,
  given: Format | undefined,
): Format | undefined {
  const first = lines.find((line) => line.trim() !== '' && !line.startsWith('%'))?.trim() ?? '';
  if (given && given !== 'json' && given !== 'jsonl') return given;
  const isJson = given !== undefined || /^\.(nd)?jsonl?$/.test(extension);
  if (!isJson && (/^@relation\b/i.test(first) || extension === '.arff')) return 'arff';
  if (!isJson && /^@(CONVERTED_FROM_TEXT|ITEM=)/.test(first)) return 'spmf';
  if (!isJson && !/^[[{]/.test(first)) return undefined;
  const isLines = given === 'jsonl' || extension === '.jsonl' || extension === '.ndjson';
  try {
    const value = JSON.parse(first) as object;
    const holdsRows = (list: unknown): boolean =>
      Array.isArray(list) && list.some((row) => typeof row === 'object' && row !== null);
    const isAlone = complete && lines.filter((line) => line.trim() !== '').length === 1;
    return isAlone &&
      (holdsRows(value) ||
        (!isLines && (isJson || Object.values(value).some(holdsRows)) && !Array.isArray(value)) ||
        (!isLines && isJson && first === '[]'))
      ? 'json'
      : 'jsonl';
  } catch {
    const opensDocument = /^(\[|\{|\[\s*[[{].*|\{\s*".*)$/.test(first);
    return isLines && !/^(\[|\{|\[\s*[[{].*)$/.test(first) ? 'jsonl' : isJson || opensDocument ? 'json' : undefined;
  }
}

/** All lines of the head are taken when dates need them, to tell the day from the month. */
function sampleOf(file: InputFile, lines: readonly string[], skip: number, { timeColumn }: InputOptions): Chunk {
  let end = timeColumn === undefined ? skip : lines.length;
  for (
    let bytes = 0;
    end < Math.min(lines.length, skip + SAMPLE_ROWS) &&
    (bytes < SAMPLE_BYTES || end < skip + LEAST_LINES || (end < skip + 30 && bytes < HEAD_BYTES));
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

function sniffDelimited(
  base: Sniffed,
  lines: string[],
  format: Format | undefined,
  { options, first, live }: Sniffing,
): Sniffed {
  const { file } = base;
  const declared = /^"?sep=(.)"?[,;\t ]*$/i.exec(lines[0])?.[1];
  const start = Math.max(options.skipRows ?? 0, declared ? 1 : 0);
  const head = sampleOf(file, lines, start, options);
  const sampled = head.bytes.toString().split('\n');
  const extension = extensionOf(file.name);
  const asksTable =
    options.layout !== undefined || options.header === true || Object.keys(pick(options, COLUMN_OPTIONS)).length > 0;
  const isTable = format === 'csv' || extension === '.csv' || asksTable;
  let separator = options.separator === undefined ? declared : separatorOf(options.separator);
  separator ??= separatorIn(head, sampled, extension, isTable);
  const undecided = separator === undefined;
  if (first?.format === 'csv' || (first?.format === 'lines' && !first.undecided)) separator ??= first.separator;
  separator ??=
    (format === 'csv' || (extension === '.csv' && !holdsWordLists(sampled)) || options.layout === 'list') &&
    format !== 'lines'
      ? ','
      : ' ';

  const quotes = format !== 'lines' && separator !== ' ' && separator !== NO_SEPARATOR;
  const plan: Sniffed = {
    ...base,
    format: quotes ? 'csv' : 'lines',
    separator,
    skip: start,
    undecided: undecided && separator === ' ',
  };
  // Lines of words are what most big inputs are, and next to never a table, so they get only a short look.
  const rows =
    separator === ' ' ? sampled.slice(0, asksTable ? -1 : 40).map(splitWords) : sampleRows(head, separator, quotes);
  if (live && !asksTable && !cellsOf(rows)[0]?.some(namesKey) && rows.length < 3) return plan;
  if ((separator === ' ' || format === 'lines') && !asksTable && !isWordTable(rows)) {
    findHeader(file.name, rows, { ...options, header: false });
    return plan;
  }
  const { skip, layout } = layoutOf(file.name, rows, options, first?.separator === separator ? first : undefined);
  const lineBreaks = rows.slice(0, skip).flat().join('').split('\n').length - 1;
  return {
    ...plan,
    skip: start + skip + lineBreaks,
    layout,
    undecided: plan.undecided && !asksTable && !layout.header,
  };
}

function isWordTable(rows: readonly (readonly unknown[])[]): boolean {
  const cells = cellsOf(rows).filter((row) => row.length > 0);
  if (cells.length < 2 || !cells.every((row) => row.length === 2)) return false;
  return (
    (namesKey(cells[0][0]) && namesItem(cells[0][1])) || (isIdLike(cells[0][0]) && looksGrouped(cells, [0, 1], true))
  );
}

function sniffArff(plan: Sniffed, lines: string[], options: InputOptions): Sniffed {
  const { file } = plan;
  const { attributes, lines: skip } = parseHeader(lines.join('\n'), file.name);
  const { rows } = parseData(sampleOf(file, lines, skip, options), attributes);
  const table: Table = { name: file.name, names: attributes.map(({ name }) => name), header: false, rows, typed: true };
  const isMatrix = options.layout === undefined && options.itemColumn === undefined;
  const layout = inferLayout(table, isMatrix ? { ...options, layout: 'onehot' } : options);
  const isLabelled = ({ values }: Attribute): boolean =>
    !!values &&
    (values.length > 2 ||
      values.some((value) => yesOrNo(value) === undefined) ||
      new Set(values.map(yesOrNo)).size < values.length);
  const labelled = attributes.flatMap((attribute, column) => (isLabelled(attribute) ? [column] : []));
  return { ...plan, format: 'arff', skip, attributes, layout: isMatrix ? { ...layout, labelled } : layout };
}
