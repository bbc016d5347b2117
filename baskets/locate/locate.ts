/** From the paths that a user names to the files that hold live data. */
import { attempt, UsageError } from '../../operators/core/errors.js';
import { Feed } from '../../operators/io/feed.js';
import { findFiles, withKinds } from '../../operators/io/files.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { filesAt, type Location } from '../../operators/io/location.js';
import { isHive, isUrl } from '../../operators/io/path-syntax.js';
import { readAt } from '../../operators/io/storage.js';
import { kindOf, sqliteFileOf } from '../sql/address.js';
import { memberPath, unzipped } from './archives.js';
import { liveFiles } from './lake-tables.js';

/** Among more files than this, only those whose names say so are taken for archives. */
const FEW_FILES = 16;

export async function locate(paths: Location, signal: AbortSignal): Promise<InputFile[]> {
  const files = await findLive(paths, signal);
  const table = files.find(({ path }) => isHive(path));
  if (table) throw new UsageError(`${table.name} is a Hive table. Give it to a miner as its baskets.`);
  return withKinds(files, signal);
}

/** As `locate`, for a caller that may leave some out before `withKinds` looks at them. */
export async function findLive(paths: Location, signal: AbortSignal): Promise<InputFile[]> {
  if (paths instanceof Feed) return filesAt(paths, signal);
  const all = [paths].flat();
  const isServed = (name: string): boolean => kindOf(name) !== undefined || isHive(name);
  const servers = all.filter(isServed).map((path): InputFile => {
    return { name: path.replace(/#\d+$/, ''), path, kind: 'stream', size: 0, version: '' };
  });
  const names = all.filter((name) => !isServed(name)).map((name) => sqliteFileOf(name) ?? name);
  if (servers.length > 0) return [...servers, ...(names.length > 0 ? await findLive(names, signal) : [])];
  if (names.filter((name) => name === '-').length > 1) throw new UsageError('standard input can be named only once.');
  const members = names.map(memberPath);
  const listed = await findFiles(
    names.map((name, index) => members[index]?.archive ?? name),
    signal,
  );
  const isNamedAlone = listed.length === 1 && listed[0].name === names[0];
  const files: InputFile[] = [];
  for (const file of isNamedAlone ? listed : await liveFiles(listed, signal)) {
    const wanted = members.flatMap((member) => (member?.archive === file.name ? member.name : []));
    const mayBeArchive = listed.length <= (isUrl(file.path) ? 1 : FEW_FILES) || /\.zip$/i.test(file.name);
    const inner = mayBeArchive ? await unzipped(file, wanted, signal) : undefined;
    for (const each of inner ?? [file]) files.push(each);
  }
  return files;
}

const SQLITE_MAGIC = 'SQLite format 3\0';

export function isDatabase({ name, path, kind }: InputFile): boolean {
  if (kind !== 'plain') return kindOf(path) !== undefined;
  return (
    !isUrl(path) &&
    attempt(`read ${name}`, () => readAt(path, 0, SQLITE_MAGIC.length)).toString('latin1') === SQLITE_MAGIC
  );
}
