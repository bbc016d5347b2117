import type { Dataset } from '../../operators/core/dataset.js';
import { UsageError } from '../../operators/core/errors.js';
import { writeTo, type Output } from '../../operators/io/output.js';
import { endsInSeparator, isHive } from '../../operators/io/path-syntax.js';
import { sinkFor } from '../../operators/io/write.js';
import type { Shape } from '../formats/parquet/write-schema.js';
import { checkTableOptions, type Columns } from './columns.js';

export interface ParquetOptions {
  /** The fields to write, with their types. One that is `unknown` gets the type of its first values, as all do by default. */
  columns?: Columns;
}

/**
 * One Parquet file of objects, written as they come. Arrays become lists, and objects structs. A number is a DOUBLE and a
 * BigInt an INT64. A value that does not fit the type of its column ends the job. On Spark, `hive:DATABASE.TABLE` makes a table.
 */
export function writeParquet(path = '-', options: ParquetOptions = {}): (dataset: Dataset<unknown>) => Output {
  checkTableOptions(options);
  const types = Object.entries(options.columns ?? {}).map(([name, type]) => [name, type.replace('?', '')]);
  const declared = new Map(types.filter(([, type]) => type !== 'unknown') as [string, Shape][]);
  return parquetOutput(path, options.columns && Object.keys(options.columns), declared);
}

export function parquetOutput(
  path: string,
  columns: readonly string[] | undefined,
  declared: ReadonlyMap<string, Shape>,
): (dataset: Dataset<unknown>) => Output {
  if (endsInSeparator(path) || /\.gz$/i.test(path))
    throw new UsageError(`Parquet is one file, and is compressed already. Choose another name than ${path}.`);
  return writeTo({
    async open(options) {
      const { parquetWriter } = await import('../formats/parquet/writer.js');
      const sink = isHive(path)
        ? (await import('../sql/hive-sink.js')).hiveSink(path, options)
        : sinkFor({ path }, options);
      return parquetWriter(await sink, columns, declared);
    },
  });
}
