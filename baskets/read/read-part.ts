/** What a task does with its part of a file: it gives text for the miner, or events that are still to be grouped. */
import { isAscii } from 'node:buffer';
import { ExactWriter, type BasketText } from '../../mining/text/basket-text.js';
import type { Resources, TaskContext } from '../../operators/core/context.js';
import { BasketflowError } from '../../operators/core/errors.js';
import type { Split } from '../../operators/core/graph.js';
import { asBuffer, chunksOf, dropLines, linesOf, placeOf, type Chunk } from '../../operators/io/chunks.js';
import { splitFiles, type FileRange } from '../../operators/io/files.js';
import { parseData } from '../formats/arff.js';
import { alignRanges, parseRows, wholeRecords } from '../formats/csv.js';
import { isUtf16, utf8Chunks } from '../formats/encodings.js';
import { JsonRows } from '../formats/json.js';
import { ParquetFile } from '../formats/parquet.js';
import { BLANK_ROW, type RowBatch } from '../formats/rows.js';
import { detach } from '../../operators/core/weigh.js';
import { splitWords } from '../cells.js';
import { mixedSeparators } from '../sniff/dialect.js';
import { KEY_JOINT, RowReader, type RowSink } from '../layout.js';
import { isDirect, takeHeld, type Reading } from '../file-plan.js';

export interface LabelledText extends BasketText {
  /** The id of each basket, if the input has ids. */
  readonly ids?: readonly string[];
  /** How many lines before the text hold no basket, such as a header. */
  readonly skipped?: number;
  /** Set when nothing showed how the items of a line are separated. */
  readonly undecided?: boolean;
}

/** Rows of one key that stood together. `place` is where in the input they began. */
export interface Events {
  readonly key: string;
  readonly place: number;
  readonly time: number;
  readonly items: string[];
}

export interface Part {
  /** The index of its reading. */
  readonly of: number;
  readonly range: FileRange;
  readonly rowGroup?: number;
}

export const SKIPPED_ROWS = 'rows skipped';

/** Plain baskets are read so fast that a smaller split costs more, in its own dictionary, than it saves. */
const SMALLEST_DIRECT_SPLIT = 4 * 2 ** 20;

export async function partsOf(
  readings: readonly Reading[],
  resources: Resources,
  signal: AbortSignal,
): Promise<Split<Part>[]> {
  const splits = splitFiles(
    readings.map(({ file }) => file),
    resources,
    readings.every(isDirect) ? SMALLEST_DIRECT_SPLIT : undefined,
  );
  const parts: Split<Part>[] = [];
  for (const [of, { file, format, encoding, separator, skip, held, groupBytes }] of readings.entries()) {
    const own = splits.filter(({ part }) => part.file === file);
    const whole = { of, range: { file, start: 0, end: file.size } };
    if (held !== undefined) parts.push({ part: whole, bytes: 0, stream: 'divisible' });
    else if (groupBytes) parts.push(...groupBytes.map((bytes, rowGroup) => ({ part: { ...whole, rowGroup }, bytes })));
    else if (own.length === 1 || format === 'spmf' || format === 'arff' || isUtf16(encoding)) {
      parts.push({ ...own[0], part: whole, bytes: Math.max(own[0].bytes, file.size) });
    } else {
      let ranges = own.map(({ part }) => part);
      if (format === 'csv') ranges = await alignRanges(ranges, separator, resources, signal);
      // The first part holds all the lines before the data.
      const least = skip > 0 ? await endOfLines(whole.range, skip, resources, signal) : 1;
      const starts = [0, ...ranges.map(({ start }) => start).filter((start) => start >= least)];
      for (const [index, start] of starts.entries()) {
        const end = starts[index + 1] ?? file.size;
        parts.push({ part: { of, range: { file, start, end } }, bytes: end - start });
      }
    }
  }
  // A job needs a partition even if no file has a row.
  return parts.length > 0 ? parts : [{ part: { of: 0, range: splits[0].part, rowGroup: -1 }, bytes: 0 }];
}

/** The offset of the byte after the first `lines` lines. */
async function endOfLines(range: FileRange, lines: number, resources: Resources, signal: AbortSignal): Promise<number> {
  let end = 0;
  async function* watched(): AsyncGenerator<Chunk> {
    for await (const chunk of chunksOf(range, { resources, signal })) {
      end = chunk.offset + chunk.bytes.length;
      yield chunk;
    }
  }
  for await (const rest of dropLines(watched(), lines)) return end - rest.bytes.length;
  return range.end;
}

/** With `asUsers`, a blank line is a basket, and ids and line numbers are kept. */
export async function* readPart(
  part: Part,
  reading: Reading,
  asUsers: boolean,
  context: TaskContext,
): AsyncGenerator<(LabelledText | Events)[]> {
  const { layout } = reading;
  const sink =
    layout.kind === 'events' ? new EventSink(context) : new TextSink(context, asUsers, layout.keys.length > 0);
  const reader = new RowReader(layout, sink, asUsers);
  let skipped = part.range.start === 0 && !part.rowGroup ? reading.skip : 0;
  for await (const piece of piecesOf(part, reading, asUsers, context)) {
    if ('rows' in piece) reader.read(piece);
    const made = 'rows' in piece ? sink.take() : [piece];
    if (skipped > 0 && layout.kind !== 'events') made[0] = { ...made[0], skipped };
    skipped = 0;
    yield made;
  }
}

const BATCH_ROWS = 4096;

