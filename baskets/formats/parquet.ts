/** Parquet, through hyparquet. A row group is read whole, and is the unit in which a file is split. */
import type { AsyncBuffer, FileMetaData } from 'hyparquet';
import { requireUnchanged, type InputFile } from '../../operators/io/files.js';
import { readAt } from '../../operators/io/storage.js';
import { damaged, tooLarge, type RowBatch } from './rows.js';

/** What a decoded cell takes, beside its bytes. */
const CELL_BYTES = 24;
const BATCH_ROWS = 4096;

export class ParquetFile {
  /** `bytes` is the whole file, for one that cannot be read at will. */
  static async open(file: InputFile, bytes?: Buffer): Promise<ParquetFile> {
    const { parquetMetadataAsync, parquetSchema } = await import('hyparquet');
    const byteLength = bytes?.length ?? file.size;
    const source: AsyncBuffer = {
      byteLength,
      slice(start, end = byteLength) {
        if (start < 0 || end > byteLength || end < start) throw new RangeError('an offset lies outside the file');
        return new Uint8Array(bytes?.subarray(start, end) ?? readAt(file.path, start, end - start)).buffer;
      },
    };
    try {
      const metadata = await parquetMetadataAsync(source);
      return new ParquetFile(
        file,
        source,
        metadata,
        parquetSchema(metadata).children.map(({ element }) => element.name),
      );
    } catch (cause) {
      throw damaged(file, 'Parquet', cause);
    }
  }

  private constructor(
    private readonly file: InputFile,
    private readonly source: AsyncBuffer,
    private readonly metadata: FileMetaData,
    readonly names: string[],
  ) {}

  /** The size of each row group once it is inflated. */
  get groupBytes(): number[] {
    return this.metadata.row_groups.map((group) => Number(group.total_byte_size));
  }

  /** The first `most` rows of a row group. Columns that are not listed are left empty. */
  async *rows(group: number, columns: readonly number[], limit: number, most = Infinity): AsyncGenerator<RowBatch> {
    const { file, metadata } = this;
    const names = columns.map((column) => this.names[column]);
    const bytes = metadata.row_groups[group].columns.reduce((sum, { meta_data: about }) => {
      const wanted = about && names.includes(about.path_in_schema[0]);
      return wanted
        ? sum + Number(about.total_uncompressed_size) + CELL_BYTES * Math.min(most, Number(about.num_values))
        : sum;
    }, 0);
    if (bytes > limit) throw tooLarge(file, `row group ${group + 1}`, limit, 'Write the file with smaller row groups');
    const rowStart = metadata.row_groups.slice(0, group).reduce((sum, { num_rows: rows }) => sum + Number(rows), 0);
    const length = Math.min(most, Number(metadata.row_groups[group].num_rows));
    const cells = await this.#columns(names, rowStart, length);
    if (file.kind !== 'stream') requireUnchanged(file);
    for (let first = 0; first < length; first += BATCH_ROWS) {
      const rows = Array.from({ length: Math.min(BATCH_ROWS, length - first) }, (_, row) => {
        const values = new Array<unknown>(this.names.length);
        columns.forEach((column, index) => (values[column] = cells[index][first + row]));
        return values;
      });
      yield { rows, place: (row) => `${file.name}, row ${rowStart + first + row + 1}` };
    }
  }

  async #columns(names: string[], rowStart: number, length: number): Promise<unknown[][]> {
    const [{ parquetRead }, { compressors }] = await Promise.all([
      import('hyparquet'),
      import('hyparquet-compressors'),
    ]);
    const cells = names.map((): unknown[] => []);
    try {
      await parquetRead({
        file: this.source,
        metadata: this.metadata,
        compressors,
        columns: names,
        rowStart,
        rowEnd: rowStart + length,
        onChunk({ columnName, columnData, rowStart: from }) {
          const column = cells[names.indexOf(columnName)];
          const count = Math.min(columnData.length, rowStart + length - from);
          for (let index = 0; index < count; index++) column[from - rowStart + index] = columnData[index];
        },
      });
      if (cells.some((column) => column.length !== length)) throw new RangeError('a column has too few rows');
    } catch (cause) {
      throw damaged(this.file, 'Parquet', cause);
    }
    return cells;
  }
}
