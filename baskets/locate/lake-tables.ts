/** The folder of a Delta Lake, Iceberg or Hudi table also holds files whose rows are gone. They are never read. */
import fs from 'node:fs';
import path from 'node:path';
import { BasketflowError } from '../../operators/core/errors.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { isUrl, within } from '../../operators/io/path-syntax.js';
import { remoteFor } from '../../operators/io/storage.js';

interface LakeTable {
  readonly kind: 'Delta Lake' | 'Iceberg' | 'Hudi';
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

export async function liveFiles(files: readonly InputFile[]): Promise<InputFile[]> {
  const known = new Map<string, LakeTable | undefined>();
  function tableAt(folder: string, levels: number): LakeTable | undefined {
    if (!known.has(folder)) {
      const kind = kindOf(folder);
      const parent = path.dirname(folder);
      const isTop = levels === 0 || parent === folder || (isUrl(folder) && !/\/\/.*\//.test(parent));
      known.set(folder, kind ? { kind, folder } : isTop ? undefined : tableAt(parent, levels - 1));
    }
    return known.get(folder);
  }

  const members = new Map<LakeTable, InputFile[]>();
  const tables = files.map((file) => {
    const table = /\.(parquet|orc|avro|bin|metadata\.json)$/i.test(file.path)
      ? tableAt(path.dirname(file.path), MOST_LEVELS)
      : undefined;
    if (table)
      members
        .set(table, members.get(table) ?? [])
        .get(table)
        ?.push(file);
    return table;
  });
  const live = new Set<string>();
  for (const table of members.keys()) {
    if (table.kind !== 'Delta Lake' || isUrl(table.folder))
      throw unreadTable(
        table,
        `whose live files cannot be told from its dead ones${isUrl(table.folder) ? ' at a URL' : ''}`,
      );
    const { livePaths } = await import('./delta-log.js');
    for (const each of await livePaths(table.folder, (reason) => unreadTable(table, reason))) live.add(each);
  }
  const kept = files.filter((file, index) => !tables[index] || live.has(file.path));
  if (kept.length === 0)
    throw new BasketflowError(
      `${[...members.keys()][0].folder}: the Delta Lake table has no live file there. Check the path.`,
    );
  return kept;
}

function kindOf(folder: string): LakeTable['kind'] | undefined {
  const entries = (name: string): string[] => {
    const place = within(folder, name);
    try {
      return isUrl(place) ? remoteFor(place).entries(place) : fs.readdirSync(place);
    } catch {
      return [];
    }
  };
  if (entries('_delta_log').length > 0) return 'Delta Lake';
  if (entries('.hoodie').length > 0) return 'Hudi';
  return entries('metadata').some((name) => /\.metadata\.json(\.gz)?$/.test(name)) ? 'Iceberg' : undefined;
}
