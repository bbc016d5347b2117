/**
 * Applies a layout in which a basket's rows share a key. It works a column at a time, on codes, and hands the events to
 * a writer of key runs.
 */
import type { TaskContext } from '../../operators/core/context.js';
import type { Pair } from '../../operators/core/operator.js';
import { refuseRow } from '../account/bad-rows.js';
import { Watcher } from '../account/watcher.js';
import { looseText, type BadCell } from '../cells.js';
import { verdictOf } from '../clean/filter.js';
import { ItemNames, keyOf } from '../clean/item-names.js';
import { GrowingArena } from '../columns/growing-arena.js';
import { TextDictionary } from '../columns/text-dictionary.js';
import { TextLoader } from '../columns/texts.js';
import { cellAt, rejectRow, type ColumnBatch, type ColumnCells } from '../formats/rows.js';
import { PARTITION_PLACES, type Carried } from '../group/carried.js';
import { BLOCKS_SHARE, DICTIONARY_SHARE } from '../group/grouper.js';
import { KeyRunWriter, type KeyRunBlock } from '../group/key-run-writer.js';
import { nameOf, type Layout, type TimeColumn } from '../layout.js';
import { parseUsualTime } from '../times.js';
import { ColumnMeanings } from './column-meanings.js';
import { EventList, type EventColumns } from './event-list.js';
import { CategoryColumn, ItemCategories } from './item-categories.js';
import { ItemColumn } from './item-column.js';
import { ItemRenamer } from './item-renamer.js';
import { KeyColumns } from './key-columns.js';
import type { Reading } from './reading.js';
import { PASSES, RowFilters, UNREADABLE } from './row-filters.js';
import { timeIn } from './row-rules.js';
import { ValueColumns } from './value-columns.js';

/** How a job shuffles its rows. */
export interface RowShuffle {
  readonly partitions: number;
  readonly carried: Carried;
  /** What the table of a reducer may hold. */
  readonly memory: number;
}

export type Routed = Pair<number, KeyRunBlock>;

interface Columns extends EventColumns {
  readonly renamer: ItemRenamer;
  /** The columns that the shuffle carries, in its order. Places need none. */
  readonly times: readonly (TimeColumn & { readonly meanings: ColumnMeanings<number> })[];
  readonly labels: readonly { readonly column: number; readonly isGuessed: boolean; readonly spans: KeyColumns }[];
  readonly values: ValueColumns | undefined;
  readonly category: CategoryColumn | undefined;
}

export class EventReader {
  readonly watcher: Watcher;
  readonly #arena: GrowingArena;
  readonly #dictionary: TextDictionary;
  readonly #writer: KeyRunWriter;
  readonly #columns = new Map<Layout, Columns>();
  readonly #events: EventList;
  readonly #categories = new ItemCategories();
  #place: number;

