/** The events of one batch of a table: a row and an item's code for each. A row that is out of the ordinary is looked at by itself. */
import { Packer } from '../../mining/packed.js';
import { looseText } from '../cells.js';
import { passes } from '../clean/filter.js';
import { keyOf } from '../clean/item-names.js';
import type { GrowingArena } from '../columns/growing-arena.js';
import { rejectRow, type ColumnBatch } from '../formats/rows.js';
import type { Layout, TimeColumn } from '../layout.js';
import { BAD_CELL, FIRST_LIST, NO_CELL, type ItemColumn } from './item-column.js';
import { IS_DROPPED } from './item-renamer.js';
import type { KeyColumns } from './key-columns.js';
import type { Reading } from './reading.js';
import { FAILS, PASSES, UNREADABLE, type RowFilters } from './row-filters.js';
import { badTime, itemsIn, screen, timeIn } from './row-rules.js';

/** The columns that decide whether a row gives events, and which. */
export interface EventColumns {
  readonly layout: Layout;
  readonly keys: KeyColumns;
  readonly items: ItemColumn;
  readonly filters: RowFilters;
  readonly times: readonly TimeColumn[];
  /** The key of a row that repeats the header, as UTF-8. */
  readonly headerKey: Buffer | undefined;
}

/** `other` is a blank row or a repeated header. */
type Outcome = 'data' | 'bad' | 'no key' | 'no item' | 'other';

export class EventList {
  readonly #rows = new Packer();
  readonly #items = new Packer();
  length = 0;

  constructor(
    private readonly arena: GrowingArena,
    private readonly reading: Reading,
  ) {}

  get rows(): Int32Array {
    return this.#rows.ints.subarray(0, this.length);
  }

  /** -1 is no item. */
  get items(): Int32Array {
    return this.#items.ints.subarray(0, this.length);
  }

  /** Starts again with another batch. By row, it has the span of a key at `keys`, an item's code and a verdict. */
  fill(batch: ColumnBatch, columns: EventColumns, keys: number, codes: Int32Array, verdicts: Int32Array): void {
    const { layout, filters, headerKey } = columns;
    const { listed, listStarts } = columns.items;
    const { ints, bytes } = this.arena;
    const { asUsers, tally } = this.reading;
    const headerLength = headerKey?.length ?? -1;
    const rowCount = batch.length;
    const outcomes: Record<Outcome, number> = { data: 0, bad: 0, 'no key': 0, 'no item': 0, other: 0 };
    let rows = this.#rows.reserve(rowCount);
    let items = this.#items.reserve(rowCount);
    let length = 0;
    for (let row = 0, span = keys >> 2; row < rowCount; row++, span += 2) {
      const code = codes[row];
      const verdict = verdicts[row];
      const keyLength = ints[span + 1];
      const mayBeHeader = keyLength === headerLength && startsWith(bytes, ints[span], headerKey as Buffer);
      if (verdict === PASSES && code >= 0 && keyLength > 0 && !mayBeHeader) {
        rows[length] = row;
        items[length++] = code;
        continue;
      }
      if (verdict >= FAILS) {
        const mayBeOther = mayBeHeader || (keyLength === 0 && code === NO_CELL);
        if (mayBeOther && screen(batch.row(row), layout) !== 'data') outcomes.other++;
        else filters.leftOut[verdict]++;
        continue;
      }
      if (verdict === UNREADABLE || mayBeHeader || keyLength === 0 || code === NO_CELL || code === BAD_CELL) {
        // The usual faults, a row with only its key or only its item, need no closer look.
        const isHalf =
          verdict === PASSES &&
          !mayBeHeader &&
          (keyLength === 0 ? code >= 0 && layout.header && !columns.keys.hasFaults : code === NO_CELL && !asUsers);
        const outcome = isHalf ? (keyLength === 0 ? 'no key' : 'no item') : this.#examine(batch, row, columns);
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
      rows = this.#rows.reserve(length + to - from + rowCount);
      items = this.#items.reserve(length + to - from + rowCount);
      for (let at = from; at < to; at++) {
        rows[length] = row;
        items[length++] = listed[at];
      }
    }
    this.length = length;
    tally.add('rows', rowCount - outcomes.other);
    for (const cause of ['no key', 'no item'] as const) tally.add(cause, outcomes[cause]);
    filters.report();
  }

  /** Takes out the events whose items the cleaning has taken. A user stays, with no item. */
  dropLostItems(): void {
    const { rows, items, length } = this;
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
    this.length = kept;
  }

  /** Takes out the events of some rows, and their values. */
  dropRows(bad: ReadonlySet<number>, values: Float64Array | undefined): void {
    const { rows, items, length } = this;
    let kept = 0;
    for (let event = 0; event < length; event++) {
      if (bad.has(rows[event])) continue;
      if (values) values[kept] = values[event];
      [rows[kept], items[kept++]] = [rows[event], items[event]];
    }
    this.length = kept;
  }

  /** What one row is, from its cells. One that cannot be read is rejected. */
  #examine(batch: ColumnBatch, index: number, { layout, times }: EventColumns): Outcome {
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
}

function startsWith(bytes: Buffer, at: number, start: Buffer): boolean {
  let index = 0;
  while (index < start.length && bytes[at + index] === start[index]) index++;
  return index === start.length;
}
