import { UsageError } from '../../operators/core/errors.js';
import { printable } from '../../operators/io/line-format.js';
import { splitList } from '../cells.js';
import { PLAIN_LAYOUT, type Layout } from '../layout.js';
import { listOf, type Column, type InputOptions } from '../options.js';
import { dateOrderOf, parseWidth } from '../times.js';
import { columnOf, type Cells } from './evidence.js';
import * as evidence from './evidence.js';

export interface Table {
  /** The file, for messages. */
  readonly name: string;
  /** Empty when the columns have no names. */
  readonly names: readonly string[];
  readonly header: boolean;
  readonly rows: readonly (readonly unknown[])[];
  /** Whether the format tells a row with no items from no row. */
  readonly typed: boolean;
}

/** A table's first rows, and the columns that the user's flags name. Nothing here is a guess. */
export class FlaggedTable {
  readonly cells: Cells;
  readonly width: number;
  readonly keys: number[];
  readonly item: number | undefined;
  readonly base: Layout;
  /** The columns that no flag has spoken for. */
  readonly free: number[];

  constructor(
    readonly table: Table,
    readonly options: InputOptions,
  ) {
    const { names, header, rows, typed } = table;
    const joinedNames = names.join();
    this.cells = evidence.cellsOf(rows).filter((row) => row.length > 0 && !(header && row.join() === joinedNames));
    this.width = Math.max(names.length, names.length > 0 ? 0 : evidence.widthOf(this.cells));
    this.keys = listOf(options.basketColumn).map((column) => this.#find('--basket-column', column));
    this.item = options.itemColumn === undefined ? undefined : this.#find('--item-column', options.itemColumn);
    if (this.item !== undefined && this.keys.includes(this.item))
      throw new UsageError('--item-column and --basket-column name the same column.');
    const where = listOf(options.where).map((test) => {
      const [column, values] = [test.slice(0, test.indexOf('=')), test.slice(test.indexOf('=') + 1)];
      const listed = values.includes('"') ? splitList(values, ',') : values.split(',');
      return [this.#find('--where', column), listed.map((value) => value.trim())] as const;
    });
    const time = this.#time();
    const dropped = listOf(options.dropColumn).map((column) => this.#find('--drop-column', column));
    const ignored = [...this.keys, ...dropped, ...where.map(([column]) => column), ...(time ? [time.column] : [])];
    this.base = {
      ...PLAIN_LAYOUT,
      names,
      header,
      keys: this.keys,
      ignored,
      where,
      time,
      blankIsBasket: typed && names.length === 0,
    };
    this.free = Array.from({ length: this.width }, (_, column) => column).filter((column) => !ignored.includes(column));
  }

  #time(): Layout['time'] {
    const { timeColumn, window, dateOrder } = this.options;
    if (timeColumn === undefined || window === undefined) return undefined;
    const column = this.#find('--time-column', timeColumn);
    const times = this.table.rows.map((row) => row[column]);
    const order = dateOrder ?? dateOrderOf(times);
    if (order) return { column, order, width: parseWidth(window) };
    throw new UsageError(
      `${this.table.name}: in a date such as "${printable(columnOf(this.cells, column)[0])}", the day and the month are ` +
        'ambiguous. Add --date-order dmy or --date-order mdy.',
    );
  }

  #find(flag: string, column: Column): number {
    const wanted = String(column).trim();
    const { names } = this.table;
    for (const fold of [
      (name: string): string => name,
      (name: string): string => name.toLowerCase().normalize().replace(/\s+/g, ' '),
    ]) {
      const matches = names.flatMap((name, index) =>
        typeof column === 'string' && fold(name) === fold(wanted) ? [index] : [],
      );
      if (matches.length === 1) return matches[0];
      if (matches.length > 1) this.refuse(`has several columns named "${wanted}"`, `Give ${flag} a position instead`);
    }
    if (/^[1-9]\d*$/.test(wanted) && (Number(wanted) <= this.width || this.width === 0)) return Number(wanted) - 1;
    return this.refuse(`has no column "${wanted}"`, `Give ${flag} one of these, or a position from 1`);
  }

  refuse(fault: string, remedy: string): never {
    const { name, names } = this.table;
    const shown = (names.length > 0 ? names : (this.cells[0] ?? []))
      .slice(0, 30)
      .map((cell, column) => `${column + 1} "${printable(cell.slice(0, 40))}"`);
    const more = this.width > shown.length ? `, and ${this.width - shown.length} more` : '';
    throw new UsageError(
      `${name} ${fault}. Its ${names.length > 0 ? 'columns are' : 'first row is'} ${shown.join(', ')}${more}. ${remedy}.`,
    );
  }
}
