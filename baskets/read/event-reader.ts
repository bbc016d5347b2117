/**
 * Applies a layout in which a basket's rows share a key. It works a column at a time, on codes, and hands the events to
 * a writer of key runs. A row that is out of the ordinary is looked at by itself, under the rules of `row-rules.ts`.
 */
import { Packer } from '../../mining/packed.js';
import { BLOCKS_SHARE, DICTIONARY_SHARE } from '../../mining/table/grouper.js';
import { GrowingArena } from '../../mining/table/growing-arena.js';
import { KeyRunWriter, type KeyRunBlock } from '../../mining/table/key-run-writer.js';
import { TextDictionary } from '../../mining/table/text-dictionary.js';
import { TextLoader } from '../../mining/table/texts.js';
import type { TaskContext } from '../../operators/core/context.js';
import type { Pair } from '../../operators/core/operator.js';
import { cellText, isNested, looseText } from '../cells.js';
import type { ColumnBatch, ColumnCells } from '../formats/rows.js';
import type { Layout } from '../layout.js';
import { parseTime, parseUsualTime } from '../times.js';
import { ColumnMeanings, type Interpreter } from './column-meanings.js';
import { BAD_CELL, FIRST_LIST, ItemColumn, KeyColumns, NO_CELL } from './event-columns.js';
import { badTime, itemsIn, placed, screen, SKIPPED_ROWS } from './row-rules.js';

/** How a job shuffles its rows. */
export interface RowShuffle {
  readonly partitions: number;
  /** Whether baskets are to keep the order of their first rows. */
  readonly ordered: boolean;
  /** What the table of a reducer may hold. */
  readonly memory: number;
}

export type Routed = Pair<number, KeyRunBlock>;

/** Places count rows from a start for each partition, which is further from the next than any partition is long. */
const PARTITION_PLACES = 2 ** 36;

/** What a filter says of a cell, or what the filters together say of a row. */
const [PASSES, FAILS, UNREADABLE] = [0, 1, 2];

interface Columns {
  readonly layout: Layout;
  readonly keys: KeyColumns;
  readonly items: ItemColumn;
  readonly filters: readonly ColumnMeanings<number>[];
  readonly times: ColumnMeanings<number> | undefined;
  /** The key of a row that repeats the header, as UTF-8. */
  readonly headerKey: Buffer | undefined;
}

export class EventReader {
  readonly #arena: GrowingArena;
  readonly #dictionary: TextDictionary;
  readonly #writer: KeyRunWriter;
  readonly #columns = new Map<Layout, Columns>();
  readonly #rows = new Packer();
  readonly #items = new Packer();
  #place: number;

  /** `asUsers` keeps a row that has no item, since every user gets an answer. */
  constructor(
    private readonly shuffle: RowShuffle,
    private readonly asUsers: boolean,
    private readonly context: Pick<TaskContext, 'partition' | 'count'>,
  ) {
    this.#arena = new GrowingArena(shuffle.memory / 2);
    this.#dictionary = new TextDictionary(this.#arena);
    this.#writer = new KeyRunWriter(this.#arena, this.#dictionary, shuffle.partitions, shuffle.memory * BLOCKS_SHARE);
    this.#place = context.partition * PARTITION_PLACES;
  }

