import { pipeline, Readable } from 'node:stream';
import { attempt, BasketflowError, codeOf, fileError, messageOf } from '../core/errors.js';
import { isGzip, requireUnchanged, type InputFile } from './files.js';
import { readUntil } from './from-iterable.js';
import { openStream, readAt } from './storage.js';

const READ_BYTES = 256 * 1024;

/** Streams whose head has been looked at, by path. They cannot be opened again, so the next reader goes on with them. */
const peeked = new Map<string, { all: AsyncIterable<Buffer>; stop: AbortController }>();

/** The bytes of a whole file or stream as they arrive, inflated if they are gzip. `advance` counts those that were read. */
export function streamBytes(
  file: InputFile,
  signal: AbortSignal,
  advance?: (bytes: number) => void,
): AsyncIterable<Buffer> {
  const open = file.kind === 'stream' ? peeked.get(file.path) : undefined;
  if (!open) return openBytes(file, signal, advance);
  peeked.delete(file.path);
  signal.addEventListener('abort', () => open.stop.abort(), { once: true });
  return counted(open.all, advance);
}

/** The first bytes that `streamBytes` will give: as many as `enough` accepts, or all. */
export async function headOf(file: InputFile, enough: (head: Buffer) => boolean, signal: AbortSignal): Promise<Buffer> {
  if (file.kind === 'plain') {
    for (let size = READ_BYTES; ; size *= 4) {
      const head = attempt(`read ${file.name}`, () => readAt(file.path, 0, Math.min(size, file.size)));
      if (head.length < size || enough(head)) return head;
    }
  }
  const stop = new AbortController();
  signal.addEventListener('abort', () => (stop.abort(), peeked.delete(file.path)), { once: true });
  const { head, all } = await peek(streamBytes(file, stop.signal), enough);
  if (file.kind === 'stream') peeked.set(file.path, { all, stop });
  else stop.abort();
  return head;
}

/** A whole file, inflated, or undefined as soon as it passes `limit` bytes. */
export async function wholeFile(file: InputFile, limit: number, signal: AbortSignal): Promise<Buffer | undefined> {
  if (file.size > limit) return undefined;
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

async function* openBytes(
  file: InputFile,
  signal: AbortSignal,
  advance?: (bytes: number) => void,
): AsyncGenerator<Buffer> {
  const raw = openStream(file.path);
  try {
    const { head, all } = await peek(
      counted(readUntil<Buffer>(raw, signal), advance),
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
    throw new BasketflowError(`${file.name} is damaged or cut short (gzip: ${messageOf(cause)}). Fetch it again.`, {
      cause,
    });
  }
  if (file.kind !== 'stream') requireUnchanged(file);
}

/** Reads until `enough` accepts the head or the stream ends. `all` is the whole stream, head included. */
async function peek(
  stream: AsyncIterable<Buffer>,
  enough: (head: Buffer) => boolean,
): Promise<{ head: Buffer; all: AsyncIterable<Buffer> }> {
  const iterator = stream[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  for (let next; (head.length === 0 || !enough(head)) && !(next = await iterator.next()).done;) {
    head = Buffer.concat([head, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    if (head.length > 0) yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, all: all() };
}
