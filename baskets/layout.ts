/** How the rows of a table become baskets. */
import type { Filter } from './clean/filter.js';
import type { QuantityStyle } from './clean/quantities.js';
import type { DecimalMark } from './numbers.js';
import type { TimePart } from './time-parts.js';
import type { TimeStyle } from './times.js';

/** A column that a file does not have as such: the value of a folder `name=value`, or a field inside another column. */
export interface AddedColumn {
  readonly name: string;
  /** For a field: the column that holds the objects, and the keys that lead to it. */
  readonly source?: number;
  readonly path?: readonly string[];
  /** Tests on other fields of the same objects. An object that fails one gives nothing. */
  readonly tests?: readonly { readonly path: readonly string[]; readonly filter: Filter }[];
}

export interface TimeColumn extends TimeStyle {
  readonly column: number;
  /** Set when a key's rows are split into windows of this width. */
  readonly width?: number;
  /** Set when a cell that cannot be read is no time, and no error. */
  readonly isLenient?: boolean;
}

/** A file's columns are numbered from 0, and the added ones from -1 down. */
export interface Layout {
  /** A row is a basket of its cells, or one of a basket's events, or a basket of the columns that it marks. */
  readonly kind: 'cells' | 'events' | 'marks';
  /** The names of the columns, if they have any, and whether they stood in a row of their own. */
  readonly names: readonly string[];
  readonly header: boolean;
  readonly added?: readonly AddedColumn[];
  /** The columns that identify the basket, and those of them that hold numbers, where a word such as NA is no key. */
  readonly keys: readonly number[];
  readonly numberedKeys?: readonly number[];
  /** The column of the items. Without one, all columns but the ignored hold them. */
  readonly item?: number;
  readonly ignored: readonly number[];
  /** What separates the items in a cell. */
  readonly list?: string;
  /** Of `marks`, the columns that give `name=value`, and whether a row with nothing in it is a basket. */
  readonly labelled?: readonly number[];
  readonly blankIsBasket?: boolean;
  readonly fillDown?: boolean;
  readonly where: readonly Filter[];
  /** The columns of an order's customer, time and segment. */
  readonly customer?: number;
  readonly time?: TimeColumn;
  readonly segment?: { readonly column: number } | (TimeColumn & { readonly part: TimePart });
  /** Those of the roles that no option asked for. */
  readonly guessed?: readonly ('customer' | 'time')[];
  /** Set when the baskets are a customer's history, and when a row is a whole history, with a list for each step. */
  readonly overTime?: boolean;
  readonly hasSteps?: boolean;
  /** A column of the key that may be empty, as a guest's customer is. */
  readonly mayLackKey?: number;
  /** The column of an item's category. */
  readonly category?: number;
  /** The columns that the first rows show to have these roles. They are read only if an option asks for them. */
  readonly found?: Readonly<Partial<Record<'customer' | 'time' | 'quantity' | 'price', number>>>;
  /** How items come with their quantities. */
  readonly quantities?: QuantityStyle;
  /** The words that stand for an empty cell, such as --. */
  readonly blanks?: readonly string[];
  /** Set when the file opens with comments, so that a later line that looks like one is one. */
  readonly comments?: boolean;
  /** What to do with `12.0`, in an item and in a key: make it `12`, or only tell the user. */
  readonly pointZero?: { readonly items?: PointZero; readonly keys?: PointZero };
  /** Set when each item has to be looked at, for one of these reasons or for the user's cleaning. */
  readonly renames?: boolean;
  /** Columns that are read only to warn: of returns, and of one key on several dates or in several stores. */
  readonly watched?: {
    readonly quantity?: number;
    readonly days: readonly number[];
    readonly stores: readonly number[];
  };
  /** The columns whose product is a row's value. They are never filled down. */
  readonly values?: { readonly columns: readonly number[]; readonly marks: readonly (DecimalMark | undefined)[] };
  /** The columns of numbers whose first rows show no decimal mark, and whose later rows may need one. */
  readonly unmarked?: readonly number[];
  /** What looks wrong in the first rows, and what else to tell the user. */
  readonly remarks?: readonly string[];
  readonly warnings?: readonly string[];
}

export type PointZero = 'trim' | 'warn';

export const PLAIN_LAYOUT: Layout = { kind: 'cells', names: [], header: false, keys: [], ignored: [], where: [] };

export function isPlain({ kind, ignored, item, list, renames, hasSteps }: Layout): boolean {
  return kind === 'cells' && ignored.length === 0 && item === undefined && list === undefined && !renames && !hasSteps;
}

/** Empty for a column with no name. */
export function nameOf({ names, added = [] }: Pick<Layout, 'names' | 'added'>, column: number): string {
  return (column < 0 ? added[~column].name : names[column]) ?? '';
}

/** A column in a message. */
export function titleOf(layout: Layout, column: number): string {
  return nameOf(layout, column) ? `"${nameOf(layout, column)}"` : `column ${column + 1}`;
}

/** How an option would name a column: by its position, where its name would not find it. */
export function referenceTo(layout: Pick<Layout, 'names' | 'added'>, column: number): string | number {
  const name = nameOf(layout, column);
  return name !== '' && layout.names.indexOf(name) === layout.names.lastIndexOf(name) ? name : column + 1;
}

/** The columns that have a role, the values aside. */
export function chosenColumns({ keys, item, customer, category, time, segment, where }: Layout): number[] {
  return [...keys, item, customer, category, ...[time, segment, ...where].map((each) => each?.column)].filter(
    (column) => column !== undefined,
  );
}

export function watchedColumns({ watched }: Layout): number[] {
  return watched ? [watched.quantity, ...watched.days, ...watched.stores].filter((column) => column !== undefined) : [];
}

/** Of the file's named columns, those that have to be read. */
export function usedColumns(layout: Layout): number[] {
  const { names, item, ignored, added = [], values } = layout;
  const used = new Set([...chosenColumns(layout), ...(values?.columns ?? []), ...added.map(({ source }) => source)]);
  const unused = new Set(ignored);
  return [...names.keys()].filter((column) => used.has(column) || (item === undefined && !unused.has(column)));
}