  /** Returns the blocks that have become full. */
  read(batch: ColumnBatch, layout: Layout): Routed[] {
    const columns = this.#columnsOf(layout);
    const keys = columns.keys.spansOf(batch);
    const codes = columns.items.codesOf(batch.column(layout.item as number));
    const verdicts = verdictsOf(batch, columns);
    const times = layout.time && columns.times && byRow(columns.times, batch.column(layout.time.column), batch.length);
    const length = this.#listEvents(batch, columns, keys, codes, verdicts, times);
    const places = this.shuffle.ordered ? new Float64Array(batch.length).map(() => this.#place++) : undefined;
    this.#writer.write({ length, rows: this.#rows.ints, items: this.#items.ints, keys, times, places });
    return this.#writer.isDictionaryFull(this.shuffle.memory * DICTIONARY_SHARE) ? this.finish() : this.#writer.take();
  }

  /** Returns all the blocks, and starts a new dictionary. */
  finish(): Routed[] {
    this.#writer.finish();
    this.#dictionary.clear();
    for (const { items } of this.#columns.values()) items.forget();
    return this.#writer.take();
  }

  /** Fills the lists of rows and items, and returns their length. */
  #listEvents(
    batch: ColumnBatch,
    { layout, items: itemColumn, headerKey }: Columns,
    keys: number,
    codes: Int32Array,
    verdicts: Uint8Array,
    times: Float64Array | undefined,
  ): number {
    const { ints, bytes } = this.#arena;
    const { listed, listStarts } = itemColumn;
    const headerLength = headerKey?.length ?? -1;
    const rowCount = batch.length;
    let [rows, items] = [this.#rows.reserve(rowCount), this.#items.reserve(rowCount)];
    let [length, skipped] = [0, 0];
    for (let row = 0, span = keys >> 2; row < rowCount; row++, span += 2) {
      const code = codes[row];
      const keyLength = ints[span + 1];
      const mayBeHeader = keyLength === headerLength && startsWith(bytes, ints[span], headerKey as Buffer);
      if (verdicts[row] === FAILS) continue;
      const hasNoTime = times !== undefined && Number.isNaN(times[row]);
      if (
        verdicts[row] === UNREADABLE ||
        mayBeHeader ||
        keyLength === 0 ||
        code === NO_CELL ||
        code === BAD_CELL ||
        hasNoTime
      ) {
        // The usual faults, a row with only its key or only its item, need no closer look.
        const isHalf =
          verdicts[row] === PASSES &&
          !mayBeHeader &&
          (keyLength === 0 ? code >= 0 && layout.header : code === NO_CELL && !this.asUsers);
        const outcome = isHalf ? 'incomplete' : this.#examine(batch, row, layout);
        if (outcome === 'incomplete') skipped++;
        if (outcome !== 'data') continue;
      }
      const from = code <= FIRST_LIST ? listStarts[FIRST_LIST - code] : 0;
      const to = code <= FIRST_LIST ? listStarts[FIRST_LIST - code + 1] : 0;
      if (from === to) {
        rows[length] = row;
        items[length++] = code < 0 ? -1 : code;
        continue;
      }
      [rows, items] = [this.#rows, this.#items].map((list) => list.reserve(length + to - from + rowCount));
      for (let at = from; at < to; at++) {
        rows[length] = row;
        items[length++] = listed[at];
      }
    }
    if (skipped > 0) this.context.count(SKIPPED_ROWS, skipped);
    return length;
  }

  /** What one row is, from its cells. It throws for a row that cannot be read. */
  #examine(batch: ColumnBatch, index: number, layout: Layout): 'data' | 'incomplete' | 'other' {
    const { where, keys, time, item = 0 } = layout;
    const row = batch.row(index);
    try {
      if (screen(row, layout) !== 'data' || where.some(([column, values]) => !values.includes(cellText(row[column]))))
        return 'other';
      if (keys.some((column) => cellText(row[column]) === '')) return 'incomplete';
      if (itemsIn(row[item], layout).length === 0 && looseText(row[item]) === '' && !this.asUsers) return 'incomplete';
      if (time && Number.isNaN(parseTime(row[time.column], time.order))) throw badTime(row[time.column]);
      return 'data';
    } catch (error) {
      throw placed(error, () => batch.place(index));
    }
  }

  #columnsOf(layout: Layout): Columns {
    let columns = this.#columns.get(layout);
    if (columns) return columns;
    const arena = this.#arena;
    const { keys, where, time, header, names } = layout;
    const siblings: TextLoader[] = [];
    const meaningsOf = (interpreter: Interpreter<number>): ColumnMeanings<number> =>
      new ColumnMeanings(arena, new TextLoader(arena, siblings), interpreter);
    columns = {
      layout,
      keys: new KeyColumns(arena, keys, siblings),
      items: new ItemColumn(arena, this.#dictionary, layout, siblings),
      filters: where.map(([, values]) =>
        meaningsOf({
          ofValue: (cell) => (isNested(cell) ? UNREADABLE : values.includes(cellText(cell)) ? PASSES : FAILS),
        }),
      ),
      times: time && meaningsOf({ ofValue: (cell) => parseTime(cell, time.order), ofBytes: parseUsualTime }),
      headerKey: header
        ? Buffer.from(keys.every((column) => names[column]) ? keys.map((column) => names[column]).join('\0') : '')
        : undefined,
    };
    this.#columns.set(layout, columns);
    return columns;
  }
}

/** By row, what the first filter that it does not pass says of it. A row that overruns the header is unreadable. */
function verdictsOf(batch: ColumnBatch, { layout, filters }: Columns): Uint8Array {
  const verdicts = new Uint8Array(batch.length);
  for (const [index, filter] of filters.entries()) {
    const codes = filter.codesOf(batch.column(layout.where[index][0]));
    const { meanings } = filter;
    for (let row = 0; row < verdicts.length; row++) verdicts[row] ||= meanings[codes[row]];
  }
  if (layout.header) for (const row of batch.widerThan(layout.names.length)) verdicts[row] = UNREADABLE;
  return verdicts;
}

function byRow(column: ColumnMeanings<number>, cells: ColumnCells, length: number): Float64Array {
  const codes = column.codesOf(cells);
  const { meanings } = column;
  const numbers = new Float64Array(length);
  for (let row = 0; row < length; row++) numbers[row] = meanings[codes[row]];
  return numbers;
}

function startsWith(bytes: Buffer, at: number, start: Buffer): boolean {
  let index = 0;
  while (index < start.length && bytes[at + index] === start[index]) index++;
  return index === start.length;
}
