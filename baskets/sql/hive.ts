/**
 * A table, view or query of Spark's catalog. Spark decodes it, and spells each cell as text. The driver sees only the first
 * rows. After that, each executor writes the used columns of its partition to a file, which its task reads.
 */
import type { TaskContext } from '../../operators/core/context.js';
import { UsageError } from '../../operators/core/errors.js';
import type { Split } from '../../operators/core/graph.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { counted } from '../../operators/io/line-format.js';
import { catalogFor, readAt, type Catalog } from '../../operators/io/storage.js';
import { folderColumns } from '../clean/added-columns.js';
import { partitionFails, seemsToFail } from '../clean/pruning.js';
import { Texts } from '../columns/texts.js';
import type { FilePlan, HiveSource, Piece, Sniffed } from '../file-plan.js';
import type { ColumnBatch } from '../formats/rows.js';
import { PLAIN_LAYOUT, usedColumns } from '../layout.js';
import { COLUMN_OPTIONS, pick } from '../options.js';
import { TABLE_ROWS, type Sniffing, type SniffingJob } from '../sniff/table-head.js';
import { readerOf } from './cells.js';
import { hiveTableOf, literal } from './hive-names.js';
import { requireQuery } from './selection.js';
import type { SqlColumn } from './snapshot.js';
import { batchOf, READERS, refuseFileOptions } from './sql-table.js';

/** Spark's own statistics are often missing, so a partition is taken to be of this size. */
const PARTITION_BYTES = 32 * 2 ** 20;

type Partition = Map<string, string>;

export async function sniffHive(file: InputFile, sniffing: Sniffing): Promise<Sniffed> {
  const { options, signal, layouts, first } = sniffing;
  refuseFileOptions(file, options);
  const { query, sourceTable } = options;
  const names = [file.path.slice('hive:'.length) || undefined, sourceTable, query].filter((each) => each !== undefined);
  if (names.length !== 1)
    throw new UsageError('name either a table, as in hive:shop.orders, or hive: alone with a `query`.');
  const catalog = catalogFor(file.name, signal);
  const doing = `read ${file.name}`;
  const from = query === undefined ? hiveTableOf(`hive:${names[0]}`).quoted : `(\n${requireQuery(file, query)}\n)`;
  const { columns: described } = await catalog.rows(doing, `SELECT * FROM ${from} t LIMIT 0`);
  const columns = described.map(({ name, type }): SqlColumn => ({
    name,
    type: TYPES.find(([pattern]) => pattern.test(type))?.[1] ?? 'text',
  }));
  const partitions = query === undefined && options.where ? await partitionsOf(catalog, from, described) : [];
  const without = (isOut: (partition: Partition) => boolean): [HiveSource, number] => {
    const condition = conditionFor(partitions, isOut, described);
    const aliases = columns.map((_, index) => `c${index}`).join(', ');
    return [{ from: `${from} t(${aliases})${condition.text}`, columns }, condition.skipped];
  };

  const [likely] = without((partition) => seemsToFail(options, partition));
  const all = [...columns.keys()];
  const { rows: head } = await catalog.rows(doing, `${selectOf(likely, all)} LIMIT ${TABLE_ROWS}`);
  const readers = readersOf(columns);
  const sample = head.map((row) => row.map((cell, index) => (readers[index] ? readers[index](cell) : cell)));
  const numbers = all.filter((index) => /^(integer|decimal|float)$/.test(columns[index].type));
  const shape = { name: file.name, folders: new Map<string, string>(), header: false, typed: true, numbers };
  const isEmpty = head.length === 0 && Object.keys(pick(options, COLUMN_OPTIONS)).length === 0;
  const layout = isEmpty
    ? PLAIN_LAYOUT
    : layouts.infer({ ...shape, names: columns.map(({ name }) => name) }, () => sample, options, first);
  const [hive, skipped] = without(
    (partition) => sniffing.prunes === true && partitionFails(layout, partition, (column) => column >= 0),
  );
  const remarks =
    skipped > 0 ? [`skipped ${skipped} of ${counted(partitions.length, 'partition')}, which \`where\` rules out.`] : [];
  return { file, format: 'hive', separator: '', skip: 0, layout, hive, remarks };
}

const TYPES: [RegExp, SqlColumn['type']][] = [
  [/^(tiny|small|big)?int$/, 'integer'],
  [/^decimal/, 'decimal'],
  [/^(float|double)$/, 'float'],
  [/^(array|map|struct)</, 'json'],
  [/^binary$/, 'bytes'],
];

