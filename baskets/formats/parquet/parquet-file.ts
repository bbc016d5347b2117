/** Parquet, a page at a time, and only the columns that are used. A row group is the unit in which a file is split. */
import type { ColumnMetaData, FileMetaData, SchemaTree } from 'hyparquet';
import type { Resources } from '../../../operators/core/context.js';
import { attempt, BasketflowError } from '../../../operators/core/errors.js';
import { requireUnchanged } from '../../../operators/io/files.js';
import type { InputFile } from '../../../operators/io/input-file.js';
import { isUrl } from '../../../operators/io/path-syntax.js';
import { cachedRange } from '../../../operators/io/ranges.js';
import { readAt } from '../../../operators/io/storage.js';
import type { Bounds } from '../../clean/pruning.js';
import { cellAt, damaged, tooLarge, type ColumnBatch, type ColumnCells, type RowBatch } from '../rows.js';
import { boundsOf } from './bounds.js';
import { codecsFor } from './codecs.js';
import { conversionOf, unreadable } from './conversion.js';
import type { Fetched, Range } from './fetched.js';
import { FlatColumn, type ColumnReader } from './flat-column.js';
import { MOST_NUMBERS } from './hybrid.js';
import { loadLibrary, type Library } from './library.js';
import { NestedColumn } from './nested-column.js';
import { Pages, rangeOfChunk, type Source } from './pages.js';
import { SpareColumn } from './spare-column.js';

const BATCH_CELLS = 2 ** 18;
/** Most footers are shorter. The library reads again for one that is not. */
const FOOTER_BYTES = 16 * 1024;

export interface RowGroup {
  readonly rows: number;
  /** As stored, and once inflated. */
  readonly storedBytes: number;
  readonly bytes: number;
  /** Set when its statistics show that `where` keeps none of its rows. */
  readonly isRuledOut?: boolean;
}

/** How much of a row group to read: its first `most` rows, and `spare` columns as far as that is easy. */
interface Extent {
  readonly most?: number;
  readonly spare?: { readonly columns: readonly number[]; readonly rows: number };
  /** Of a remote file, its bytes. */
  readonly fetched?: Fetched;
}

/** The most that a page of a spare column may take. */
const SPARE_BYTES = 8 * 2 ** 20;

export class ParquetFile {
  readonly names: string[];
  readonly groups: RowGroup[];
  /** The columns that are stored as whole numbers. */
  readonly integers: number[];
  /** The columns of dates, and of times that have no zone. */
  readonly localDates: number[];
  readonly #schema: SchemaTree;
  #lastLeaves: { group: number; leaves: Map<string, ColumnMetaData[]> } | undefined;

  /** `bytes` is the whole file, for one that cannot be read at will. */
  static async open(file: InputFile, signal: AbortSignal, bytes?: Buffer): Promise<ParquetFile> {
    const library = await loadLibrary();
    const byteLength = bytes?.length ?? file.size;
    const isRemote = !bytes && isUrl(file.path);
    const read = (start: number, length: number): Buffer => {
      requireInside(start, length, byteLength);
      return (
        bytes?.subarray(start, start + length) ?? attempt(`read ${file.name}`, () => readAt(file.path, start, length))
      );
    };
    try {
      const slice = async (start: number, end = byteLength): Promise<ArrayBuffer> => {
        requireInside(start, end - start, byteLength);
        return new Uint8Array(isRemote ? await cachedRange(file, start, end - start, signal) : read(start, end - start))
          .buffer;
      };
      const metadata = await library.parquetMetadataAsync({ byteLength, slice }, { initialFetchSize: FOOTER_BYTES });
      const compressors = await codecsFor(metadata, library.compressors);
      return new ParquetFile(file, isRemote, { ...library, compressors }, read, metadata);
    } catch (cause) {
      throw damaged(file, 'Parquet', cause);
    }
  }

