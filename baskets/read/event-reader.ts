/**
 * Applies a layout in which a basket's rows share a key. It works a column at a time, on codes, and hands the events to
 * a writer of key runs. A row that is out of the ordinary is looked at by itself, under the rules of `row-rules.ts`.
 */
import { Packer } from '../../mining/packed.js';
import type { TaskContext } from '../../operators/core/context.js';
import type { Pair } from '../../operators/core/operator.js';
import { refuseRow } from '../account/bad-rows.js';
import { Watcher } from '../account/watcher.js';
import { looseText, type BadCell } from '../cells.js';
import { passes, verdictOf } from '../clean/filter.js';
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
import { CategoryColumn, ItemCategories } from './item-categories.js';
import { BAD_CELL, FIRST_LIST, ItemColumn, NO_CELL } from './item-column.js';
import { IS_DROPPED, ItemRenamer } from './item-renamer.js';
import { KeyColumns } from './key-columns.js';
import type { Reading } from './reading.js';
import { FAILS, PASSES, RowFilters, UNREADABLE } from './row-filters.js';
import { badTime, itemsIn, screen, timeIn } from './row-rules.js';
import { ValueColumns } from './value-columns.js';

/** How a job shuffles its rows. */
export interface RowShuffle {
  readonly partitions: number;
  readonly carried: Carried;
  /** What the table of a reducer may hold. */
  readonly memory: number;
}

export type Routed = Pair<number, KeyRunBlock>;

interface Columns {
  readonly layout: Layout;
  readonly keys: KeyColumns;
  readonly items: ItemColumn;
  readonly renamer: ItemRenamer;
  readonly filters: RowFilters;
  /** The columns that the shuffle carries, in its order. Places need none. */
  readonly times: readonly (TimeColumn & { readonly meanings: ColumnMeanings<number> })[];
  readonly labels: readonly { readonly column: number; readonly isGuessed: boolean; readonly spans: KeyColumns }[];
  readonly values: ValueColumns | undefined;
  readonly category: CategoryColumn | undefined;
  /** The key of a row that repeats the header, as UTF-8. */
  readonly headerKey: Buffer | undefined;
}

/** `other` is a blank row or a repeated header. */
type Outcome = 'data' | 'bad' | 'no key' | 'no item' | 'other';

