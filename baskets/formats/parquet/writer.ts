/** Writes rows as Parquet, in the calling process. It holds one row group, and passes each on when it is full. */
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { BasketflowError } from '../../../operators/core/errors.js';
import { roughly } from '../../../operators/core/weigh.js';
import { isRow } from '../../../operators/io/line-format.js';
import type { Writer } from '../../../operators/io/output.js';
import type { Sink } from '../../../operators/io/sinks.js';
import { elementsOf, fieldIn, fitted, newField, shapeOf, type Shape } from './write-schema.js';

/** What the rows of a group may take in memory. */
const GROUP_BYTES = 8 * 2 ** 20;

type Row = Record<string, unknown>;

/** `columns` are the fields to write, by default those of the first rows. A field that is not `declared` gets their type. */
export function parquetWriter(
  sink: Sink,
  columns: readonly string[] | undefined,
  declared: ReadonlyMap<string, Shape>,
): Writer<unknown> {
  const tally = { rows: 0, isCutShort: false };
  const bytes = new ByteWriter();
  let [waiting, weight] = [[] as Row[], 0];
  let file: { writer: ParquetWriter; shapes: Map<string, Shape> } | undefined;

  function open(rows: readonly Row[]): NonNullable<typeof file> {
    const names = columns ?? [...new Set(rows.flatMap((row) => Object.keys(row)))];
    const shapeIn = (name: string): Shape =>
      declared.get(name) ??
      shapeOf(
        rows.map((row) => fieldIn(row, name)),
        name,
      );
    // Readers refuse a file with no column.
    const shapes = new Map(
      ([names, [...declared.keys()], ['value']].find((some) => some.length > 0) ?? []).map((name) => [
        name,
        shapeIn(name),
      ]),
    );
    const schema = [{ name: 'schema', num_children: shapes.size }, ...[...shapes].flatMap((own) => elementsOf(...own))];
    return { writer: new ParquetWriter({ writer: bytes, schema }), shapes };
  }

  async function flush(isLast: boolean): Promise<void> {
    const rows = waiting;
    [waiting, weight] = [[], 0];
    const { writer, shapes } = (file ??= open(rows));
    for (const row of columns ? [] : rows) for (const name in row) if (!shapes.has(name)) throw newField(name);
    const columnData = Array.from(shapes, ([name, shape]) => ({
      name,
      data: rows.map((row) => fitted(fieldIn(row, name), name, shape)),
    }));
    await writer.write({ columnData, rowGroupSize: Math.max(1, rows.length) });
    if (isLast) await writer.finish();
    const ready = bytes.getBytes().slice();
    bytes.index = 0;
    tally.isCutShort = !(await sink.write(ready, 0, new Uint8Array()));
  }

  return {
    tally,
    async write(records) {
      for (const record of records) {
        if (!isRow(record))
          throw new BasketflowError(
            'a record for Parquet must be an object of fields. Map the records to objects first.',
          );
        waiting.push(record);
      }
      tally.rows += records.length;
      if ((weight += roughly(records)) >= GROUP_BYTES) await flush(false);
    },
    async finish() {
      if (!tally.isCutShort) await flush(true);
      await sink.end?.();
      await sink.finish();
    },
    commit: () => sink.commit(),
    close: () => sink.release(),
  };
}
