/** Gives the rows of a piece of a file, with its added and filled columns, or its bytes where those are plain baskets. */
import { isAscii } from 'node:buffer';
import type { TaskContext } from '../../operators/core/context.js';
import {
  asBuffer,
  CHUNK_BYTES,
  dropLines,
  linesOf,
  longestLine,
  placeOf,
  type Chunk,
} from '../../operators/io/chunks.js';
import type { Tally } from '../account/tally.js';
import { splitWords } from '../cells.js';
import { columnAdder } from '../clean/added-columns.js';
import { FillDown } from '../clean/fill-down.js';
import { dialectOf, isDirect, takeHeld, type FilePlan } from '../file-plan.js';
import { parseData } from '../formats/arff.js';
import { wholeRecords } from '../formats/csv-cuts.js';
import { CsvScanner } from '../formats/csv-scanner.js';
import { CsvReader, QUOTE } from '../formats/csv.js';
import { utf8Chunks } from '../formats/encodings.js';
import { JsonRows } from '../formats/json.js';
import { pageLimit, ParquetFile } from '../formats/parquet/parquet-file.js';
import { asColumns, type ColumnBatch } from '../formats/rows.js';
import { spmfRows } from '../formats/spmf.js';
import { usedColumns, watchedColumns, type Layout } from '../layout.js';
import { mixedSeparators } from '../sniff/dialect.js';
import { WHITE_SPACE } from '../text/basket-text.js';
import type { LabelledText } from '../text/labelled-text.js';
import type { Piece } from './parts.js';

/** The UTF-8 of the spaces beyond ASCII, which the tokeniser does not trim. */
const WIDE_SPACE = /\xc2\xa0|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80|\xef\xbb\xbf/;
/** The first bytes of all characters that composing accents can change. */
const MAY_COMPOSE = /[\xcc-\xcf\xd2-\xe3\xee-\xf4]/;
const COMMA = 44;

export type DecoderContext = Pick<TaskContext, 'resources' | 'signal' | 'notice' | 'advance'>;

export class PieceDecoder {
  #scanner: CsvScanner | undefined;
  readonly #buffer: Buffer | undefined;
  #parquet: ParquetFile | undefined;

  /** With `reusesBytes`, a text lasts only until the next is asked for. */
  constructor(
    private readonly asUsers: boolean,
    reusesBytes: boolean,
    private readonly tally: Tally | undefined,
    private readonly context: DecoderContext,
  ) {
    this.#buffer = reusesBytes ? Buffer.allocUnsafeSlow(CHUNK_BYTES) : undefined;
  }

  /** The watched columns may be left empty after `watchedRows`. */
  batches(piece: Piece, plan: FilePlan, watchedRows = 0): AsyncGenerator<ColumnBatch, void> {
    return this.#decode<never>(piece, plan, watchedRows, () => undefined);
  }

  decode(piece: Piece, plan: FilePlan): AsyncGenerator<ColumnBatch | LabelledText, void> {
    return this.#decode(piece, plan, 0, (chunk) => this.#asPlainText(chunk, plan));
  }