export class EventReader {
  readonly watcher: Watcher;
  readonly #arena: GrowingArena;
  readonly #dictionary: TextDictionary;
  readonly #writer: KeyRunWriter;
  readonly #columns = new Map<Layout, Columns>();
  readonly #rows = new Packer();
  readonly #items = new Packer();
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
    let length = this.#listEvents(batch, columns, keys, codes, verdicts);
    const bad = new Set<number>();
    const reject = (error: unknown, row: number): void => {
      if (!bad.has(row)) rejectRow(batch, row, error, this.reading.reject);
      bad.add(row);
    };
    if (columns.renamer.rename(this.#items.ints, length, (error, event) => reject(error, this.#rows.ints[event])))
      length = this.#dropLostItems(length);
    const rows = this.#rows.ints.subarray(0, length);
    this.watcher.see(batch, layout, rows);
    for (const { column } of columns.labels.filter(({ spans, isGuessed }) => spans.hasFaults && !isGuessed))
      checkLabels(batch, column, rows, layout, reject);
    // A bad value is an error only for a result that needs it, unless its row can be set aside.
    const blame = (row: number, fault: () => BadCell): void => {
      if (this.reading.reject === refuseRow) this.#writer.fault ??= `${batch.place(row)}: ${fault().message}`;
      else reject(fault(), row);
    };
    const values = columns.values?.valuesOf(batch, rows, blame);
    if (bad.size > 0) length = this.#without(bad, length, values);
    this.#sample(length, keys, origin);
    columns.category?.see(batch, this.#rows.ints, this.#items.ints, length);
    const roles = this.shuffle.carried.numbers;
    if (roles.includes('file')) numbers.push(new Float64Array(batch.length).fill(-origin));
    if (roles.includes('place')) numbers.push(this.#nextPlaces(batch.length));
    this.#writer.write({ length, rows, items: this.#items.ints, values, keys, labels, numbers });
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

  /** Takes out the events of some rows, and returns how many are left. */
  #without(bad: ReadonlySet<number>, length: number, values: Float64Array | undefined): number {
    const [rows, items] = [this.#rows.ints, this.#items.ints];
    let kept = 0;
    for (let event = 0; event < length; event++) {
      if (bad.has(rows[event])) continue;
      if (values) values[kept] = values[event];
      [rows[kept], items[kept++]] = [rows[event], items[event]];
    }
    return kept;
  }

  #sample(length: number, keys: number, origin: number): void {
    const [{ sample }, { ints, kernels }, rows, items] = [this.reading, this.#arena, this.#rows.ints, this.#items.ints];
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

  /** Fills the lists of rows and items, and returns their length. */
  #listEvents(
    batch: ColumnBatch,
    { layout, keys: keyColumns, items: itemColumn, filters, headerKey, times }: Columns,
    keys: number,
    codes: Int32Array,
    verdicts: Int32Array,
  ): number {
    const { ints, bytes } = this.#arena;
    const { listed, listStarts } = itemColumn;
    const headerLength = headerKey?.length ?? -1;
    const rowCount = batch.length;
    let [rows, items] = [this.#rows.reserve(rowCount), this.#items.reserve(rowCount)];
    const { asUsers, tally } = this.reading;
    const outcomes: Record<Outcome, number> = { data: 0, bad: 0, 'no key': 0, 'no item': 0, other: 0 };
    let length = 0;
    for (let row = 0, span = keys >> 2; row < rowCount; row++, span += 2) {
      const code = codes[row];
      const keyLength = ints[span + 1];
      const mayBeHeader = keyLength === headerLength && startsWith(bytes, ints[span], headerKey as Buffer);
      if (verdicts[row] >= FAILS) {
        const mayBeOther = mayBeHeader || (keyLength === 0 && code === NO_CELL);
        if (mayBeOther && screen(batch.row(row), layout) !== 'data') outcomes.other++;
        else filters.leftOut[verdicts[row]]++;
        continue;
      }
      if (verdicts[row] === UNREADABLE || mayBeHeader || keyLength === 0 || code === NO_CELL || code === BAD_CELL) {
        // The usual faults, a row with only its key or only its item, need no closer look.
        const isHalf =
          verdicts[row] === PASSES &&
          !mayBeHeader &&
          (keyLength === 0 ? code >= 0 && layout.header && !keyColumns.hasFaults : code === NO_CELL && !asUsers);
        const outcome = isHalf ? (keyLength === 0 ? 'no key' : 'no item') : this.#examine(batch, row, layout, times);
        outcomes[outcome]++;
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
    tally.add('rows', rowCount - outcomes.other);
    for (const cause of ['no key', 'no item'] as const) tally.add(cause, outcomes[cause]);
    filters.report();
    return length;
  }

  /** Takes out the events whose items the cleaning has taken, and returns how many are left. A user stays, with no item. */
  #dropLostItems(length: number): number {
    const [rows, items] = [this.#rows.ints, this.#items.ints];
    const { asUsers, tally } = this.reading;
    const lost = { dropped: 0, 'no item': 0 };
    let kept = 0;
    for (let event = 0; event < length; event++) {
      const [row, item] = [rows[event], items[event]];
      if (item < NO_CELL && !asUsers) {
        const keepsOthers = (kept > 0 && rows[kept - 1] === row) || (event + 1 < length && rows[event + 1] === row);
        if (!keepsOthers) lost[item === IS_DROPPED ? 'dropped' : 'no item']++;
      } else {
        rows[kept] = row;
        items[kept++] = Math.max(-1, item);
      }
    }
    for (const cause of ['dropped', 'no item'] as const) tally.add(cause, lost[cause]);
    return kept;
  }

  /** What one row is, from its cells. One that cannot be read is rejected. */
  #examine(batch: ColumnBatch, index: number, layout: Layout, times: readonly TimeColumn[]): Outcome {
    const { where, keys, item = 0 } = layout;
    const row = batch.row(index);
    try {
      if (screen(row, layout) !== 'data') return 'other';
      if (keys.some((column) => keyOf(row[column], column, layout) === '' && column !== layout.mayLackKey))
        return 'no key';
      if (itemsIn(row[item], layout).length === 0 && looseText(row[item]) === '' && !this.reading.asUsers)
        return 'no item';
      if (!where.every((filter) => passes(filter, row[filter.column]))) return 'other';
      for (const time of times) if (Number.isNaN(timeIn(row[time.column], time))) throw badTime(row[time.column]);
      return 'data';
    } catch (error) {
      rejectRow(batch, index, error, this.reading.reject);
      return 'bad';
    }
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

function startsWith(bytes: Buffer, at: number, start: Buffer): boolean {
  let index = 0;
  while (index < start.length && bytes[at + index] === start[index]) index++;
  return index === start.length;
}
