/** Turns the paths that a user names into byte ranges for tasks. */
import fs from 'node:fs';
import path from 'node:path';
import type { Resources } from '../core/context.js';
import { attempt, BasketflowError, UsageError } from '../core/errors.js';
import type { Split } from '../core/graph.js';
import { changed, type FileRange, type InputFile } from './input-file.js';
import { isHidden, isHive, isMarker, isUrl, patternIn } from './path-syntax.js';
import { cachedRange, inOrder, readRange } from './ranges.js';
import { copies, givenStreams, GLANCE_BYTES, readAt, remoteFor, transportFor } from './storage.js';

/** Files, folders of files, glob patterns, or `-` for standard input. */
export type Paths = string | readonly string[];

const SMALLEST_SPLIT = 512 * 1024;
const LARGEST_SPLIT = 256 * 2 ** 20;
/** A guess at how much gzip shrinks text, for planning only. */
const GZIP_RATIO = 5;

/** About how many bytes of `total` each task should read. */
export function splitSize(
  total: number,
  { workers, partitions }: Resources,
  smallest = SMALLEST_SPLIT,
  largest = LARGEST_SPLIT,
): number {
  const rounds = Math.max(workers > 1 ? 2 : 1, Math.ceil(total / workers / largest));
  return partitions ? total / partitions : Math.max(smallest, total / workers / rounds);
}

export function inflatedSize({ kind, size, entry }: InputFile): number {
  return entry?.bytes ?? (kind === 'gzip' ? size * GZIP_RATIO : size);
}

/** Equal ranges of about `target` bytes. */
export function rangesIn(file: InputFile, target: number): FileRange[] {
  const count = Math.round(file.size / target) || 1;
  const edge = (index: number): number => Math.floor((file.size * index) / count);
  return Array.from({ length: count }, (_, index) => ({ file, start: edge(index), end: edge(index + 1) }));
}

export function splitFiles(files: readonly InputFile[], resources: Resources): Split<FileRange>[] {
  const target = splitSize(
    files.reduce((sum, file) => sum + file.size, 0),
    resources,
  );
  return files.flatMap((file): Split<FileRange>[] => {
    const whole = { file, start: 0, end: file.size };
    if (file.kind === 'stream') return [{ part: whole, bytes: 0, stream: 'divisible', ends: file.ends }];
    if (file.kind === 'gzip') return [{ part: whole, bytes: inflatedSize(file), storedBytes: file.size }];
    return rangesIn(file, target).map((part) => ({ part, bytes: part.end - part.start }));
  });
}

/** `signal` is that of the job. */
export async function listFiles(paths: Paths, signal: AbortSignal): Promise<InputFile[]> {
  return withKinds(await findFiles(paths, signal), signal);
}

/** As `listFiles`, but it reads no remote file of a folder. */
export async function findFiles(paths: Paths, signal: AbortSignal): Promise<InputFile[]> {
  const files: InputFile[] = [];
  const names = [paths].flat();
  for (const name of names.every(isMarker) ? names : names.filter((each) => !isMarker(each))) {
    if (name === '-') files.push({ name: 'standard input', path: '-', kind: 'stream', size: 0, version: '' });
    else if (isHive(name))
      throw new UsageError(`${name} is a Hive table, which can be only the baskets or the users of a miner.`);
    else if (isUrl(name)) for (const file of await remoteFiles(name, signal)) files.push(file);
    else {
      const found = (await matchesOf(name)).flatMap((match) => filesUnder(match));
      if (found.length === 0) throw new BasketflowError(`the folder ${name} holds no data files. Check the path.`);
      for (const file of found) files.push(file);
    }
  }
  return files;
}

let streams = 0;

/** Each is taken to be plain, until `withKinds` has looked. */
async function remoteFiles(pattern: string, signal: AbortSignal): Promise<InputFile[]> {
  const found = await (await transportFor(pattern, signal)).list(pattern, signal);
  if (found.length === 0) throw new BasketflowError(`cannot read ${pattern}: no data file is there. Check the path.`);
  return byName(found, (file) => file.path).map(({ head, stream, ...own }): InputFile => {
    const file = { name: own.path, ...own, kind: 'plain' } as const;
    if (head?.length === Math.min(file.size, GLANCE_BYTES)) void cachedRange(file, 0, head.length, signal, head);
    if (!stream) return file;
    const given = `answer ${++streams}`;
    givenStreams.set(given, () => stream);
    signal.addEventListener('abort', () => (givenStreams.delete(given), stream.destroy()), { once: true });
    return { name: file.name, path: given, kind: 'stream', ends: file.size >= 0, size: 0, version: '' };
  });
}

