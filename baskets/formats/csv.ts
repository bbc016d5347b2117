/** Delimited text with quotes. Papa Parse reads the fields; this file finds where records may be cut apart. */
import type { Resources } from '../../operators/core/context.js';
import { BasketflowError, megabytes } from '../../operators/core/errors.js';
import { after, asBuffer, chunksOf, longestLine, placeOf, type Chunk } from '../../operators/io/chunks.js';
import type { FileRange } from '../../operators/io/files.js';
import type { RowBatch } from './rows.js';

const [LF, CR, SPACE, QUOTE] = [10, 13, 32, 34];

/** Follows the quotes through whole lines. A quote opens a field only at its start, as in a spreadsheet. */
class QuoteScanner {
  #inQuotes = false;

  constructor(private readonly separator: number) {}

  /** Returns the end of the last whole record, or 0. Spaces before an opening quote are moved inside it. */
  scan(bytes: Buffer): number {
    let safe = 0;
    let outsideFrom = 0;
    let opened = 0;
    for (let at = -1; (at = bytes.indexOf(QUOTE, at + 1)) >= 0;) {
      if (this.#inQuotes) {
        if (bytes[at + 1] === QUOTE) at++;
        else [this.#inQuotes, outsideFrom] = [false, at];
        continue;
      }
      let start = at;
      while (bytes[start - 1] === SPACE && this.separator !== SPACE) start--;
      const before = bytes[start - 1] ?? LF;
      if (before !== this.separator && before !== LF && before !== CR) continue;
      bytes[at] = SPACE;
      bytes[start] = QUOTE;
      this.#inQuotes = true;
      for (opened = start; opened > outsideFrom && bytes[opened - 1] !== LF && bytes[opened - 1] !== CR;) opened--;
      if (opened > outsideFrom) safe = opened;
    }
    return this.#inQuotes ? safe : bytes.length;
  }
}

/** Regroups chunks so that no quoted line break is at the end of one. */
export async function* wholeRecords(
  chunks: AsyncIterable<Chunk>,
  separator: string,
  resources: Resources,
): AsyncGenerator<Chunk> {
  const scanner = new QuoteScanner(separator.charCodeAt(0));
  let open: { from: Chunk; at: number; pieces: Uint8Array[]; length: number } | undefined;
  for await (const chunk of chunks) {
    const { bytes } = chunk;
    const safe = scanner.scan(asBuffer(bytes));
    if (safe > 0) {
      const whole = bytes.subarray(0, safe);
      yield open
        ? { ...after(open.from, open.at), bytes: Buffer.concat([...open.pieces, whole]) }
        : { ...chunk, bytes: whole };
      open = undefined;
    }
    if (safe === bytes.length) continue;
    open ??= { from: chunk, at: safe, pieces: [], length: 0 };
    open.pieces.push(bytes.subarray(safe));
    if ((open.length += bytes.length - safe) > longestLine(resources)) {
      throw badQuote(placeOf(open.from, open.at), `is not closed within ${megabytes(longestLine(resources))}`);
    }
  }
  if (open) throw badQuote(placeOf(open.from, open.at), 'is never closed, so the file may be cut short');
}

function badQuote(place: string, fault: string): BasketflowError {
  return new BasketflowError(
    `${place}: a quoted field ${fault}. Repair the line, or use --from lines to take quotes as text.`,
  );
}

/** Moves each boundary between the ranges of one file back to where a record starts. It reads all but the last range. */
export async function alignRanges(
  ranges: FileRange[],
  separator: string,
  resources: Resources,
  signal: AbortSignal,
): Promise<FileRange[]> {
  const scanner = new QuoteScanner(separator.charCodeAt(0));
  const starts = [0];
  let safe = 0;
  for (const range of ranges.slice(0, -1)) {
    for await (const { bytes, offset } of chunksOf(range, { resources, signal })) {
      const end = scanner.scan(asBuffer(bytes));
      if (end > 0) safe = offset + end;
    }
    starts.push(safe);
  }
  return ranges.map(({ file }, index) => ({ file, start: starts[index], end: starts[index + 1] ?? file.size }));
}

/** The rows of text that holds whole records. `quotes` says whether quotes mark fields, or are just text. */
export async function parseRows(chunk: Chunk, separator: string, quotes: boolean): Promise<RowBatch> {
  const text = asBuffer(chunk.bytes).toString().replace(/\r\n?/g, '\n').replace(/\n$/, '');
  let rows: string[][];
  const place = (row: number): string =>
    placeOf(chunk, 0, row + rows.slice(0, row).flat().join('').split('\n').length - 1);
  if (quotes && text.includes('"')) {
    const { default: papa } = await import('papaparse');
    const { data, errors } = papa.parse<string[]>(`${text}\n`, { delimiter: separator, newline: '\n' });
    rows = data.slice(0, -1);
    if (errors.length > 0) throw badQuote(place(errors[0].row ?? 0), 'is followed by more text');
  } else {
    rows = chunk.bytes.length === 0 ? [] : text.split('\n').map((line) => line.split(separator));
  }
  return { rows, place };
}

/** The rows at the head of a file, less one that the head cuts off. */
export async function sampleRows(chunk: Chunk, separator: string, quotes: boolean): Promise<RowBatch> {
  const bytes = Buffer.from(chunk.bytes);
  const end = quotes ? new QuoteScanner(separator.charCodeAt(0)).scan(bytes) : bytes.length;
  return parseRows({ ...chunk, bytes: bytes.subarray(0, end) }, separator, quotes);
}