  async *#decode<Text>(
    piece: Piece,
    plan: FilePlan,
    watchedRows: number,
    asText: (chunk: Chunk) => Text | undefined,
  ): AsyncGenerator<ColumnBatch | Text, void> {
    const { format, separator, layout, attributes = [] } = plan;
    const { context } = this;
    const { resources, signal } = context;
    const range = piece.spacing
      ? await wholeRecords(piece.range, piece.spacing, dialectOf(plan), { resources, signal })
      : piece.range;
    if (!range) return;
    const addColumns = columnAdder(layout, range.file.name);
    const filler = layout.fillDown ? new FillDown(layout) : undefined;
    const complete = (batch: ColumnBatch): ColumnBatch => (filler ? filler.fill(addColumns(batch)) : addColumns(batch));
    const batches = await this.#binaryBatches(piece, plan, watchedRows);
    if (batches) {
      for await (const batch of batches) yield complete(batch);
      return;
    }

    const scanner = (): CsvScanner => (this.#scanner ??= new CsvScanner());
    const csv = new CsvReader(scanner, dialectOf(plan), longestLine(context.resources));
    const json = format === 'jsonl' ? new JsonRows(layout.names) : undefined;
    const spmfNames = new Map<string, string>();
    function rowsIn(chunk: Chunk): Iterable<ColumnBatch> {
      if (json) return [asColumns(json.fromLines(chunk))];
      if (format === 'arff') return [asColumns(parseData(chunk, attributes))];
      if (format === 'spmf') return [asColumns(spmfRows(chunk, spmfNames))];
      if (separator !== ' ') return csv.read(chunk);
      return [asColumns({ rows: linesOf(chunk).map(splitWords), place: (row) => placeOf(chunk, 0, row) })];
    }
    const chunks = utf8Chunks(range, plan.encoding, context, this.#buffer);
    for await (const chunk of range.start === 0 && plan.skip > 0 ? dropLines(chunks, plan.skip) : chunks) {
      const text = csv.isBetweenRecords ? asText(chunk) : undefined;
      if (text) yield text;
      else for (const batch of rowsIn(chunk)) yield complete(batch);
    }
    for (const batch of csv.end(range.end === range.file.size)) yield complete(batch);
  }

  /** Undefined for a format of lines. */
  async #binaryBatches(
    piece: Piece,
    plan: FilePlan,
    watchedRows: number,
  ): Promise<Iterable<ColumnBatch> | AsyncIterable<ColumnBatch> | undefined> {
    const { format, layout, held, sheet, skip } = plan;
    const { file } = piece.range;
    if (held !== undefined) return takeHeld(held)(layout);
    if (sheet) {
      const { sheetBatches } = await import('../formats/xlsx/sheet.js');
      return sheetBatches({ file, sheet }, skip, layout, this.context, this.tally);
    }
    if (format !== 'parquet') return undefined;
    if (this.#parquet?.file.path !== file.path) this.#parquet = await ParquetFile.open(file);
    return this.#rowGroups(this.#parquet, piece.group, layout, watchedRows);
  }

  /** One row group, or else all. */
  *#rowGroups(
    parquet: ParquetFile,
    only: number | undefined,
    layout: Layout,
    watchedRows: number,
  ): Generator<ColumnBatch> {
    const limit = pageLimit(this.context.resources);
    const columns = watchedColumns(layout).filter((column) => column >= 0);
    for (const group of only === undefined ? parquet.groups.keys() : [only]) {
      const { rows, storedBytes } = parquet.groups[group];
      for (const batch of parquet.batches(group, usedColumns(layout), limit, {
        spare: { columns, rows: watchedRows },
      })) {
        this.context.advance((storedBytes * batch.length) / rows);
        watchedRows -= batch.length;
        yield batch;
      }
    }
  }

  #asPlainText(chunk: Chunk, plan: FilePlan): LabelledText | undefined {
    const { separator, undecided, format } = plan;
    if (!undecided && !isDirect(plan)) return undefined;
    const bytes = asBuffer(chunk.bytes);
    if (undecided && this.asUsers) return { bytes, separator: WHITE_SPACE, undecided };
    const hasQuotes = (format === 'csv' || separator === ' ') && bytes.includes(QUOTE);
    const comma = undecided ? bytes.indexOf(COMMA) : -1;
    if (comma >= 0 && !hasQuotes) throw mixedSeparators(placeOf(chunk, comma));
    return isDirect(plan) && !hasQuotes && isSpelled(bytes) ? { bytes, separator: separator.charCodeAt(0) } : undefined;
  }
}

/** Whether the tokeniser, which knows only bytes, would find the same items as `cellText`. */
function isSpelled(bytes: Buffer): boolean {
  if (isAscii(bytes)) return true;
  const units = bytes.toString('latin1');
  if (WIDE_SPACE.test(units)) return false;
  const text = MAY_COMPOSE.test(units) ? bytes.toString() : '';
  return text.normalize() === text;
}
