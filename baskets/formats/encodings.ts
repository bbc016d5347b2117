/**
 * Text in any encoding, as chunks of UTF-8.
 *
 * UTF-16 shows in a file's head. Other encodings show only at the first byte beyond ASCII, which may be megabytes in, so
 * a task that meets such a byte looks for the first one in the file and judges by what follows. All tasks thus agree.
 */
import { isAscii, isUtf8 } from 'node:buffer';
import type { TaskContext } from '../../operators/core/context.js';
import { BasketflowError, UsageError } from '../../operators/core/errors.js';
import { asBuffer, chunksOf, firstInvalidUtf8, placeOf, type Chunk } from '../../operators/io/chunks.js';
import type { FileRange, InputFile } from '../../operators/io/input-file.js';
import { readRange } from '../../operators/io/ranges.js';
import { guessEncoding, UTF8 } from './guess-encoding.js';

export { UTF8 };
/** Its bytes are all ASCII, and an escape switches them to Japanese until another switches back, before the line ends. */
export const JIS = 'ISO-2022-JP';
const ESCAPE = 27;

export function holdsJis(bytes: Buffer): boolean {
  return bytes.includes(ESCAPE) && ['$B', '$@', '(I'].some((mode) => bytes.includes(`\x1b${mode}`));
}

const SAMPLE_BYTES = 64 * 1024;

/** The usual name of an encoding that the user gave. */
export async function encodingNamed(label: string, head: Buffer): Promise<string> {
  const plain = label.toLowerCase().replace(/[^a-z\d]/g, '');
  if (/^utf8(sig|bom)?$/.test(plain)) return UTF8;
  if (/^(utf16|ucs2)(le|be)?$/.test(plain))
    return plain.endsWith('be') ? 'UTF-16BE' : plain.endsWith('le') ? 'UTF-16LE' : (utf16Of(head) ?? 'UTF-16LE');
  if (/^(iso2022jp|jis)$/.test(plain)) return JIS;
  const { default: iconv } = await import('iconv-lite');
  if (iconv.encodingExists(label) && !/^(utf|ucs|base64|hex)/.test(plain)) return label;
  throw new UsageError(
    `\`encoding\` "${String(label)}" is not known. Use a name such as utf-8, utf-16, windows-1252 or gbk.`,
  );
}

export function isUtf16(encoding: string | undefined): encoding is string {
  return encoding?.startsWith('UTF-16') === true;
}

/** By the byte-order mark, or else by the zero that comes with each ASCII character. */
export function utf16Of(head: Buffer): string | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return 'UTF-16LE';
  if (head[0] === 0xfe && head[1] === 0xff) return 'UTF-16BE';
  if (!head.includes(0)) return undefined;
  const sample = head.subarray(0, Math.min(4096, head.length & ~1));
  return ['UTF-16LE', 'UTF-16BE'].find((encoding) => {
    const text = new TextDecoder(encoding).decode(sample);
    return (
      !/[^\t\n\r\P{Cc}]|\ufffd./u.test(text) &&
      text.replace(/[^ -~]/g, '').length * 3 > text.length &&
      /[\n\r]/.test(text)
    );
  });
}

export function notText(place: string): BasketflowError {
  return new BasketflowError(
    `${place}: this is binary data, not text. Check the file, or say what it is with \`from\` or \`encoding\`.`,
  );
}

export async function decode(bytes: Uint8Array, encoding: string): Promise<string> {
  if (encoding === UTF8 || encoding === JIS || isUtf16(encoding)) return new TextDecoder(encoding).decode(bytes);
  return (await import('iconv-lite')).default.decode(asBuffer(bytes), encoding);
}

/** `known` is the encoding, if the user or the head of the file has settled it. */
export async function* utf8Chunks(
  range: FileRange,
  known: string | undefined,
  context: Pick<TaskContext, 'resources' | 'signal' | 'notice' | 'advance'>,
  into?: Buffer,
): AsyncGenerator<Chunk> {
  const { file } = range;
  let encoding = isUtf16(known) ? UTF8 : known;
  const { resources, signal } = context;
  const recode = isUtf16(known) ? (bytes: AsyncIterable<Buffer>) => fromUtf16(bytes, known, file) : undefined;
  for await (const chunk of chunksOf(range, {
    resources,
    signal,
    advance: (bytes) => context.advance(bytes),
    recode,
    into,
  })) {
    const bytes = asBuffer(chunk.bytes);
    const zero = bytes.indexOf(0);
    if (zero >= 0) throw notText(placeOf(chunk, zero));
    if (isAscii(bytes)) {
      if (!holdsJis(bytes) || (encoding ?? JIS) !== JIS) {
        yield chunk;
        continue;
      }
      encoding = JIS;
    }
    if (!encoding) {
      const sample = file.kind === 'plain' ? await firstBeyondAscii(file, signal) : bytes;
      encoding = await guessEncoding(sample, () => placeOf(chunk, firstInvalidUtf8(bytes)));
      if (encoding !== UTF8)
        context.notice(`${file.name} is not UTF-8, and was read as ${encoding}. \`encoding\` overrides that.`);
    }
    const recoded = encoding === UTF8 ? bytes : Buffer.from(await decode(bytes, encoding));
    const fault = encoding !== UTF8 ? recoded.indexOf('\ufffd') : isUtf8(bytes) ? -1 : firstInvalidUtf8(bytes);
    if (fault >= 0) throw wrongEncoding(placeOf({ ...chunk, bytes: recoded }, fault), encoding);
    yield { ...chunk, bytes: recoded };
  }
}

export function wrongEncoding(place: string, encoding: string): BasketflowError {
  return new BasketflowError(
    `${place}: the text is not valid ${encoding}. Name its encoding with \`encoding\`, or repair the file.`,
  );
}

let lastSample: { of: string; bytes: Buffer } | undefined;

/** Whole lines from the first byte that is not ASCII. */
async function firstBeyondAscii(file: InputFile, signal: AbortSignal): Promise<Buffer> {
  const { path, version, size } = file;
  if (lastSample?.of === path + version) return lastSample.bytes;
  let offset = 0;
  while (offset < size && isAscii(await readRange(file, offset, SAMPLE_BYTES, signal, { until: 2 * offset })))
    offset += SAMPLE_BYTES;
  const bytes = await readRange(file, offset, 2 * SAMPLE_BYTES, signal);
  lastSample = { of: path + version, bytes: offset + bytes.length < size ? wholeCharacters(bytes) : bytes };
  return lastSample.bytes;
}

/** Cuts after the last byte that is a character by itself in every encoding. */
export function wholeCharacters(bytes: Buffer): Buffer {
  return bytes.subarray(0, bytes.findLastIndex((byte) => byte < 0x30) + 1 || bytes.length);
}

async function* fromUtf16(stream: AsyncIterable<Buffer>, encoding: string, file: InputFile): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const recode = (bytes?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(bytes, { stream: bytes !== undefined }));
    } catch {
      throw wrongEncoding(file.name, encoding);
    }
  };
  for await (const bytes of stream) yield recode(bytes);
  yield recode();
}