function readersOf(columns: readonly SqlColumn[]): ReturnType<typeof readerOf>[] {
  return columns.map((column) => {
    const read = readerOf(column, READERS);
    return read && ((cell) => (cell === '' ? null : read(cell)));
  });
}

function selectOf({ from, columns }: HiveSource, wanted: readonly number[]): string {
  const spelled = (index: number): string =>
    ({ json: `to_json(c${index})`, bytes: `hex(c${index})` })[columns[index].type as string] ??
    `CAST(c${index} AS STRING)`;
  return `SELECT ${wanted.map(spelled).join(', ') || "''"} FROM ${from}`;
}

type Described = readonly { name: string; type: string }[];

/** Only the values that Spark spells in a cell as in the partition's name. A view, or a table in one piece, has none. */
async function partitionsOf(catalog: Catalog, table: string, columns: Described): Promise<Partition[]> {
  const { rows } = await catalog
    .rows(`list the partitions of ${table}`, `SHOW PARTITIONS ${table}`)
    .catch(() => ({ rows: [] }));
  const SPELLINGS: [RegExp, RegExp][] = [
    [/^(string|varchar)/, /./],
    [/int$/, /^(0|-?[1-9]\d*)$/],
    [/^date$/, /^\d{4}-\d\d-\d\d$/],
  ];
  return rows.map(([name]) => {
    const values = [...folderColumns(`${name}/`)].flatMap(([key, value]) => {
      const column = columns.find((each) => each.name.toLowerCase() === key.toLowerCase());
      const isSame = column && SPELLINGS.some(([type, spelling]) => type.test(column.type) && spelling.test(value));
      return isSame ? [[column.name, value] as const] : [];
    });
    return new Map(values);
  });
}

/** It names the values to leave out, so a partition that is added meanwhile is read. If that would be all, none is. */
function conditionFor(
  partitions: readonly Partition[],
  isOut: (partition: Partition) => boolean,
  columns: Described,
): { text: string; skipped: number } {
  const skipped = partitions.filter(isOut).length;
  if (skipped === 0 || skipped === partitions.length) return { text: '', skipped: 0 };
  const tests = columns.flatMap(({ name, type }, index) => {
    const values = new Set(partitions.flatMap((partition) => partition.get(name) ?? []));
    const out = [...values].filter((value) => isOut(new Map([[name, value]])));
    const literals = out.map((value) => (/char/.test(type) ? literal(value) : `CAST(${literal(value)} AS ${type})`));
    return out.length > 0 ? `(c${index} IS NULL OR c${index} NOT IN (${literals.join(', ')}))` : [];
  });
  return { text: ` WHERE ${tests.join(' AND ')}`, skipped };
}

/** A piece for each of Spark's partitions. */
export async function hivePieces(
  whole: Piece,
  { hive, layout }: FilePlan,
  { resources, signal }: Omit<SniffingJob, 'live'>,
): Promise<Split<Piece>[]> {
  const { file } = whole.range;
  const sql = selectOf(hive as HiveSource, usedColumns(layout));
  const { name, partitions } = await catalogFor(file.name, signal).scan(
    `read ${file.name}`,
    sql,
    resources.partitions ?? 0,
  );
  return Array.from({ length: partitions }, (_, partition) => ({
    part: { ...whole, range: { ...whole.range, scan: { name, partition } } },
    bytes: PARTITION_BYTES,
  }));
}

/** `runners/spark/bridge/basketflow/Columns.java` has the layout of the file. */
export function* hiveBatches(
  { range: { file, scan } }: Piece,
  { hive, layout }: FilePlan,
  context: Pick<TaskContext, 'advance'>,
): Generator<ColumnBatch> {
  const [fetched, readers] = [usedColumns(layout), readersOf((hive as HiveSource).columns)];
  for (let [at, passed] = [0, 0], head; (head = readAt(file.path, at, 8)).length > 0;) {
    const [length, size, before] = [head.readInt32LE(0), head.readInt32LE(4), passed];
    const spansBytes = 8 * length * Math.max(1, fetched.length);
    const body = readAt(file.path, at + 8, spansBytes + size);
    const bytes = body.subarray(spansBytes);
    const column = (index: number): { values: Texts } => ({
      values: new Texts(bytes, new Int32Array(body.buffer, 8 * length * index, 2 * length)),
    });
    yield batchOf(
      { length, column },
      fetched,
      readers,
      (row) => `${file.name}, partition ${(scan?.partition ?? 0) + 1}, row ${before + row + 1}`,
    );
    context.advance(body.length);
    [at, passed] = [at + 8 + body.length, passed + length];
  }
}
