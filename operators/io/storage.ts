/** Where the bytes of a path come from: this machine's disk, a copy that came with a task, a program's stream, the web, or Spark. */
import fs from 'node:fs';
import type { Readable } from 'node:stream';
import { optionsByJob, type RunOptions } from '../core/engine.js';
import { UsageError } from '../core/errors.js';
import type { InputFile } from './input-file.js';
import { isUrl } from './path-syntax.js';

export interface RemoteFile extends Pick<InputFile, 'path' | 'size' | 'version' | 'url'> {
  readonly name?: string;
  /** Its first `GLANCE_BYTES`, if finding it has brought them. */
  readonly head?: Buffer;
  /** Set when the server gives only the whole of it. */
  readonly stream?: Readable;
}

/** A way to read files that are named by URLs. */
export interface Transport {
  /** The data files at or under a path or a pattern. */
  list(pattern: string, signal: AbortSignal): Promise<RemoteFile[]>;
  /** The range must lie within the file. */
  read(file: InputFile, start: number, length: number, signal: AbortSignal): Promise<Buffer>;
  /** The names in a folder, or none if it does not exist. */
  entries(folder: string, signal: AbortSignal): Promise<string[]>;
}

/** Spark's SQL. `doing` completes "cannot …". */
export interface Catalog {
  /** For a statement with a small result, whose cells come as text. */
  rows(doing: string, sql: string): Promise<{ columns: { name: string; type: string }[]; rows: (string | null)[][] }>;
  /** Plans a query of text columns for tasks to read, in at most so many partitions unless that is 0. */
  scan(doing: string, sql: string, most: number): Promise<{ name: string; partitions: number }>;
}

/** Hadoop's file systems, which a Spark application lends. */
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
/** Enough of a file to tell its compression and format, and to compare it with others. */
export const GLANCE_BYTES = 1024;

let mounted: RemoteStorage | undefined;
let catalog: Catalog | undefined;

/** In a task on another machine, the local copy of each file that it reads. */
export const copies = new Map<string, string>();

/** By a made-up path, what opens each stream that a program has given to a running job. */
export const givenStreams = new Map<string, () => Readable>();

export function mount(storage: RemoteStorage | undefined, tables?: Catalog): void {
  [mounted, catalog] = [storage, tables];
}

export function remoteFor(url: string): RemoteStorage {
  if (mounted) return mounted;
  throw new UsageError(
    `${url.replace(/\?.*/s, '')} is a URL, which only \`runner: 'spark'\` can reach. Add that, or name a local file, s3://… or https://….`,
  );
}

export function catalogOf(name: string, { runner }: RunOptions = {}): Catalog {
  if (catalog && runner === 'spark') return catalog;
  throw new UsageError(`${name} is reached through Spark. Add \`runner: 'spark'\`.`);
}

/** `job` is the signal of the job. */
export function catalogFor(name: string, job: AbortSignal): Catalog {
  return catalogOf(name, optionsByJob.get(job));
}

/** On Spark, `s3://` is Hadoop's, with the cluster's own settings. */
export function isOnWeb(url: string, { runner }: RunOptions = {}): boolean {
  return /^https?:/i.test(url) || (/^s3:/i.test(url) && runner !== 'spark');
}

export function transportFor(url: string, job: AbortSignal): Promise<Transport> {
  return transportOf(url, isOnWeb(url, optionsByJob.get(job)));
}

export async function transportOf(url: string, isWeb: boolean): Promise<Transport> {
  if (isWeb) return /^s3:/i.test(url) ? (await import('./web/s3.js')).s3 : (await import('./web/https.js')).https;
  const hadoop = remoteFor(url);
  return {
    list: async (pattern) => hadoop.list(pattern),
    read: async ({ path }, start, length) => hadoop.read(path, start, length),
    entries: async (folder) => hadoop.entries(folder),
  };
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

/** For a file that is not at a URL. */
export function openStream(file: string): Readable {
  const open = givenStreams.get(file);
  if (open) return open();
  const path = copies.get(file) ?? file;
  return path === '-' ? process.stdin : fs.createReadStream(path, { highWaterMark: STREAM_BYTES });
}
