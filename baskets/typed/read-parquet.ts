import type { Dataset } from '../../operators/core/dataset.js';
import { pipeline } from '../../operators/core/pipeline.js';
import type { Paths } from '../../operators/io/files.js';
import { locationOf, type ByteStream, type Location } from '../../operators/io/location.js';
import { folderColumns } from '../clean/added-columns.js';
import { hold } from '../file-plan.js';
import { ParquetFile } from '../formats/parquet/parquet-file.js';
import { rowGroups } from '../formats/parquet/row-groups.js';
import { rejectRow } from '../formats/rows.js';
import { PLAIN_LAYOUT, usedColumns } from '../layout.js';
import { PieceDecoder } from '../read/piece-decoder.js';
import { readWhole } from '../sniff/whole-files.js';
import {
  checkTableOptions,
  chosenNames,
  integerOf,
  rowMaker,
  type Columns,
  type RowOf,
  type TableOptions,
} from './columns.js';
import { madeOf, tableSource } from './table-source.js';

/**
 * The rows of Parquet files, as objects. With `columns`, only those are read, and their types are checked.
 * A whole number that a float cannot hold becomes a BigInt, and a folder named `column=value` gives its files that column.
 */
export function readParquet<const C extends Columns>(
  input: Paths | ByteStream,
  options: TableOptions<C> & { columns: C },
): Dataset<RowOf<C>>;
export function readParquet<T = Record<string, unknown>>(
  input: Paths | ByteStream,
  options?: Pick<TableOptions, 'badRows'>,
): Dataset<T>;
export function readParquet(input: Paths | ByteStream, options: TableOptions = {}): Dataset<unknown> {
  checkTableOptions(options);
  return parquetRows(locationOf(input), options);
}

const parquetRows = pipeline(import.meta.url, 'readParquet', (location: Location, options: TableOptions) =>
  tableSource<unknown>('readParquet', location, {
    async sniff(file, job) {
      const bytes =
        file.kind === 'plain' ? undefined : await readWhole(file, 'Parquet from a stream', 'Name the file itself', job);
      const parquet = await ParquetFile.open(file, job.signal, bytes);
      const { names, groups, integers } = parquet;
      const chosen = chosenNames(
        file.name,
        [...new Set([...names, ...folderColumns(file.name).keys(), ...(file.columns ?? [])])],
        options,
      );
      const layout = {
        ...PLAIN_LAYOUT,
        names,
        ignored: [...names.keys()].filter((column) => !chosen.includes(names[column])),
      };
      const everyGroup = (): ReturnType<typeof rowGroups> =>
        rowGroups(parquet, [...groups.keys()], usedColumns(layout), job);
      return {
        file,
        format: 'parquet',
        separator: '',
        skip: 0,
        layout,
        groups,
        integers,
        held: bytes && hold(everyGroup, job.signal),
      };
    },
    badRows: options.badRows,
    open(context, reject) {
      const decoder = new PieceDecoder(false, false, undefined, context);
      return async function* (piece, plan) {
        const { names } = plan.layout;
        const folders = folderColumns(piece.range.file.name);
        const chosen = Object.keys(options.columns ?? {});
        if (!options.columns)
          chosen.push(...new Set([...names, ...folders.keys(), ...(piece.range.file.columns ?? [])]));
        const places = chosen.map((name) => names.indexOf(name));
        const isInteger = places.map((place) => plan.integers?.includes(place));
        const make = rowMaker<readonly unknown[]>(chosen, options, (cells, index) => {
          const cell = places[index] < 0 ? folders.get(chosen[index]) || null : cells[places[index]];
          if (options.columns?.[chosen[index]].startsWith('string')) return cell ?? null;
          const isWhole = isInteger[index] && typeof cell === 'string' && !cell.includes('.');
          return isWhole ? integerOf(cell) : withIntegers(cell ?? null);
        });
        for await (const batch of decoder.batches(piece, plan)) {
          yield madeOf(batch.rows().rows, make, (row, error) => rejectRow(batch, row, error, reject));
        }
      };
    },
  }),
);

function withIntegers(value: unknown): unknown {
  if (typeof value === 'bigint') return integerOf(value);
  if (value instanceof Date) return 'nanoseconds' in value ? new Date(value) : value;
  if (Array.isArray(value)) return value.map(withIntegers);
  if (typeof value !== 'object' || value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, withIntegers(field)]));
}
