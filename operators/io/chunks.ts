/**
 * Reads text as chunks of whole lines, left as bytes. A line ends at LF, CRLF or a lone CR, and belongs to the split in
 * which it starts, so neither a line nor a character is ever cut.
 */
import type { Resources, TaskContext } from '../core/context.js';
import { BasketflowError, megabytes } from '../core/errors.js';
import { streamBytes } from './byte-stream.js';
import { requireUnchanged } from './files.js';
import type { FileRange, InputFile } from './input-file.js';
import { isUrl } from './path-syntax.js';
import { readRange, type RangeOptions } from './ranges.js';
import { readAt } from './storage.js';

export interface Chunk {
  /** Whole lines, with no byte-order mark. The last line of a file may lack its line end. */
  readonly bytes: Uint8Array;
  readonly file: InputFile;
  /** Where the bytes start in the file. */
  readonly offset: number;
  /** How many lines came before, for a file that cannot be read again to find out. */
  readonly linesBefore?: number;
  /** How many lines lie between `offset` and the bytes, in a chunk that has lost its start. */
  readonly linesDropped?: number;
}

export const CHUNK_BYTES = 128 * 1024;
const LF = 10;
const CR = 13;

export interface ChunkOptions extends Pick<TaskContext, 'resources' | 'signal'> {
  /** Counts the bytes that are read. */
  readonly advance?: (bytes: number) => void;
  /** Turns the bytes of a whole file into text whose line ends are single bytes. */
  readonly recode?: (bytes: AsyncIterable<Buffer>) => AsyncIterable<Buffer>;
  /** A buffer to read into, which spares the garbage collector. A chunk then lasts only until the next is asked for. */
  readonly into?: Buffer;
}

export async function* chunksOf(
  range: FileRange,
  { resources, signal, advance, recode, into }: ChunkOptions,
): AsyncGenerator<Chunk> {
  const { file } = range;
  const limit = longestLine(resources);
  const stream = (): AsyncIterable<Buffer> => (recode ?? ((bytes) => bytes))(streamBytes(file, signal, advance));
  const isRange = file.kind === 'plain' && !recode;
  const chunks = isRange ? cutRange(range, limit, signal, into) : cutStream(stream(), file, limit);
  for await (const chunk of chunks) {
    const { bytes, offset } = chunk;
    if (isRange) advance?.(bytes.length);
    const hasMark = offset === 0 && bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    yield hasMark ? { ...chunk, bytes: bytes.subarray(3), offset: 3 } : chunk;
  }
}

export function longestLine({ taskMemory }: Resources): number {
  return Math.min(64 * 2 ** 20, Math.max(8 * 2 ** 20, taskMemory / 4));
}

export function lineTooLong(place: string, limit: number): BasketflowError {
  return new BasketflowError(
    `${place}: the line is longer than ${megabytes(limit)}. Check that the file is text with line ends. ` +
      'A larger `memory` raises the limit, up to 64MB.',
  );
}

/** Reads on from `offset`, in ever larger steps, until `find` sees a line end. */
async function readTo(
  file: InputFile,
  offset: number,
  last: number,
  limit: number,
  find: (bytes: Buffer) => number,
  signal: AbortSignal,
  options?: RangeOptions,
): Promise<Buffer> {
  for (let size = CHUNK_BYTES; ; size = Math.min(size * 4, limit + 2)) {
    const bytes = await readRange(file, offset, Math.min(size, last - offset), signal, options);
    const length = bytes.length < size && find === lastLineEnd ? 0 : find(bytes);
    if (length > 0) return bytes.subarray(0, length);
    if (bytes.length === last - offset) return bytes;
    requireUnchanged(file);
    if (size > limit) throw lineTooLong(placeOf({ bytes, file, offset }, 0), limit);
  }
}

/** The start of the first line at or after a position. */
export async function lineStart(
  file: InputFile,
  position: number,
  limit: number,
  signal: AbortSignal,
): Promise<number> {
  if (position === 0 || position === file.size) return position;
  return position - 1 + (await readTo(file, position - 1, file.size, limit, firstLineEnd, signal)).length;
}

async function* cutRange(
  { file, start, end }: FileRange,
  limit: number,
  signal: AbortSignal,
  into?: Buffer,
): AsyncGenerator<Chunk> {
  const isOneChunk = start === 0 && end === file.size && end < CHUNK_BYTES;
  if (!isOneChunk) requireUnchanged(file);
  const [first, last] = await Promise.all([start, end].map((position) => lineStart(file, position, limit, signal)));
  for (let offset = first; offset < last;) {
    // Many readers want only a few lines, so the fetching ahead grows with what has been read.
    const until = Math.min(last, offset + 8 * (offset - first));
    const bytes = await readTo(file, offset, last, limit, lastLineEnd, signal, { into, until });
    if (isOneChunk) requireUnchanged(file);
    yield { bytes, file, offset };
    offset += bytes.length;
  }
  if (!isOneChunk) requireUnchanged(file);
}

