/** Looks at the head of each file, in the driver, and settles how tasks are to read it. */
import { isAscii } from 'node:buffer';
import { UsageError } from '../../operators/core/errors.js';
import { headOf } from '../../operators/io/byte-stream.js';
import { firstInvalidUtf8, placeOf } from '../../operators/io/chunks.js';
import { extensionOf, inflatedSize, isParquetUrl } from '../../operators/io/files.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { isHive } from '../../operators/io/path-syntax.js';
import type { Sniffed } from '../file-plan.js';
import { DATA_LINE } from '../formats/arff.js';
import { binaryFormatOf, FORMATS, textFormatOf } from '../formats/formats.js';
import { guessEncoding } from '../formats/guess-encoding.js';
import { PLAIN_LAYOUT } from '../layout.js';
import { isDatabase } from '../locate/locate.js';
import { SQL_OPTIONS, type InputOptions } from '../options.js';
import { refuseForeign } from './foreign.js';
import { HEAD_BYTES, LEAST_LINES, type Sniffing } from './table-head.js';
import { sniffParquet, streams } from './whole-files.js';
import * as encodings from '../formats/encodings.js';

const LONGEST_HEAD = 16 * 2 ** 20;

export async function sniffFile(file: InputFile, sniffing: Sniffing): Promise<Sniffed> {
  const { options, signal, live } = sniffing;
  if (isHive(file.path)) return (await import('../sql/hive.js')).sniffHive(file, sniffing);
  if (isDatabase(file)) return (await import('../sql/sql-table.js')).sniffDatabase(file, sniffing);
  for (const name of SQL_OPTIONS)
    if (options[name] !== undefined)
      throw new UsageError(`\`${name}\` is for a database, and ${file.name} is not one.`);
  if (isParquetUrl(file) && (options.from ?? 'parquet') === 'parquet' && options.sheet === undefined)
    return sniffParquet(file, sniffing);
  let complete = true;
  const enough = (bytes: Buffer): boolean => {
    const hasLines = holdsLines(bytes, live ? 1 : LEAST_LINES);
    const wantsMore =
      !hasLines ||
      (/^\s*@relation/im.test(bytes.toString('latin1', 0, 2 ** 16)) && !DATA_LINE.test(bytes.toString('latin1')));
    complete = !(bytes.length >= LONGEST_HEAD || (!wantsMore && (live || bytes.length >= HEAD_BYTES)));
    return !complete;
  };
  const raw = streams.get(file) ?? (await headOf(file, enough, signal));
  if (file.kind === 'plain') complete = raw.length === file.size;
  refuseForeign(file, raw);
  const extension = extensionOf(file.name);
  const binary = options.from ?? binaryFormatOf(raw, extension);
  if (options.sheet !== undefined && binary !== 'xlsx' && !/<(\w+:)?Workbook\b/.test(raw.toString('latin1')))
    throw new UsageError(`\`sheet\` is for workbooks, and ${file.name} is not one.`);
  const named = binary && FORMATS[binary];
  if (named && 'magic' in named) return named.sniff(file, sniffing);

  const { text, encoding } = await decodeHead(file, raw, complete, options);
  const lines = text.split(/\r\n?|\n/);
  if (!complete && lines.length > 1) lines.pop();
  const rows = complete
    ? lines.length
    : file.kind === 'stream'
      ? undefined
      : (lines.length * inflatedSize(file)) / raw.length;
  const plan: Sniffed = { file, format: 'lines', encoding, separator: ' ', skip: 0, layout: PLAIN_LAYOUT, rows };
  const head = { plan, lines, extension, complete };
  return (named ?? textFormatOf(head)).sniff(head, sniffing);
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
  if (!encoding && isAscii(bytes) && encodings.holdsJis(bytes)) encoding = encodings.JIS;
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
