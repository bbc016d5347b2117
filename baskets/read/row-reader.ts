/** Applies a layout to rows of cells. */
import { BasketflowError } from '../../operators/core/errors.js';
import { BadCell, cellText, isNumeric, looseText, splitList, yesOrNo } from '../cells.js';
import { BLANK_ROW, type RowBatch } from '../formats/rows.js';
import type { Layout } from '../layout.js';
import { parseTime, type DateOrder } from '../times.js';

/** Between the parts of a key. No text holds it. */
export const KEY_JOINT = '\0';

export interface RowSink {
  /** `items` is reused for the next row. `key` is empty if the layout has none. */
  row(key: string, items: readonly string[], time: number): void;
  /** A row that is no basket: it is blank, or filtered out, or lacks its key or its item. */
  skip(reason: 'blank' | 'filtered' | 'incomplete'): void;
}

export class RowReader {
  readonly #ignored: Set<number>;
  readonly #labelled: Set<number>;
  readonly #items: string[] = [];

  /** `keepEmpty` is for users, since one with no items still gets a row. */
  constructor(
    private readonly layout: Layout,
    private readonly sink: RowSink,
    private readonly keepEmpty: boolean,
  ) {
    this.#ignored = new Set(layout.ignored);
    this.#labelled = new Set(layout.labelled);
  }

  read({ rows, names = this.layout.names, place }: RowBatch): void {
    let index = 0;
    try {
      for (; index < rows.length; index++) this.#read(rows[index], names);
    } catch (error) {
      throw error instanceof BadCell ? new BasketflowError(`${place(index)}: ${error.message}`) : error;
    }
  }

  #read(row: readonly unknown[], names: readonly string[]): void {
    const { layout, sink } = this;
    const { kind, keys, item, time } = layout;
    if (this.#isBlank(row)) return sink.skip('blank');
    // Files that were joined end to end repeat their header.
    if (layout.header && names.every((name, column) => looseText(row[column]) === name)) return sink.skip('filtered');
    if (layout.header && (kind === 'marks' || item !== undefined))
      requireWidth(row, names.length, kind === 'marks' && !layout.blankIsBasket);
    for (const [column, values] of layout.where)
      if (!values.includes(cellText(row[column]))) return sink.skip('filtered');

    let key = '';
    for (const column of keys) {
      const part = cellText(row[column]);
      if (part === '' && kind === 'events') return sink.skip('incomplete');
      key = column === keys[0] ? part : key + KEY_JOINT + part;
    }
    const items = this.#items;
    items.length = 0;
    if (item !== undefined) this.#addItems(row[item]);
    else {
      for (let column = 0; column < row.length; column++) {
        if (this.#ignored.has(column)) continue;
        if (kind === 'marks') this.#addMark(cellText(row[column]), names[column] ?? String(column + 1), column);
        else this.#addItems(row[column]);
      }
    }
    const hasNoCell = item === undefined ? kind === 'cells' && layout.ignored.length > 0 : looseText(row[item]) === '';
    if (items.length === 0 && hasNoCell && !this.keepEmpty) return sink.skip('incomplete');
    sink.row(key, items, time ? timeIn(row[time.column], time.order) : 0);
  }

  #isBlank(row: readonly unknown[]): boolean {
    if (row === BLANK_ROW) return true;
    if (this.layout.blankIsBasket && (row.length !== 1 || !this.layout.header)) return false;
    return row.every((cell) => looseText(cell) === '');
  }

  #addItems(cell: unknown): void {
    const { list } = this.layout;
    const isList = Array.isArray(cell) && this.layout.item !== undefined;
    if (isList || list !== undefined) {
      for (const part of isList ? (cell as unknown[]) : splitList(cellText(cell), list as string))
        this.#add(cellText(part));
    } else {
      this.#add(cellText(cell));
    }
  }

  #add(item: string): void {
    if (item !== '') this.#items.push(item);
  }

  #addMark(text: string, name: string, column: number): void {
    if (this.#labelled.has(column)) return this.#add(text === '' || text === '?' ? '' : `${name}=${text}`);
    const marked = yesOrNo(text) ?? (isNumeric(text) ? Number(text.replace(',', '.')) > 0 : undefined);
    if (marked === undefined) {
      throw new BadCell(
        `"${text}" in the column "${name}" is not a yes or a no. Leave the column out with --drop-column, or set --layout.`,
      );
    }
    if (marked) this.#add(name);
  }
}

function requireWidth(row: readonly unknown[], width: number, exactly: boolean): void {
  if (
    row.length === width ||
    (row.length < width ? !exactly : row.slice(width).every((cell) => looseText(cell) === ''))
  )
    return;
  const cause = row.length < width ? 'The file may be cut short' : 'A cell that holds the separator needs quotes';
  throw new BadCell(
    `the row has ${row.length} cells for ${width} columns. ${cause}: repair the line, or check --separator and --layout.`,
  );
}

function timeIn(cell: unknown, order: DateOrder): number {
  const time = parseTime(cell, order);
  if (!Number.isNaN(time)) return time;
  throw new BadCell(
    `"${looseText(cell)}" is not a time that can be read. Write it as 2024-12-31 23:59, or check --time-column and --date-order.`,
  );
}
