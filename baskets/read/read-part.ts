/** What a task does with its part of a file: it gives text for the miner, or events that are still to be grouped. */
import { isAscii } from 'node:buffer';
import { ExactWriter } from '../../mining/text/basket-text.js';
import type { TaskContext } from '../../operators/core/context.js';
import { detach } from '../../operators/core/weigh.js';
import { asBuffer, dropLines, linesOf, placeOf, type Chunk } from '../../operators/io/chunks.js';
import { splitWords } from '../cells.js';
import { isDirect, takeHeld, type FilePlan } from '../file-plan.js';
import { parseData } from '../formats/arff.js';
import { parseRows, wholeRecords } from '../formats/csv.js';
import { utf8Chunks } from '../formats/encodings.js';
import { JsonRows } from '../formats/json.js';
import { ParquetFile } from '../formats/parquet.js';
import type { RowBatch } from '../formats/rows.js';
import { spmfRows } from '../formats/spmf.js';
import type { LabelledText } from '../labelled-text.js';
import { mixedSeparators } from '../sniff/dialect.js';
import type { Part } from './parts.js';
import { KEY_JOINT, RowReader, type RowSink } from './row-reader.js';

/** Rows of one key that stood together. `place` is where in the input they began. */
export interface Events {
  readonly key: string;
  readonly place: number;
  readonly time: number;
  readonly items: string[];
}

export const SKIPPED_ROWS = 'rows skipped';

/** With `asUsers`, a blank line is a basket, and ids and line numbers are kept. */
export async function* readPart(
  part: Part,
  plan: FilePlan,
  asUsers: boolean,
  context: TaskContext,
): AsyncGenerator<(LabelledText | Events)[]> {
  const { layout } = plan;
  const sink =
    layout.kind === 'events' ? new EventSink(context) : new TextSink(context, asUsers, layout.keys.length > 0);
  const reader = new RowReader(layout, sink, asUsers);
  let skipped = part.range.start === 0 && !part.rowGroup ? plan.skip : 0;
  for await (const piece of piecesOf(part, plan, asUsers, context)) {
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
  plan: FilePlan,
  asUsers: boolean,
  context: TaskContext,
): AsyncGenerator<RowBatch | LabelledText> {
  const { file, format, separator, layout, held, attributes = [] } = plan;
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
    utf8Chunks(part.range, plan.encoding, context),
    part.range.start === 0 ? plan.skip : 0,
  );
  if (format === 'csv') chunks = wholeRecords(chunks, separator, context.resources);
  const json = new JsonRows(layout.names);
  const spmfNames = new Map<string, string>();
  for await (const chunk of chunks) {
    if (format === 'jsonl') yield json.fromLines(chunk);
    else if (format === 'arff') yield parseData(chunk, attributes);
    else if (format === 'spmf') yield spmfRows(chunk, spmfNames);
    else yield await delimited(chunk, plan, asUsers);
  }
}

/** The UTF-8 of the spaces beyond ASCII, which the tokeniser does not trim. */
const WIDE_SPACE = /\xc2\xa0|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80|\xef\xbb\xbf/;

async function delimited(chunk: Chunk, plan: FilePlan, asUsers: boolean): Promise<RowBatch | LabelledText> {
  const { separator, undecided, format } = plan;
  const bytes = asBuffer(chunk.bytes);
  if (undecided && asUsers) return { bytes, separator: 32, undecided };
  const hasQuotes = (format === 'csv' || separator === ' ') && bytes.includes(34);
  const comma = undecided ? bytes.indexOf(44) : -1;
  if (comma >= 0 && !hasQuotes) throw mixedSeparators(placeOf(chunk, comma));
  if (isDirect(plan) && !hasQuotes && (isAscii(bytes) || !WIDE_SPACE.test(bytes.toString('latin1')))) {
    return { bytes, separator: separator.charCodeAt(0) };
  }
  if (separator !== ' ') return parseRows(chunk, separator, format === 'csv');
  return { rows: linesOf(chunk).map(splitWords), place: (row) => placeOf(chunk, 0, row) };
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
