/** Gives the rows of a piece of a file, with its added and filled columns, or its bytes where those are plain baskets. */
import { isAscii } from 'node:buffer';
import { asBuffer, CHUNK_BYTES, dropLines, placeOf, type Chunk } from '../../operators/io/chunks.js';
import { refuseRow } from '../account/bad-rows.js';
import type { Tally } from '../account/tally.js';
import { columnAdder } from '../clean/added-columns.js';
import { FillDown } from '../clean/fill-down.js';
import { dialectOf, isDirect, takeHeld, type FilePlan, type Piece } from '../file-plan.js';
import { wholeRecords } from '../formats/csv-cuts.js';
import { QUOTE } from '../formats/csv.js';
import { utf8Chunks } from '../formats/encodings.js';
import { FORMATS, type BinaryFormat, type Decoding } from '../formats/formats.js';
import type { ColumnBatch } from '../formats/rows.js';
import type { Layout } from '../layout.js';
import { mixedSeparators } from '../sniff/dialect.js';
import { WHITE_SPACE } from '../text/basket-text.js';
import type { LabelledText } from '../text/labelled-text.js';

/** The UTF-8 of the spaces beyond ASCII, which the tokeniser does not trim. */
const WIDE_SPACE = /\xc2\xa0|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80|\xef\xbb\xbf/;
/** The first bytes of all characters that composing accents can change. */
const MAY_COMPOSE = /[\xcc-\xcf\xd2-\xe3\xee-\xf4]/;
const COMMA = 44;

export class PieceDecoder {
  readonly #decoding: Decoding;
  readonly #buffer: Buffer | undefined;

  /** With `reusesBytes`, a text lasts only until the next is asked for. */
  constructor(
    private readonly asUsers: boolean,
    reusesBytes: boolean,
    tally: Tally | undefined,
    context: Decoding['context'],
    reject = refuseRow,
  ) {
    this.#decoding = { context, tally, reject };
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
    const [{ layout, held }, format, decoding] = [plan, FORMATS[plan.format], this.#decoding];
    const { context } = decoding;
    const { resources, signal } = context;
    const range = piece.spacing
      ? await wholeRecords(piece.range, piece.spacing, dialectOf(plan), { resources, signal })
      : piece.range;
    if (!range) return;
    const complete = completer(layout, range.file.name);
    if (held !== undefined || 'decode' in format) {
      const batches =
        held === undefined
          ? (format as BinaryFormat).decode(piece, plan, decoding, watchedRows)
          : takeHeld(held)(layout);
      for await (const batch of batches) yield complete(batch);
      return;
    }
    const reader = format.open(plan, decoding);
    const chunks = utf8Chunks(range, plan.encoding, context, this.#buffer);
    for await (const chunk of range.start === 0 && plan.skip > 0 ? dropLines(chunks, plan.skip) : chunks) {
      const text = reader.isBetweenRecords === false ? undefined : asText(chunk);
      if (text) yield text;
      else for (const batch of reader.read(chunk)) yield complete(batch);
    }
    for (const batch of reader.end?.(range.end === range.file.size) ?? []) yield complete(batch);
  }

  #asPlainText(chunk: Chunk, plan: FilePlan): LabelledText | undefined {
    const { separator, undecided, format } = plan;
    if (!undecided && !isDirect(plan)) return undefined;
    const bytes = asBuffer(chunk.bytes);
    if (undecided && this.asUsers) return { bytes, separator: WHITE_SPACE, undecided };
    const hasQuotes = (format === 'csv' || separator === ' ') && bytes.includes(QUOTE);
    const comma = undecided ? bytes.indexOf(COMMA) : -1;
    if (plan.layout.comments && (bytes.includes('#') || bytes.includes('`'))) return undefined;
    if (comma >= 0 && !hasQuotes) throw mixedSeparators(placeOf(chunk, comma));
    return isDirect(plan) && !hasQuotes && isSpelled(bytes) ? { bytes, separator: separator.charCodeAt(0) } : undefined;
  }
}

/** Gives the batches of one file, which must come in order, their added and filled columns. */
export function completer(layout: Layout, path: string): (batch: ColumnBatch) => ColumnBatch {
  const addColumns = columnAdder(layout, path);
  const filler = layout.fillDown ? new FillDown(layout) : undefined;
  return (batch) => (filler ? filler.fill(addColumns(batch)) : addColumns(batch));
}

/** Whether the tokeniser, which knows only bytes, would find the same items as `cellText`. */
function isSpelled(bytes: Buffer): boolean {
  if (isAscii(bytes)) return true;
  const units = bytes.toString('latin1');
  if (WIDE_SPACE.test(units)) return false;
  const text = MAY_COMPOSE.test(units) ? bytes.toString() : '';
  return text.normalize() === text;
}
