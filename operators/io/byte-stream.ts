import { pipeline, Readable } from 'node:stream';
import { drainOf, unlessDrained } from '../core/drain.js';
import { BasketflowError, codeOf, fileError, messageOf } from '../core/errors.js';
import { isGzip, requireUnchanged } from './files.js';
import type { InputFile, ZipEntry } from './input-file.js';
import { copyOfStandardInput, keeping } from './kept-input.js';
import { isUrl } from './path-syntax.js';
import { piecesOf, readRange } from './ranges.js';
import { openStream } from './storage.js';
import { readUntil } from './streams.js';

const READ_BYTES = 256 * 1024;

/** Streams whose head has been looked at, by path. They cannot be opened again, so the next reader goes on with them. */
const peeked = new Map<string, { all: AsyncIterable<Buffer>; stop: AbortController }>();

/** The bytes of a whole file or stream as they arrive, inflated if they are gzip. `advance` counts those that were read. */
export function streamBytes(
  file: InputFile,
  signal: AbortSignal,
  advance?: (bytes: number) => void,
): AsyncIterable<Buffer> {
  if (file.entry) return entryBytes(file, file.entry, signal, advance);
  const open = file.kind === 'stream' ? peeked.get(file.path) : undefined;
  const whole = (): Readable =>
    isUrl(file.path)
      ? Readable.from(piecesOf(file, 0, file.size, READ_BYTES, signal), { highWaterMark: 1 })
      : openStream((file.path === '-' && copyOfStandardInput()) || file.path);
  if (!open) return inflated(file, whole, signal, advance);
  peeked.delete(file.path);
  signal.addEventListener('abort', () => open.stop.abort(), { once: true });
  return counted(open.all, advance);
}

/** The first bytes that `streamBytes` will give: as many as `enough` accepts, or all. */
export async function headOf(file: InputFile, enough: (head: Buffer) => boolean, signal: AbortSignal): Promise<Buffer> {
  if (file.kind === 'plain') {
    for (let size = READ_BYTES; ; size *= 4) {
      const head = await readRange(file, 0, Math.min(size, file.size), signal);
      if (head.length < size || enough(head)) return head;
    }
  }
  const stop = new AbortController();
  signal.addEventListener('abort', () => (stop.abort(), peeked.delete(file.path)), { once: true });
  const drain = file.kind === 'stream' ? drainOf(signal) : undefined;
  const { head, all } = await peek(streamBytes(file, stop.signal), enough, drain);
  if (file.kind === 'stream') peeked.set(file.path, { all, stop });
  else stop.abort();
  return head;
}

/** A whole file, inflated, or undefined as soon as it passes `limit` bytes. */
export async function wholeFile(file: InputFile, limit: number, signal: AbortSignal): Promise<Buffer | undefined> {
  if ((file.entry?.bytes ?? file.size) > limit) return undefined;
  const pieces: Buffer[] = [];
  let length = 0;
  for await (const piece of streamBytes(file, signal)) {
    if ((length += piece.length) > limit) return undefined;
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

async function* counted(pieces: AsyncIterable<Buffer>, advance?: (bytes: number) => void): AsyncGenerator<Buffer> {
  for await (const piece of pieces) {
    advance?.(piece.length);
    yield piece;
  }
}

/** The bytes of a member of a zip archive. `archive` is the whole file, for one that cannot be read at will. */
export function entryBytes(
  file: InputFile,
  entry: ZipEntry,
  signal: AbortSignal,
  advance?: (bytes: number) => void,
  archive?: Buffer,
): AsyncIterable<Buffer> {
  const until = entry.start + entry.storedBytes;
  const read = async (start: number, length: number): Promise<Buffer> =>
    archive?.subarray(start, start + length) ?? readRange(file, start, length, signal, { until });
  return inflated(file, () => Readable.from(asGzip(entry, read), { highWaterMark: 1 }), signal, advance);
}

const GZIP_HEADER = Buffer.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0);
/** The most that a stored block of deflate holds. */
const BLOCK_BYTES = 0xffff;

/** Zip and gzip wrap the same data and the same CRC, so zlib can inflate an entry and check it. */
async function* asGzip(
  entry: ZipEntry,
  read: (start: number, length: number) => Promise<Buffer>,
): AsyncGenerator<Buffer> {
  const { start, storedBytes, isDeflated } = entry;
  const storedBlock = (length: number, isLast: boolean): Buffer =>
    Buffer.of(Number(isLast), length, length >> 8, ~length, ~length >> 8);
  yield GZIP_HEADER;
  for (let done = 0; done < storedBytes; done += BLOCK_BYTES) {
    const bytes = await read(start + done, Math.min(BLOCK_BYTES, storedBytes - done));
    yield isDeflated ? bytes : Buffer.concat([storedBlock(bytes.length, false), bytes]);
  }
  if (!isDeflated) yield storedBlock(0, true);
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(entry.checksum);
  trailer.writeUInt32LE(entry.bytes % 2 ** 32, 4);
  yield trailer;
}

async function* inflated(
  file: InputFile,
  open: () => Readable,
  signal: AbortSignal,
  advance?: (bytes: number) => void,
): AsyncGenerator<Buffer> {
  const raw = open();
  try {
    const pieces = readUntil<Buffer>(raw, signal);
    const { head, all } = await peek(
      counted(file.path === '-' && !file.entry ? keeping(pieces, signal) : pieces, advance),
      (bytes) => bytes.length > 1 || bytes[0] !== 0x1f,
    );
    if (isGzip(head)) {
      const { createGunzip } = await import('node:zlib');
      yield* pipeline(Readable.from(all), createGunzip({ chunkSize: READ_BYTES }), () => undefined);
    } else {
      yield* all;
    }
  } catch (cause) {
    if (file.kind !== 'stream') requireUnchanged(file);
    if (!codeOf(cause)?.startsWith('Z_')) throw fileError(`read ${file.name}`, cause);
    throw new BasketflowError(`${file.name} is damaged or cut short (${messageOf(cause)}). Fetch it again.`, {
      cause,
    });
  }
  if (file.kind !== 'stream') requireUnchanged(file);
}

/** Reads until `enough` accepts the head or the stream ends. `all` is the whole stream, head included. */
async function peek(
  stream: AsyncIterable<Buffer>,
  enough: (head: Buffer) => boolean,
  drain?: AbortSignal,
): Promise<{ head: Buffer; all: AsyncIterable<Buffer> }> {
  const iterator = stream[Symbol.asyncIterator]();
  let [head, isDrained] = [Buffer.alloc(0), false];
  while (head.length === 0 || !enough(head)) {
    const next = await unlessDrained(iterator.next(), drain);
    // A drained stream ends with its last whole line.
    if (!next) [head, isDrained] = [head.subarray(0, head.lastIndexOf('\n') + 1), true];
    if (!next || next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    if (head.length > 0) yield head;
    if (!isDrained) yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, all: all() };
}
