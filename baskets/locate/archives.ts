/** A zip archive is read as a folder, and `orders.zip/2025.csv` names one file in it. */
import fs from 'node:fs';
import path from 'node:path';
import { BasketflowError, UsageError } from '../../operators/core/errors.js';
import { byName, extensionOf, isParquetUrl } from '../../operators/io/files.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { isUrl, segmentsOf } from '../../operators/io/path-syntax.js';
import { readRange } from '../../operators/io/ranges.js';
import { entriesOf, ZIP_MAGIC } from '../formats/zip.js';

export function memberPath(text: string): { archive: string; name: string } | undefined {
  const [, archive, name] = /^(.+?\.zip)[\\/](.+)$/i.exec(text) ?? [];
  const isArchive = name !== undefined && !isUrl(text) && fs.statSync(archive, { throwIfNoEntry: false })?.isFile();
  return isArchive ? { archive, name: segmentsOf(name).join('/') } : undefined;
}

/** The data files in an archive, or the `wanted` ones. Undefined for any other file, and for a workbook. */
export async function unzipped(
  file: InputFile,
  wanted: readonly string[],
  signal: AbortSignal,
): Promise<InputFile[] | undefined> {
  if (file.kind !== 'plain' || isParquetUrl(file) || /^\.xls[xm]$/.test(extensionOf(file.name))) return undefined;
  if ((await readRange(file, 0, 4, signal)).toString('latin1') !== ZIP_MAGIC) return undefined;
  const entries = await entriesOf(file, 'a zip archive', signal);
  if (entries.has('[Content_Types].xml') || entries.has('mimetype')) return undefined;
  const log = [...entries.keys()].find((name) =>
    /(^|\/)(_delta_log|_spark_metadata|\.hoodie)\/|\.metadata\.json$/.test(name),
  );
  if (log && wanted.length === 0)
    throw new BasketflowError(
      `${file.name} holds a Delta Lake, Iceberg, Hudi or Spark streaming table, of which some files are dead. Unzip it first.`,
    );
  const data = byName([...entries.keys()], String).filter((name) => !/(^|\/)(\.|~\$|_[^=/]*(\/|$))/.test(name));
  const isWanted = (name: string): boolean =>
    wanted.some((each) => name === each || name.startsWith(`${each.replace(/\/$/, '')}/`));
  const documents = /^(readme|licen[cs]e)\b|\.(pdf|md|docx?|html?|png|jpe?g)$/i;
  const names = data.filter(wanted.length > 0 ? isWanted : (name) => !documents.test(path.posix.basename(name)));
  if (names.length === 0 || new Set(names.map(extensionOf)).size > 1) {
    const fault = names.length > 0 ? 'holds files of several kinds' : `holds no ${wanted[0] ?? 'data file'}`;
    throw data.length > 0
      ? chooseMember(file.name, fault, names.length > 0 ? names : data)
      : new BasketflowError(`${file.name} ${fault}. Check the file.`);
  }
  return names.map((name) => ({ ...file, name: `${file.name}/${name}`, kind: 'zip', entry: entries.get(name) }));
}

export function chooseMember(archive: string, fault: string, names: readonly string[]): UsageError {
  const shown = names.slice(0, 10).map((name) => `${archive}/${name}`);
  return new UsageError(
    `${archive} ${fault}. Name the one to read: ${shown.join(', ')}${names.length > 10 ? ', …' : ''}.`,
  );
}