  private constructor(
    readonly file: InputFile,
    /** Set when its bytes have to be fetched before they are read. */
    readonly isRemote: boolean,
    private readonly library: Library,
    private readonly read: Source['read'],
    private readonly metadata: FileMetaData,
  ) {
    this.#schema = library.parquetSchema(metadata);
    this.names = this.#schema.children.map(({ element }) => element.name);
    if (this.names.some((name) => typeof name !== 'string')) throw new RangeError('a column has no name');
    this.integers = this.#schema.children.flatMap(({ element }, column) =>
      /^INT(32|64)$/.test(element.type ?? '') ? column : [],
    );
    this.localDates = this.#schema.children.flatMap(
      ({ element: { converted_type: old, logical_type: type } }, column) =>
        (type?.type ?? old) === 'DATE' || (type?.type === 'TIMESTAMP' && !type.isAdjustedToUTC) ? column : [],
    );
    this.groups = metadata.row_groups.map(({ num_rows: rows, total_byte_size: bytes, columns }) => ({
      rows: Number(rows),
      storedBytes: columns.reduce((sum, { meta_data: about }) => sum + Number(about?.total_compressed_size ?? 0), 0),
      bytes: Number(bytes),
    }));
  }

  /** The rows of a row group. Columns that are not listed are left empty, and no page may take more than `limit`. */
  *batches(
    group: number,
    columns: readonly number[],
    limit: number,
    { most, spare, fetched }: Extent = {},
  ): Generator<ColumnBatch> {
    const { file } = this;
    const before = this.groups.slice(0, group).reduce((sum, { rows }) => sum + rows, 0);
    const rows = Math.min(most ?? Infinity, this.groups[group].rows);
    const readers = new Map(
      this.#guarded(() => columns.map((column) => [column, this.#reader(group, column, limit, fetched)])),
    );
    for (const column of spare && spare.rows > 0 ? spare.columns : []) {
      if (!readers.has(column))
        readers.set(column, new SpareColumn(() => this.#reader(group, column, SPARE_BYTES, fetched), spare?.rows ?? 0));
    }
    for (let done = 0, length = 0; done < rows; done += length) {
      const cells = this.#guarded(() => {
        length = Math.min(rows - done, MOST_NUMBERS, Math.ceil(BATCH_CELLS / columns.length));
        for (const reader of readers.values()) length = Math.min(length, reader.available());
        if (length <= 0) throw new RangeError('a column has too few rows');
        return new Map(Array.from(readers, ([column, reader]) => [column, reader.take(length)]));
      });
      const first = before + done + 1;
      yield batchOf(length, this.names.length, cells, (row) => `${file.name}, row ${first + row}`);
    }
    if (file.kind !== 'stream' && most === undefined) requireUnchanged(file);
  }

  /** Where these columns of a row group lie in the file. */
  rangesOf(group: number, columns: readonly number[]): Range[] {
    const ranges = columns.flatMap((column) => this.#leavesOf(group).get(this.names[column]) ?? []).map(rangeOfChunk);
    for (const [start, end] of ranges) this.#guarded(() => requireInside(start, end - start, this.file.size));
    return ranges;
  }

  /** Undefined for a column with no statistics, or none that can be trusted. */
  boundsOf(group: number, column: number): Bounds | undefined {
    const [{ element, children }, [chunk] = []] = [
      this.#schema.children[column],
      this.#leavesOf(group).get(this.names[column]),
    ];
    return children.length === 0 && element.repetition_type !== 'REPEATED'
      ? boundsOf(element, chunk?.statistics)
      : undefined;
  }

  #reader(group: number, column: number, limit: number, fetched: Fetched | undefined): ColumnReader {
    const { library, file } = this;
    const read: Source['read'] = fetched ? (start, length) => fetched.read(start, length) : this.read;
    const { compressors, DEFAULT_PARSERS } = library;
    const leaves = this.#leavesOf(group);
    const [schema, name] = [this.#schema.children[column], this.names[column]];
    const requireRoom = (bytes: number): void => {
      if (bytes > limit)
        throw new UnreadableColumn(
          tooLarge(file, `a page of "${name}"`, limit, 'Write the file with smaller row groups').message,
        );
    };
    const pages = (leaves.get(name) ?? []).map((about) => {
      const pathInSchema = about.path_in_schema;
      const schemaPath = [this.#schema, ...library.getTreePath(schema, pathInSchema.slice(1))];
      const { element } = schemaPath[schemaPath.length - 1];
      const fault = unreadable(element, about.codec);
      if (fault)
        throw new UnreadableColumn(
          `${file.name}: the column "${name}" ${fault}. Leave it out with \`dropColumn\`, choose another, or write it as text.`,
        );
      const decoder = { ...about, pathInSchema, schemaPath, compressors, ...conversionOf(element, DEFAULT_PARSERS) };
      return new Pages({ library, read, requireRoom }, decoder, about);
    });
    if (pages.length === 0) throw new RangeError(`the column "${name}" is missing`);
    return library.isFlatColumn(pages[0].decoder.schemaPath)
      ? new FlatColumn(pages[0])
      : new NestedColumn(schema, pages);
  }

  /** By the name of a column, its chunks in a row group. */
  #leavesOf(group: number): Map<string, ColumnMetaData[]> {
    if (this.#lastLeaves?.group === group) return this.#lastLeaves.leaves;
    const leaves = new Map<string, ColumnMetaData[]>(this.names.map((name) => [name, []]));
    for (const { meta_data: about } of this.metadata.row_groups[group].columns) {
      if (about) leaves.get(about.path_in_schema[0])?.push(about);
    }
    this.#lastLeaves = { group, leaves };
    return leaves;
  }

  #guarded<T>(action: () => T): T {
    try {
      return action();
    } catch (cause) {
      if (this.file.kind !== 'stream') requireUnchanged(this.file);
      throw damaged(this.file, 'Parquet', cause);
    }
  }
}

function requireInside(start: number, length: number, size: number): void {
  if (!(start >= 0 && length >= 0 && start + length <= size)) throw new RangeError('an offset lies outside the file');
}

/** The most memory that one page may take. */
export function pageLimit({ taskMemory }: Resources): number {
  return Math.max(8 * 2 ** 20, taskMemory);
}

/** A fault that matters only if the column is used. */
export class UnreadableColumn extends BasketflowError {}

function batchOf(
  length: number,
  width: number,
  cells: Map<number, ColumnCells>,
  place: RowBatch['place'],
): ColumnBatch {
  const row = (index: number): unknown[] => {
    const values = new Array<unknown>(width);
    for (const [column, own] of cells)
      values[column] = own.indexes?.[index] === own.values.length - 1 && own.hasNull ? null : cellAt(own, index);
    return values;
  };
  return {
    length,
    column: (column) => cells.get(column) ?? { values: [] },
    row,
    rows: () => ({ rows: Array.from({ length }, (_, index) => row(index)), place }),
    oddRows: () => [],
    place,
  };
}
