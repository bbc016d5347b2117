/** Replays the log of a Delta Lake table: its last whole checkpoint, and then each commit in turn. */
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { BasketflowError, messageOf } from '../../operators/core/errors.js';
import { isUrl, within } from '../../operators/io/path-syntax.js';
import { AT_ONCE, inOrder } from '../../operators/io/ranges.js';
import { folderColumns } from '../clean/added-columns.js';
import { ParquetFile } from '../formats/parquet/parquet-file.js';
import { rowGroups } from '../formats/parquet/row-groups.js';
import { under, type TableFiles } from './table-files.js';

interface Action {
  readonly add?: { path: string; deletionVector?: unknown; partitionValues?: Record<string, string | null> } | null;
  readonly remove?: { path: string } | null;
  readonly metaData?: { configuration?: Record<string, string>; schemaString?: string } | null;
  readonly protocol?: { minReaderVersion: number; readerFeatures?: string[] | null } | null;
  readonly sidecar?: unknown;
}

const ACTIONS = ['add', 'metaData', 'protocol', 'sidecar'];
/** A reader must know each feature that the protocol lists. These change nothing here, or are checked where they are used. */
const KNOWN_FEATURES =
  /^(deletionVectors|columnMapping|timestampNtz|v2Checkpoint|vacuumProtocolCheck|typeWidening|variantType)(-preview)?$/;
const RESOURCES = { workers: 1, partitions: undefined, taskMemory: 256 * 2 ** 20 };

/** The real paths of the files that make up the table's latest version, and its columns. An older file may lack some. */
export async function latestVersion(
  table: string,
  storage: TableFiles,
  refuse: (reason: string) => Error,
): Promise<{ paths: string[]; columns: string[] }> {
  const log = within(table, '_delta_log');
  const names = (await storage.entries(log)) ?? [];
  const versionOf = (name: string): number => Number(name.slice(0, 20));
  const commits = names.filter((name) => /^\d{20}\.json$/.test(name)).sort();
  const checkpoint =
    commits.length > 0 && versionOf(commits.at(-1) ?? '') === commits.length - 1 ? [] : lastCheckpoint(names);
  const first = checkpoint.length > 0 ? versionOf(checkpoint[0]) + 1 : 0;
  const later = commits.filter((name) => versionOf(name) >= first);
  if (later.some((name, index) => versionOf(name) !== first + index) || first + later.length === 0)
    throw refuse('whose log has a gap, or only checkpoints of a kind that is not read');

  const live = new Map<string, NonNullable<Action['add']>>();
  let state: Action = {};
  async function* replay(waiting: string[]): AsyncGenerator<Action[]> {
    while (waiting.length > 0)
      yield* await inOrder(waiting.splice(0, AT_ONCE), (name) => actionsIn(within(log, name), storage));
  }
  for await (const actions of replay([...checkpoint, ...later])) {
    // A commit may take a file out and put it back with a deletion vector, in either order.
    for (const { remove } of actions) if (remove) live.delete(pathOf(table, remove.path));
    for (const { add, metaData, protocol, sidecar } of actions) {
      if (add) live.set(pathOf(table, add.path), add);
      if (sidecar) throw refuse('whose checkpoint has sidecar files, which are not read');
      state = { metaData: metaData ?? state.metaData, protocol: protocol ?? state.protocol };
    }
  }
  const { minReaderVersion = 1, readerFeatures } = state.protocol ?? {};
  const feature =
    minReaderVersion > 3 ? `version ${minReaderVersion}` : readerFeatures?.find((name) => !KNOWN_FEATURES.test(name));
  if (feature) throw refuse(`whose protocol (${feature}) is not read`);
  if ((state.metaData?.configuration?.['delta.columnMapping.mode'] ?? 'none') !== 'none')
    throw refuse('with column mapping, which is not read');
  const paths = await inOrder([...live], async ([file, { deletionVector, partitionValues }]) => {
    if (deletionVector) throw refuse('with deletion vectors, which are not read');
    if (!file.startsWith(table + (isUrl(table) ? '/' : path.sep))) throw refuse('with files outside its folder');
    if (Object.keys(partitionValues ?? {}).some((name) => !folderColumns(file).has(name)))
      throw refuse('whose folders do not name its partitions');
    return storage.realPath(file, 'the Delta Lake table');
  });
  try {
    const { fields = [] } = JSON.parse(state.metaData?.schemaString ?? '{}') as { fields?: { name: string }[] };
    return { paths, columns: fields.map(({ name }) => name) };
  } catch {
    throw refuse('whose schema is damaged');
  }
}

/** The files of the latest checkpoint that has all its parts. */
function lastCheckpoint(names: readonly string[]): string[] {
  const sets = new Map<string, string[]>();
  for (const name of names.toSorted()) {
    const [, version, parts = '1'] = /^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet$/.exec(name) ?? [];
    const key = `${version} ${Number(parts)}`;
    if (version) sets.set(key, [...(sets.get(key) ?? []), name]);
  }
  return [...sets].findLast(([key, files]) => key.endsWith(` ${files.length}`))?.[1] ?? [];
}

async function actionsIn(name: string, storage: TableFiles): Promise<Action[]> {
  if (name.endsWith('.parquet')) {
    const parquet = await ParquetFile.open(await storage.file(name), storage.signal);
    const columns = ACTIONS.map((action) => parquet.names.indexOf(action)).filter((column) => column >= 0);
    const actions: Action[] = [];
    for await (const batch of rowGroups(parquet, [...parquet.groups.keys()], columns, {
      resources: RESOURCES,
      signal: storage.signal,
    }))
      for (const row of batch.rows().rows)
        actions.push(Object.fromEntries(columns.map((column) => [parquet.names[column], row[column]])));
    return actions;
  }
  const lines = (await storage.text(name)).split('\n');
  try {
    return lines.filter((line) => line.trim() !== '').map((line) => JSON.parse(line) as Action);
  } catch (cause) {
    throw new BasketflowError(
      `${name}, in the log of a Delta Lake table, is damaged (${messageOf(cause)}). Fetch it again.`,
      { cause },
    );
  }
}

/** The log names a file by a URI, mostly relative to the table. */
function pathOf(table: string, uri: string): string {
  if (uri.startsWith('file:')) return fileURLToPath(uri);
  if (!isUrl(table)) return isUrl(uri) ? uri : path.resolve(table, decodeURIComponent(uri));
  // Hadoop has several names for S3.
  if (isUrl(uri)) return decodeURIComponent(uri).replace(/^s3[an]?(?=:)/, /^s3[an]?/.exec(table)?.[0] ?? '$&');
  return under(table, [decodeURIComponent(uri)]);
}