/** Tells the remote files that are gzip by their first bytes, which takes a request for each. */
export function withKinds(files: readonly InputFile[], signal: AbortSignal): Promise<InputFile[]> | InputFile[] {
  const isUnknown = (file: InputFile): boolean => isUrl(file.path) && file.kind === 'plain' && !isParquetUrl(file);
  if (!files.some(isUnknown)) return [...files];
  return inOrder(files, async (file) =>
    isUnknown(file) && isGzip(await readRange(file, 0, 2, signal)) ? { ...file, kind: 'gzip' } : file,
  );
}

/** Such a file is taken at its word, so that only its footer is fetched. */
export function isParquetUrl({ name, path: place }: InputFile): boolean {
  return isUrl(place) && /\.parquet$/i.test(name);
}

async function matchesOf(name: string): Promise<string[]> {
  const pattern = patternIn(name, fs.existsSync);
  if (!pattern) return [name];
  const { glob } = await import('tinyglobby');
  const found = await glob(pattern.glob, { cwd: pattern.folder, onlyFiles: false, expandDirectories: false });
  const matches = found.filter((match) => !match.split('/').some(isMarker));
  if (matches.length === 0) throw new BasketflowError(`no file matches ${name}. Check the pattern.`);
  return byName(matches, String).map((match) => path.join(pattern.folder, match));
}

const magic = Buffer.alloc(2);

/** `resolved` is the path with no link in it, where that is known. */
function filesUnder(name: string, resolved?: string): InputFile[] {
  return attempt(`read ${name}`, () => {
    const stats = fs.statSync(name);
    if (stats.isDirectory()) {
      const entries = fs.readdirSync(name, { withFileTypes: true }).filter((entry) => !isHidden(entry.name));
      const folder = resolved ?? fs.realpathSync(name);
      return byName(entries, (entry) => entry.name).flatMap((entry) =>
        filesUnder(path.join(name, entry.name), entry.isFile() ? path.join(folder, entry.name) : undefined),
      );
    }
    // A path such as /dev/stdin or /dev/fd/3 means something else in another process, unless it is resolved here.
    const real = stats.isFile() && stats.size > 0 && stats.nlink > 0 ? (resolved ?? fs.realpathSync(name)) : undefined;
    const kind = real === undefined ? 'stream' : isGzip(readAt(real, 0, 2, magic)) ? 'gzip' : 'plain';
    return [{ name, path: real ?? path.resolve(name), kind, size: stats.size, version: versionOf(stats) }];
  });
}

/** Orders `part-2` before `part-10`. */
export function byName<T>(values: readonly T[], nameOf: (value: T) => string): T[] {
  const keyOf = (name: string): string => name.replace(/\d+/g, (digits) => digits.padStart(20, '0')) + name;
  const keyed = values.map((value) => ({ value, key: keyOf(nameOf(value)) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ value }) => value);
}

export function isGzip(head: Uint8Array): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

function versionOf(stats: fs.Stats): string {
  return `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
}

function versionNow({ name, path: file }: InputFile): string | undefined {
  if (isUrl(file)) return remoteFor(file).list(file.replace(/[*?[\]{}\\]/g, '\\$&'))[0]?.version;
  const stats = attempt(`read ${name}`, () => fs.statSync(file, { throwIfNoEntry: false }));
  return stats && versionOf(stats);
}

/** The driver answers for a file that came to a task as a copy. On the web, each request checks. */
export function requireUnchanged(file: InputFile): void {
  if (!file.url && !copies.has(file.path) && versionNow(file) !== file.version) throw changed(file);
}

/** In lower case, and without a last `.gz`. */
export function extensionOf(name: string): string {
  return path.extname(name.replace(/\.gz$/i, '')).toLowerCase();
}
