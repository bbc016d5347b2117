/** Where the bytes of a path come from: this machine's disk, a copy that came with a task, a program's stream, or a runner's file systems. */
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { UsageError } from '../core/errors.js';
import { isUrl } from './path-syntax.js';

export interface RemoteFile {
  readonly path: string;
  readonly size: number;
  readonly version: string;
}

/** Files that are named by URLs. */
export interface RemoteStorage {
  /** The data files at or under a path or a pattern. */
  list(pattern: string): RemoteFile[];
  read(path: string, position: number, length: number): Buffer;
  /** The names in a folder, or none if it does not exist. */
  entries(folder: string): string[];
  /** Copies a local file or folder. */
  upload(local: string, path: string): void;
  /** Renames a file or a folder of parts, whatever is at `path`. */
  replace(draft: string, path: string): void;
  remove(path: string): void;
}

export const STREAM_BYTES = 256 * 1024;

let mounted: RemoteStorage | undefined;

/** In a task on another machine, the local copy of each file that it reads. */
export const copies = new Map<string, string>();

/** By a made-up path, what opens each stream that a program has given to a running job. */
export const givenStreams = new Map<string, () => Readable>();

export function mount(storage: RemoteStorage | undefined): void {
  mounted = storage;
}

export function remoteFor(url: string): RemoteStorage {
  if (mounted) return mounted;
  throw new UsageError(`${url} is a URL, which only \`runner: 'spark'\` can reach. Add that, or name a local file.`);
}

/** `into` is a buffer to use if it is long enough. */
export function readAt(file: string, position: number, length: number, into?: Buffer): Buffer {
  const path = copies.get(file) ?? file;
  if (isUrl(path)) return remoteFor(path).read(path, position, length);
  const descriptor = fs.openSync(path, 'r');
  try {
    const buffer = into && into.length >= length ? into : Buffer.allocUnsafeSlow(length);
    return buffer.subarray(0, fs.readSync(descriptor, buffer, 0, length, position));
  } finally {
    fs.closeSync(descriptor);
  }
}

export function openStream(file: string): Readable {
  const open = givenStreams.get(file);
  if (open) return open();
  const path = copies.get(file) ?? file;
  if (!isUrl(path)) return path === '-' ? process.stdin : fs.createReadStream(path, { highWaterMark: STREAM_BYTES });
  function* pieces(): Generator<Buffer> {
    for (let at = 0, piece; (piece = readAt(path, at, STREAM_BYTES)).length > 0; at += piece.length) yield piece;
  }
  return Readable.from(pieces(), { highWaterMark: 1 });
}
