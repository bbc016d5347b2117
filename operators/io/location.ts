/** Where a reader's bytes come from: paths, or a stream that a program gives. Formats see either as a list of files. */
import { Readable } from 'node:stream';
import { UsageError } from '../core/errors.js';
import { Feed, feedOf } from './feed.js';
import { listFiles, type Paths } from './files.js';
import type { InputFile } from './input-file.js';
import { givenStreams, STREAM_BYTES } from './storage.js';
import { isAsyncSource } from './streams.js';

/** A Node or web stream of bytes, or any async iterable of them. Text counts as its UTF-8. */
export type ByteStream = AsyncIterable<Uint8Array | string>;

export type Location = Paths | Feed;

export function locationOf(input: Paths | ByteStream): Location {
  if (isAsyncSource(input)) return feedOf(input as ByteStream);
  if ([input].flat().every((path) => typeof path === 'string')) return input as Paths;
  throw new UsageError('the input must be a path, an array of paths, or a stream of bytes.');
}

let streams = 0;

/** A stream can be opened by its path until `signal` fires. That of a file keeps its name, whose extension tells the format. */
export async function filesAt(location: Location, signal: AbortSignal): Promise<InputFile[]> {
  if (!(location instanceof Feed)) return listFiles(location, signal);
  location.claim(signal);
  const [path, { path: name }] = [`stream ${++streams}`, location.records as { path?: unknown }];
  givenStreams.set(path, () => Readable.from(bytesOf(location.read()), { highWaterMark: 1 }));
  signal.addEventListener('abort', () => givenStreams.delete(path), { once: true });
  return [{ name: typeof name === 'string' ? name : 'the stream', path, kind: 'stream', size: 0, version: '' }];
}

/** A long piece is cut, since a batch is made of each. */
async function* bytesOf(pieces: AsyncIterable<unknown>): AsyncGenerator<Buffer> {
  for await (const piece of pieces) {
    if (typeof piece !== 'string' && !(piece instanceof Uint8Array))
      throw new UsageError('the stream gives objects, not bytes. Read it with fromIterable.');
    const bytes = Buffer.from(piece);
    for (let at = 0; at < bytes.length; at += STREAM_BYTES) yield bytes.subarray(at, at + STREAM_BYTES);
  }
}