async function* cutStream(stream: AsyncIterable<Buffer>, file: InputFile, limit: number): AsyncGenerator<Chunk> {
  let pending: Buffer[] = [];
  let pendingBytes = 0;
  let offset = 0;
  let linesBefore = 0;
  for await (const piece of stream) {
    const cut = lastLineEnd(piece);
    if (pendingBytes + (cut > 0 ? firstLineEnd(piece) : piece.length) > limit + 2) {
      throw lineTooLong(`${file.name}, line ${linesBefore + 1}`, limit);
    }
    if (cut > 0) {
      const bytes = Buffer.concat([...pending, piece.subarray(0, cut)]);
      yield { bytes, file, offset, linesBefore };
      offset += bytes.length;
      linesBefore += countLineEnds(bytes, bytes.length);
      pending = [];
      pendingBytes = 0;
    }
    pending.push(piece.subarray(cut));
    pendingBytes += piece.length - cut;
  }
  if (pendingBytes > 0) yield { bytes: Buffer.concat(pending), file, offset, linesBefore };
}

/** The position after the first line end, or 0. A CR in the last byte is left undecided, since an LF may follow. */
export function firstLineEnd(bytes: Buffer): number {
  const lf = bytes.indexOf(LF);
  const cr = bytes.subarray(0, lf < 0 ? -1 : Math.max(0, lf - 1)).indexOf(CR);
  return 1 + (cr < 0 ? lf : cr);
}

function lastLineEnd(bytes: Buffer): number {
  return 1 + bytes.lastIndexOf(LF) || 1 + bytes.subarray(0, -1).lastIndexOf(CR);
}

function countLineEnds(bytes: Buffer, end: number): number {
  let count = 0;
  const own = bytes.subarray(0, end);
  for (let at = -1; (at = own.indexOf(LF, at + 1)) >= 0;) count++;
  for (let at = -1; (at = own.indexOf(CR, at + 1)) >= 0;) if (bytes[at + 1] !== LF) count++;
  return count;
}

export function linesOf({ bytes }: Pick<Chunk, 'bytes'>): string[] {
  const lines = asBuffer(bytes)
    .toString()
    .split(/\r\n?|\n/);
  return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
}

/** The rest of a chunk, from the line that starts at `index`. */
export function after(chunk: Chunk, index: number): Chunk {
  const linesDropped = (chunk.linesDropped ?? 0) + countLineEnds(asBuffer(chunk.bytes), index);
  return { ...chunk, bytes: chunk.bytes.subarray(index), linesDropped };
}

export async function* dropLines(chunks: AsyncIterable<Chunk>, lines: number): AsyncGenerator<Chunk> {
  for await (const chunk of chunks) {
    const bytes = asBuffer(chunk.bytes);
    let at = 0;
    for (; lines > 0 && at < bytes.length; lines--) at += firstLineEnd(bytes.subarray(at)) || bytes.length - at;
    if (at < bytes.length) yield at === 0 ? chunk : after(chunk, at);
  }
}

/** Where the bytes first differ from what decoding and encoding them again gives. */
export function firstInvalidUtf8(bytes: Uint8Array): number {
  const repaired = Buffer.from(asBuffer(bytes).toString());
  return bytes.findIndex((byte, index) => byte !== repaired[index]);
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** "FILE, line N", `later` lines after a byte of a chunk. It may read the file up to there, so it is for errors only. */
export function placeOf(
  { bytes, file, offset, linesBefore, linesDropped = 0 }: Chunk,
  index: number,
  later = 0,
): string {
  if (linesBefore === undefined && offset > 0 && isUrl(file.path)) return `${file.name}, after byte ${offset + index}`;
  const inFile = (from: number, to: number): number => {
    let lines = 0;
    for (let at = from; at < to; at += CHUNK_BYTES)
      lines += countLineEnds(readAt(file.path, at, CHUNK_BYTES + 1), Math.min(CHUNK_BYTES, to - at));
    return lines;
  };
  const inChunk = (from: number, to: number): number => countLineEnds(asBuffer(bytes).subarray(from), to - from);
  const before = (linesBefore ?? linesUpTo(file, offset, inFile)) + linesUpTo(bytes, index, inChunk);
  return `${file.name}, line ${before + linesDropped + later + 1}`;
}

/** How far each file and chunk has been counted, so that a task with many bad rows counts each line only once. */
const countedLines = new WeakMap<object, { end: number; lines: number }>();

function linesUpTo(text: object, end: number, count: (from: number, to: number) => number): number {
  const known = countedLines.get(text);
  const lines = known && known.end <= end ? known.lines + count(known.end, end) : count(0, end);
  countedLines.set(text, { end, lines });
  return lines;
}
