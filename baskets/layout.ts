/** How the rows of a table become baskets. */
import type { DateOrder } from './times.js';

/** Columns are numbered from 0. */
export interface Layout {
  /** A row is a basket of its cells, or one of a basket's events, or a basket of the columns that it marks. */
  readonly kind: 'cells' | 'events' | 'marks';
  /** The names of the columns, if they have any, and whether they stood in a row of their own. */
  readonly names: readonly string[];
  readonly header: boolean;
  /** The columns that identify the basket. */
  readonly keys: readonly number[];
  /** The column of the items. Without one, all columns but the ignored hold them. */
  readonly item?: number;
  readonly ignored: readonly number[];
  /** What separates the items in a cell. */
  readonly list?: string;
  /** Of `marks`, the columns that give `name=value`, and whether a row with nothing in it is a basket. */
  readonly labelled?: readonly number[];
  readonly blankIsBasket?: boolean;
  readonly where: readonly (readonly [column: number, values: readonly string[]])[];
  readonly time?: { readonly column: number; readonly order: DateOrder; readonly width: number };
}

export const PLAIN_LAYOUT: Layout = { kind: 'cells', names: [], header: false, keys: [], ignored: [], where: [] };

export function isPlain({ kind, ignored, item, list }: Layout): boolean {
  return kind === 'cells' && ignored.length === 0 && item === undefined && list === undefined;
}

/** Of the named columns, those that have to be read. */
export function usedColumns({ names, keys, item, time, where, ignored }: Layout): number[] {
  const used = new Set([...keys, item, time?.column, ...where.map(([tested]) => tested)]);
  const unused = new Set(ignored);
  return [...names.keys()].filter((column) => used.has(column) || (item === undefined && !unused.has(column)));
}
