/** The folder of a Delta Lake, Iceberg, Hudi or Spark streaming table also holds files whose rows are gone, or never came. They are never read. */
import path from 'node:path';
import { BasketflowError } from '../../operators/core/errors.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { isUrl, within } from '../../operators/io/path-syntax.js';
import { committedPaths } from './stream-log.js';
import { TableFiles } from './table-files.js';

interface LakeTable {
  readonly kind: 'Delta Lake' | 'Iceberg' | 'Hudi' | 'Spark streaming';
  readonly folder: string;
}

/** A table's data lies in its own folder, in `data`, or in folders of partitions or of random prefixes. */
const MOST_LEVELS = 8;

export function unreadTable({ kind, folder }: LakeTable, reason: string): BasketflowError {
  const here = process.cwd() + path.sep;
  return new BasketflowError(
    `${folder.startsWith(here) ? folder.slice(here.length) : folder} is ${kind === 'Iceberg' ? 'an' : 'a'} ${kind} table, ${reason}. Export its current rows as Parquet, with Spark or DuckDB.`,
  );
}

export async function liveFiles(files: readonly InputFile[], signal: AbortSignal): Promise<InputFile[]> {
  const [known, storage] = [new Map<string, LakeTable | undefined>(), new TableFiles(signal)];
  async function tableAt(folder: string, levels: number): Promise<LakeTable | undefined> {
    if (!known.has(folder)) {
      const kind = await kindOf(folder, storage);
      const parent = path.dirname(folder);
      const isTop = levels === 0 || parent === folder || (isUrl(folder) && !isUrl(parent));
      known.set(folder, kind ? { kind, folder } : isTop ? undefined : await tableAt(parent, levels - 1));
    }
    return known.get(folder);
  }

  const tables: (LakeTable | undefined)[] = [];
  for (const { path: file } of files) {
    const mayBelong =
      /\.(parquet|orc|avro|bin|metadata\.json)$|[\\/]part-[^\\/]*$/i.test(file) && !/^https?:/i.test(file);
    tables.push(mayBelong ? await tableAt(path.dirname(file), MOST_LEVELS) : undefined);
  }
  const members = new Set(tables.filter((table) => table !== undefined));
  /** By the path of a live file, the columns of its table, where the log has them. */
  const live = new Map<string, string[] | undefined>();
  for (const table of members) {
    const refuse = (reason: string): Error => unreadTable(table, reason);
    if (table.kind === 'Iceberg' || table.kind === 'Hudi')
      throw refuse('whose live files cannot be told from its dead ones');
    const { paths, columns } =
      table.kind === 'Delta Lake'
        ? await (await import('./delta-log.js')).latestVersion(table.folder, storage, refuse)
        : { paths: await committedPaths(table.folder, storage, refuse), columns: undefined };
    for (const each of paths) live.set(each, columns);
  }
  const kept = files.flatMap((file, index) =>
    !tables[index] ? file : live.has(file.path) ? { ...file, columns: live.get(file.path) } : [],
  );
  const [first] = members;
  if (kept.length === 0)
    throw new BasketflowError(`${first.folder}: the ${first.kind} table has no live file there. Check the path.`);
  return kept;
}

async function kindOf(folder: string, storage: TableFiles): Promise<LakeTable['kind'] | undefined> {
  const logs = ['_delta_log', '_spark_metadata', '.hoodie', 'metadata'];
  const [delta, spark, hudi, iceberg] = await Promise.all(logs.map((name) => storage.entries(within(folder, name))));
  if (delta) return 'Delta Lake';
  if (spark) return 'Spark streaming';
  if (hudi?.length) return 'Hudi';
  return iceberg?.some((name) => /\.metadata\.json(\.gz)?$/.test(name)) ? 'Iceberg' : undefined;
}
