/**
 * Reads a part of any file. A request to a remote file costs far more than its bytes, so those are fetched in blocks, of
 * which each task keeps the latest. A reader that says how far it will go has the next blocks fetched while it works.
 */
import { setMaxListeners } from 'node:events';
import { LRUCache } from 'lru-cache';
import { attempt } from '../core/errors.js';
import type { InputFile } from './input-file.js';
import { isUrl } from './path-syntax.js';
import { GLANCE_BYTES, readAt, transportOf } from './storage.js';

/** The first block is short, since often only a file's head is wanted. */
const [HEAD_BYTES, BLOCK_BYTES] = [256 * 1024, 2 ** 20];
const BLOCKS_AHEAD = 6;
const CACHE_BYTES = 12 * 2 ** 20;
/** How many requests are worth having under way. */
export const AT_ONCE = 16;

const caches = new WeakMap<AbortSignal, LRUCache<string, Promise<Buffer>>>();

export interface RangeOptions {
  /** Where the reader will stop, if it goes on from here. */
  readonly until?: number;
  /** A buffer to read a local file into, if it is long enough. */
  readonly into?: Buffer;
}

/** Fewer bytes come only at the end of the file. `signal` is that of the task or the job. */
export async function readRange(
  file: InputFile,
  start: number,
  length: number,
  signal: AbortSignal,
  { until = 0, into }: RangeOptions = {},
): Promise<Buffer> {
  if (!isUrl(file.path)) return attempt(`read ${file.name}`, () => readAt(file.path, start, length, into));
  const end = Math.min(file.size, start + length);
  if (end <= start) return Buffer.alloc(0);
  if (end <= GLANCE_BYTES)
    return (await cachedRange(file, 0, Math.min(file.size, GLANCE_BYTES), signal)).subarray(start, end);
  // Hadoop's reads make the process wait, so there is no gain in asking early.
  const ahead = file.url ? Math.min(until, end + BLOCKS_AHEAD * BLOCK_BYTES, file.size) : 0;
  const pieces: Promise<Buffer>[] = [];
  for (let from = blockStart(start), to; from < Math.max(end, ahead); from = to) {
    to = Math.min(file.size, from === 0 ? HEAD_BYTES : from + BLOCK_BYTES);
    const [block, first] = [cachedRange(file, from, to - from, signal), from];
    if (from < end) pieces.push(block.then((bytes) => bytes.subarray(Math.max(0, start - first), end - first)));
  }
  // The copy keeps a batch of records from holding whole blocks.
  return Buffer.concat(await Promise.all(pieces));
}

function blockStart(position: number): number {
  return position < HEAD_BYTES ? 0 : position - ((position - HEAD_BYTES) % BLOCK_BYTES);
}

/** Exactly these bytes of a remote file. `known` has them already. */
export function cachedRange(
  file: InputFile,
  start: number,
  length: number,
  signal: AbortSignal,
  known?: Buffer,
): Promise<Buffer> {
  let cache = caches.get(signal);
  if (!cache) {
    caches.set(signal, (cache = new LRUCache({ maxSize: CACHE_BYTES })));
    signal.addEventListener('abort', () => caches.delete(signal), { once: true });
  }
  const key = `${start} ${length} ${file.version} ${file.path}`;
  let bytes = cache.get(key);
  if (!bytes) {
    bytes = known ? Promise.resolve(known) : fetchRange(file, start, length, signal);
    bytes.catch(() => undefined);
    cache.set(key, bytes, { size: length + key.length });
  }
  return bytes;
}

export async function fetchRange(file: InputFile, start: number, length: number, signal: AbortSignal): Promise<Buffer> {
  setMaxListeners(0, signal);
  return length === 0
    ? Buffer.alloc(0)
    : (await transportOf(file.path, file.url !== undefined)).read(file, start, length, signal);
}

/** The bytes from `start` to `end`, in pieces of `size`. */
export async function* piecesOf(
  file: InputFile,
  start: number,
  end: number,
  size: number,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  // Nothing is fetched ahead of the first piece, which may be all that is wanted.
  for (let at = start; at < end; at += size)
    yield readRange(file, at, Math.min(size, end - at), signal, { until: at > start ? end : 0 });
}

/** Gives the results in order, with several requests under way. */
export async function inOrder<T, R>(values: readonly T[], fetch: (value: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (let from = 0; from < values.length; from += AT_ONCE)
    results.push(...(await Promise.all(values.slice(from, from + AT_ONCE).map(fetch))));
  return results;
}