async function* piecesOf(
  part: Part,
  reading: Reading,
  asUsers: boolean,
  context: TaskContext,
): AsyncGenerator<RowBatch | LabelledText> {
  const { file, format, separator, layout, held, attributes = [] } = reading;
  if (held !== undefined) {
    for await (const { rows, names, place } of takeHeld(held)) {
      for (let first = 0; first < rows.length; first += BATCH_ROWS)
        yield { rows: rows.slice(first, first + BATCH_ROWS), names, place: (row) => place(first + row) };
    }
    return;
  }
  if (part.rowGroup !== undefined) {
    const isRead = (column: number): boolean =>
      [...layout.keys, layout.item, layout.time?.column, ...layout.where.map(([tested]) => tested)].includes(column) ||
      (layout.item === undefined && !layout.ignored.includes(column));
    if (part.rowGroup >= 0)
      yield* (await ParquetFile.open(file)).rows(
        part.rowGroup,
        [...layout.names.keys()].filter(isRead),
        context.memory,
      );
    return;
  }

  let chunks: AsyncIterable<Chunk> = dropLines(
    utf8Chunks(part.range, reading.encoding, context),
    part.range.start === 0 ? reading.skip : 0,
  );
  if (format === 'csv') chunks = wholeRecords(chunks, separator, context.resources);
  const json = new JsonRows(layout.names);
  const spmfNames = new Map<string, string>();
  for await (const chunk of chunks) {
    if (format === 'jsonl') yield json.fromLines(chunk);
    else if (format === 'arff') yield parseData(chunk, attributes);
    else if (format === 'spmf') yield spmfRows(chunk, spmfNames);
    else yield await delimited(chunk, reading, asUsers);
  }
}

/** The UTF-8 of the spaces beyond ASCII, which the tokeniser does not trim. */
const WIDE_SPACE = /\xc2\xa0|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80|\xef\xbb\xbf/;

async function delimited(chunk: Chunk, reading: Reading, asUsers: boolean): Promise<RowBatch | LabelledText> {
  const { separator, undecided, format } = reading;
  const bytes = asBuffer(chunk.bytes);
  if (undecided && asUsers) return { bytes, separator: 32, undecided };
  const hasQuotes = (format === 'csv' || separator === ' ') && bytes.includes(34);
  const comma = undecided ? bytes.indexOf(44) : -1;
  if (comma >= 0 && !hasQuotes) throw mixedSeparators(placeOf(chunk, comma));
  if (isDirect(reading) && !hasQuotes && (isAscii(bytes) || !WIDE_SPACE.test(bytes.toString('latin1')))) {
    return { bytes, separator: separator.charCodeAt(0) };
  }
  if (separator !== ' ') return parseRows(chunk, separator, format === 'csv');
  return { rows: linesOf(chunk).map(splitWords), place: (row) => placeOf(chunk, 0, row) };
}

/** SPMF's transactions: numbers, which `@ITEM=number=name` lines give names to. */
function spmfRows(chunk: Chunk, names: Map<string, string>): RowBatch {
  const place = (row: number): string => placeOf(chunk, 0, row);
  const rows = linesOf(chunk).map((line, row) => {
    if (/^\s*[@#%]/.test(line)) {
      const [, number, name] = /^\s*@ITEM=(\d+)=(.*)$/.exec(line) ?? [];
      if (number) names.set(number, detach(name));
      return BLANK_ROW;
    }
    // What follows a colon is utilities or a time.
    return (line.replace(/[:|].*/, '').match(/\S+/g) ?? []).map((word) => {
      if (/^\d+$/.test(word)) return names.get(word) ?? word;
      throw new BasketflowError(
        `${place(row)}: "${word}" is not an item number. Only SPMF's transaction format is read: check --from.`,
      );
    });
  });
  return { rows, place };
}

class TextSink implements RowSink {
  readonly #writer = new ExactWriter();
  #ids: string[] = [];

  constructor(
    private readonly context: TaskContext,
    private readonly asUsers: boolean,
    private readonly hasIds: boolean,
  ) {}

  row(key: string, items: readonly string[]): void {
    for (const item of items) this.#writer.item(item);
    this.#writer.endBasket();
    if (this.hasIds) this.#ids.push(idOf(key));
  }

  skip(reason: Parameters<RowSink['skip']>[0]): void {
    if (reason === 'incomplete') this.context.count(SKIPPED_ROWS);
    if (reason === 'blank' && this.asUsers && !this.hasIds) this.#writer.endBasket();
  }

  take(): (LabelledText | Events)[] {
    const ids = this.#ids;
    this.#ids = [];
    return [this.hasIds ? { ...this.#writer.take(), ids } : this.#writer.take()];
  }
}

export function idOf(key: string): string {
  return detach(key.replaceAll(KEY_JOINT, ' '));
}

/** Places count rows from a start for each partition, which is further from the next than any partition is long. */
const PARTITION_PLACES = 2 ** 36;

class EventSink implements RowSink {
  #events: Events[] = [];
  #place: number;
  /** One string for each item, which holds on to no text around it. */
  readonly #items = new Map<string, string>();

  constructor(private readonly context: TaskContext) {
    this.#place = context.partition * PARTITION_PLACES;
  }

  row(key: string, items: readonly string[], time: number): void {
    let last = this.#events.at(-1);
    if (last?.key !== key || last.time !== time)
      this.#events.push((last = { key: detach(key), place: this.#place++, time, items: [] }));
    for (const item of items) {
      let own = this.#items.get(item);
      if (own === undefined) this.#items.set((own = detach(item)), own);
      last.items.push(own);
    }
  }

  skip(reason: Parameters<RowSink['skip']>[0]): void {
    if (reason === 'incomplete') this.context.count(SKIPPED_ROWS);
  }

  take(): (LabelledText | Events)[] {
    if (this.#items.size > 2 ** 15) this.#items.clear();
    return this.#events.splice(0);
  }
}
