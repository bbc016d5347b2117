/** Looks at the head of each file, in the driver, and settles how tasks are to read it. */
import { isAscii } from 'node:buffer';
import { UsageError } from '../../operators/core/errors.js';
import { headOf } from '../../operators/io/byte-stream.js';
import { firstInvalidUtf8, placeOf } from '../../operators/io/chunks.js';
import { extensionOf, inflatedSize } from '../../operators/io/files.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { yesOrNo } from '../cells.js';
import type { Sniffed } from '../file-plan.js';
import { DATA_LINE, parseData, parseHeader, type Attribute } from '../formats/arff.js';
import { guessEncoding } from '../formats/guess-encoding.js';
import { JsonRows } from '../formats/json.js';
import { looksLikeSpmf } from '../formats/spmf.js';
import { ZIP_MAGIC } from '../formats/zip.js';
import { PLAIN_LAYOUT } from '../layout.js';
import type { InputOptions } from '../options.js';
import { refuseForeign } from './foreign.js';
import { inferLayout } from './infer-layout.js';
import { sniffDelimited } from './sniff-delimited.js';
import { HEAD_BYTES, LEAST_LINES, sampleOf, typedTable, type Sniffing } from './table-head.js';
import { sniffDocument, sniffParquet } from './whole-files.js';
import * as encodings from '../formats/encodings.js';

const LONGEST_HEAD = 16 * 2 ** 20;

type Format = NonNullable<InputOptions['from']>;

export async function sniffFile(file: InputFile, sniffing: Sniffing): Promise<Sniffed> {
  const { options, signal, live, layouts, first } = sniffing;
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
  refuseForeign(file, raw);
  const extension = extensionOf(file.name);
  const magic = raw.toString('latin1', 0, 4);
  const binary =
    options.from ??
    (magic === 'PAR1' ? 'parquet' : magic === ZIP_MAGIC ? 'xlsx' : /^\.(parquet|xlsx)$/.exec(extension)?.[1]);
  if (options.sheet !== undefined && binary !== 'xlsx')
    throw new UsageError(`\`sheet\` is for xlsx workbooks, and ${file.name} is not one.`);
  if (binary === 'parquet') return sniffParquet(file, sniffing);
  if (binary === 'xlsx') return (await import('./sniff-workbook.js')).sniffWorkbook(file, sniffing);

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
      layout: inferLayout({ ...typedTable(file, []), rows: [], typed: false }, options),
    };
  if (format !== 'jsonl') return sniffDelimited(plan, lines, format, sniffing);
  const skip = options.skipRows ?? 0;
  const { rows: sample, names = [] } = new JsonRows().fromLines(sampleOf(file, lines, skip, options));
  return {
    ...plan,
    format,
    skip,
    layout: layouts.infer(typedTable(file, names), () => sample, options, first),
  };
}

/** The first whole lines of a text file. Of a stream, it waits for no more than `least`. */
export async function textHeadOf(
  file: InputFile,
  { options, signal }: Pick<Sniffing, 'options' | 'signal'>,
  least: number,
): Promise<{ lines: string[]; encoding?: string }> {
  let complete = true;
  const enough = (bytes: Buffer): boolean => {
    const text = bytes.toString('latin1');
    const hasLines = holdsLines(bytes, least) && /[\r\n]/.test(text.replace(/^(\xef\xbb\xbf)?(sep=.)?\s*/i, ''));
    complete = !(bytes.length >= LONGEST_HEAD || (hasLines && (file.kind === 'stream' || bytes.length >= HEAD_BYTES)));
    return !complete;
  };
  const raw = await headOf(file, enough, signal);
  if (file.kind === 'plain') complete = raw.length === file.size;
  refuseForeign(file, raw);
  const { text, encoding } = await decodeHead(file, raw, complete, options);
  const lines = text.split(/\r\n?|\n/);
  return { lines: complete || lines.length === 1 ? lines : lines.slice(0, -1), encoding };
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
    encoding =
      bytes.toString('latin1', 0, 3) === '\xef\xbb\xbf'
        ? encodings.UTF8
        : await guessEncoding(bytes, () => placeOf(head, firstInvalidUtf8(bytes)));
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
  if (!isJson && looksLikeSpmf(lines)) return 'spmf';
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

function sniffArff(plan: Sniffed, lines: string[], options: InputOptions): Sniffed {
  const { file } = plan;
  const { attributes, lines: skip } = parseHeader(lines.join('\n'), file.name);
  const { rows } = parseData(sampleOf(file, lines, skip, options), attributes);
  const table = {
    ...typedTable(
      file,
      attributes.map(({ name }) => name),
    ),
    rows,
  };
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