  constructor(
    private readonly shuffle: RowShuffle,
    private readonly reading: Reading,
    { partition, partitions }: Pick<TaskContext, 'partition' | 'partitions'>,
  ) {
    this.watcher = new Watcher(reading.tally, partitions);
    this.#arena = new GrowingArena(shuffle.memory / 2);
    this.#dictionary = new TextDictionary(this.#arena);
    this.#events = new EventList(this.#arena, reading);
    this.#writer = new KeyRunWriter(
      this.#arena,
      this.#dictionary,
      shuffle.carried,
      shuffle.partitions,
      shuffle.memory * BLOCKS_SHARE,
    );
    this.#place = partition * PARTITION_PLACES;
  }

  /** Returns the blocks that have become full. `origin` is the number of the batch's file. */
  read(batch: ColumnBatch, layout: Layout, origin: number): Routed[] {
    if (batch.isPreview) return this.#preview(batch, layout);
    const columns = this.#columnsOf(layout);
    const keys = columns.keys.spansOf(batch);
    const [{ itemLists }, item] = [batch, layout.item as number];
    const codes = itemLists
      ? columns.items.codesOfLists(itemLists, (row) => batch.row(row)[item])
      : columns.items.codesOf(batch.column(item));
    const verdicts = columns.filters.verdictsOf(batch);
    if (layout.header || layout.comments)
      for (const row of batch.oddRows(layout.names.length || Infinity)) verdicts[row] = UNREADABLE;
    const numbers = columns.times.map(({ meanings, column }) => byRow(meanings, batch.column(column), batch.length));
    for (const times of numbers)
      for (let row = 0; row < times.length; row++)
        if (Number.isNaN(times[row]) && verdicts[row] === PASSES) verdicts[row] = UNREADABLE;
    const labels = columns.labels.map(({ spans }) => spans.spansOf(batch));
    const events = this.#events;
    events.fill(batch, columns, keys, codes, verdicts);
    const bad = new Set<number>();
    const reject = (error: unknown, row: number): void => {
      if (!bad.has(row)) rejectRow(batch, row, error, this.reading.reject);
      bad.add(row);
    };
    if (columns.renamer.rename(events.items, events.length, (error, event) => reject(error, events.rows[event])))
      events.dropLostItems();
    const { rows } = events;
    this.watcher.see(batch, layout, rows);
    for (const { column } of columns.labels.filter(({ spans, isGuessed }) => spans.hasFaults && !isGuessed))
      checkLabels(batch, column, rows, layout, reject);
    // A bad value is an error only for a result that needs it, unless its row can be set aside.
    const blame = (row: number, fault: () => BadCell): void => {
      if (this.reading.reject === refuseRow) this.#writer.fault ??= `${batch.place(row)}: ${fault().message}`;
      else reject(fault(), row);
    };
    const values = columns.values?.valuesOf(batch, rows, blame);
    if (bad.size > 0) events.dropRows(bad, values);
    const { length, items } = events;
    this.#sample(keys, origin);
    columns.category?.see(batch, rows, items, length);
    const roles = this.shuffle.carried.numbers;
    if (roles.includes('file')) numbers.push(new Float64Array(batch.length).fill(-origin));
    if (roles.includes('place')) numbers.push(this.#nextPlaces(batch.length));
    this.#writer.write({ length, rows, items, values, keys, labels, numbers });
    return this.#writer.isDictionaryFull(this.shuffle.memory * DICTIONARY_SHARE) ? this.finish() : this.#take();
  }

  /** Returns all the blocks, and starts a new dictionary. */
  finish(): Routed[] {
    this.#writer.finish();
    this.#dictionary.clear();
    for (const { items, renamer, category } of this.#columns.values())
      for (const each of [items, renamer, category]) each?.forget();
    return this.#take();
  }

  /** The categories go along with any block. */
  #take(): Routed[] {
    const blocks = this.#writer.take();
    if (blocks.length > 0) blocks[0] = [blocks[0][0], { ...blocks[0][1], ...this.#categories.take() }];
    return blocks;
  }

  #preview(batch: ColumnBatch, layout: Layout): [] {
    const isKept = (row: readonly unknown[]): boolean =>
      [...layout.keys, layout.item as number].every((column) => looseText(row[column]) !== '') &&
      layout.where.every((filter) => verdictOf(filter, row));
    this.watcher.see(
      batch,
      layout,
      Int32Array.from(batch.rows().rows.flatMap((row, index) => (isKept(row) ? index : []))),
    );
    this.watcher.rowsLeft = 0;
    return [];
  }

  #sample(keys: number, origin: number): void {
    const [{ sample }, { ints, kernels }, { rows, items, length }] = [this.reading, this.#arena, this.#events];
    if (!sample) return;
    sample.origin = origin;
    for (let event = 0; event < length; event++) {
      const span = (keys >> 2) + 2 * rows[event];
      const hash = kernels.hashBytes(ints[span], ints[span + 1]);
      if (sample.takes(hash) && items[event] >= 0) sample.add(hash, this.#dictionary.textOf(items[event]));
    }
  }

  #nextPlaces(rows: number): Float64Array {
    const places = new Float64Array(rows);
    for (let row = 0; row < rows; row++) places[row] = this.#place++;
    return places;
  }

  #columnsOf(layout: Layout): Columns {
    let columns = this.#columns.get(layout);
    if (columns) return columns;
    const arena = this.#arena;
    const { keys, where, header, renames = false } = layout;
    const { numbers, labels, values } = this.shuffle.carried;
    const { cleaning, tally } = this.reading;
    const siblings: TextLoader[] = [];
    const titles = keys.map((column) => nameOf(layout, column));
    columns = {
      layout,
      keys: new KeyColumns(arena, layout, tally, siblings),
      items: new ItemColumn(arena, this.#dictionary, layout, siblings),
      renamer: new ItemRenamer(arena, this.#dictionary, new ItemNames(layout, cleaning, tally), renames),
      filters: new RowFilters(where, tally, () => arena, siblings),
      times: numbers.flatMap((role) => {
        if (role === 'place' || role === 'file') return [];
        const time = layout[role] as TimeColumn;
        const meanings = new ColumnMeanings(arena, new TextLoader(arena, siblings), {
          ofValue: (cell) => timeIn(cell, time),
          ofBytes: (bytes, start, length) => parseUsualTime(bytes, start, length, time.zone),
        });
        return { ...time, meanings };
      }),
      labels: labels.map((role) => {
        const column = (role === 'customer' ? layout.customer : layout.segment?.column) as number;
        return {
          column,
          isGuessed: role === 'customer' && layout.guessed?.includes(role) === true,
          spans: new KeyColumns(
            arena,
            { ...layout, keys: [column], numberedKeys: [], mayLackKey: undefined },
            tally,
            siblings,
          ),
        };
      }),
      values: values ? new ValueColumns(arena, layout, tally, siblings) : undefined,
      category:
        layout.category === undefined
          ? undefined
          : new CategoryColumn(arena, siblings, layout.category, this.#dictionary, this.#categories),
      headerKey: header ? Buffer.from(titles.includes('') ? '' : titles.join('\0')) : undefined,
    };
    this.#columns.set(layout, columns);
    return columns;
  }
}

function byRow(column: ColumnMeanings<number>, cells: ColumnCells, length: number): Float64Array {
  const codes = column.codesOf(cells);
  const { meanings } = column;
  const numbers = new Float64Array(length);
  for (let row = 0; row < length; row++) numbers[row] = meanings[codes[row]];
  return numbers;
}

/** Rejects those of `rows` whose label cannot be read. */
function checkLabels(
  batch: ColumnBatch,
  column: number,
  rows: Int32Array,
  layout: Layout,
  reject: (error: unknown, row: number) => void,
): void {
  const cells = batch.column(column);
  for (const row of rows) {
    try {
      keyOf(cellAt(cells, row), column, layout);
    } catch (error) {
      reject(error, row);
    }
  }
}
