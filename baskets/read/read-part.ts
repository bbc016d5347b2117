/** What a task does with its part of the files: it gives text for the miner, or key runs that are still to be grouped. */
import { isAscii } from 'node:buffer';
import { CsvScanner } from '../../mining/table/csv-scanner.js';
import { WHITE_SPACE } from '../../mining/text/basket-text.js';
import { inBatches } from '../../operators/core/batcher.js';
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
import type { InputFile } from '../../operators/io/files.js';
import { splitWords } from '../cells.js';
import { isDirect, takeHeld, type FilePlan } from '../file-plan.js';
import { parseData } from '../formats/arff.js';
import { CsvReader, QUOTE } from '../formats/csv.js';
import { utf8Chunks } from '../formats/encodings.js';
import { JsonRows } from '../formats/json.js';
import { pageLimit, ParquetFile } from '../formats/parquet/parquet-file.js';
import { asColumns, type ColumnBatch } from '../formats/rows.js';
import { spmfRows } from '../formats/spmf.js';
import type { LabelledText } from '../labelled-text.js';
import { usedColumns, type Layout } from '../layout.js';
import { mixedSeparators } from '../sniff/dialect.js';
import { EventReader, type Routed, type RowShuffle } from './event-reader.js';
import type { Part, Piece } from './parts.js';
import { RowReader } from './row-reader.js';
import { TextJoiner } from './text-joiner.js';

/** For layouts in which a row is a basket. With `asUsers`, a blank line is one too, and ids and line numbers are kept. */
export async function* readBaskets(
  part: Part,
  plans: readonly FilePlan[],
  asUsers: boolean,
  context: TaskContext,
): AsyncGenerator<LabelledText[]> {
  const small = part.length > 1 && !asUsers ? new TextJoiner() : undefined;
  const decoder = new PieceDecoder(asUsers, small !== undefined, context);
  const readers: RowReader[] = [];
  for (const piece of part) {
    const plan = plans[piece.plan];
    const reader = (readers[piece.plan] ??= new RowReader(plan.layout, asUsers, context));
    let skipped = piece.range.start === 0 ? plan.skip : 0;
    for await (const decoded of decoder.decode(piece, plan)) {
      const text = 'bytes' in decoded ? decoded : reader.read(decoded.rows());
      if (small) yield* small.add(text);
      else yield [skipped > 0 ? { ...text, skipped } : text];
      skipped = 0;
    }
  }
  if (small) yield* small.take();
}

const QUIET_BATCHES = 8;

/** For layouts in which a basket's rows share a key. */
export async function* readEvents(
  part: Part,
  plans: readonly FilePlan[],
  shuffle: RowShuffle,
  asUsers: boolean,
  context: TaskContext,
): AsyncGenerator<Routed[]> {
  const decoder = new PieceDecoder(asUsers, true, context);
  const reader = new EventReader(shuffle, asUsers, context);
  let batches = 0;
  for (const piece of part) {
    const plan = plans[piece.plan];
    for await (const batch of decoder.decode(piece, plan)) {
      const full = reader.read(batch as ColumnBatch, plan.layout);
      // An empty batch now and then lets the task be cancelled.
      if (full.length > 0 || ++batches % QUIET_BATCHES === 0) yield full;
    }
  }
  yield* inBatches(reader.finish());
}

/** The UTF-8 of the spaces beyond ASCII, which the tokeniser does not trim. */
const WIDE_SPACE = /\xc2\xa0|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80|\xef\xbb\xbf/;
const COMMA = 44;

/** Gives the rows of a piece of a file, or its bytes where those are plain baskets already. */
class PieceDecoder {
  #scanner: CsvScanner | undefined;
  readonly #buffer: Buffer | undefined;
  #parquet: ParquetFile | undefined;

  /** With `reusesBytes`, a text lasts only until the next is asked for. */
  constructor(
    private readonly asUsers: boolean,
    reusesBytes: boolean,
    private readonly context: TaskContext,
  ) {
    this.#buffer = reusesBytes ? Buffer.allocUnsafeSlow(CHUNK_BYTES) : undefined;
  }

  async *decode({ range, group }: Piece, plan: FilePlan): AsyncGenerator<ColumnBatch | LabelledText, void> {
    const { format, separator, layout, held, attributes = [] } = plan;
    const { context } = this;
    if (held !== undefined) return yield* takeHeld(held);
    if (group !== undefined) return yield* this.#rowGroup(range.file, group, layout);

    const scanner = (): CsvScanner => (this.#scanner ??= new CsvScanner());
    const csv = new CsvReader(scanner, separator, format === 'csv', longestLine(context.resources));
    const json = format === 'jsonl' ? new JsonRows(layout.names) : undefined;
    const spmfNames = new Map<string, string>();
    const chunks = utf8Chunks(range, plan.encoding, context, this.#buffer);
    for await (const chunk of range.start === 0 && plan.skip > 0 ? dropLines(chunks, plan.skip) : chunks) {
      if (json) yield asColumns(json.fromLines(chunk));
      else if (format === 'arff') yield asColumns(parseData(chunk, attributes));
      else if (format === 'spmf') yield asColumns(spmfRows(chunk, spmfNames));
      else {
        const text = csv.isBetweenRecords && this.#asPlainText(chunk, plan);
        if (text) yield text;
        else if (separator !== ' ') yield* csv.read(chunk);
        else yield asColumns({ rows: linesOf(chunk).map(splitWords), place: (row) => placeOf(chunk, 0, row) });
      }
    }
    if (!csv.isBetweenRecords) yield* csv.end(range.end === range.file.size);
  }

  async *#rowGroup(file: InputFile, group: number, layout: Layout): AsyncGenerator<ColumnBatch, void> {
    if (this.#parquet?.file.path !== file.path) this.#parquet = await ParquetFile.open(file);
    const { rows, storedBytes } = this.#parquet.groups[group];
    for (const batch of this.#parquet.batches(group, usedColumns(layout), pageLimit(this.context.resources))) {
      this.context.advance((storedBytes * batch.length) / rows);
      yield batch;
    }
  }

  #asPlainText(chunk: Chunk, plan: FilePlan): LabelledText | undefined {
    const { separator, undecided, format } = plan;
    if (!undecided && !isDirect(plan)) return undefined;
    const bytes = asBuffer(chunk.bytes);
    if (undecided && this.asUsers && plan.layout.kind !== 'events') return { bytes, separator: WHITE_SPACE, undecided };
    const hasQuotes = (format === 'csv' || separator === ' ') && bytes.includes(QUOTE);
    const comma = undecided ? bytes.indexOf(COMMA) : -1;
    if (comma >= 0 && !hasQuotes) throw mixedSeparators(placeOf(chunk, comma));
    const isPlain = isDirect(plan) && !hasQuotes && (isAscii(bytes) || !WIDE_SPACE.test(bytes.toString('latin1')));
    return isPlain ? { bytes, separator: separator.charCodeAt(0) } : undefined;
  }
}
