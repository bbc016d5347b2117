/** Orange's tables, whose header is three rows: the names, their types and their roles. */
import { yesOrNo } from '../cells.js';
import type { Layout } from '../layout.js';
import { listOf, type InputOptions } from '../options.js';
import { cellsOf, columnOf } from './evidence.js';
import type { Table } from './flagged-table.js';
import { inferLayout } from './infer-layout.js';

export const ORANGE_HEADER_ROWS = 3;

const TYPE = /^(d|discrete|c|continuous|s|string|text|t|time|basket)$/;
const ROLES = /^((class|c|meta|m|weight|w|ignore|i|\S+=\S*)( +|$))*$/;

/** A type may also be empty or a list of values, but only in a file whose name says that it is Orange's. */
export function hasOrangeHeader(rows: Table['rows'], isTab: boolean): boolean {
  if (rows.length < ORANGE_HEADER_ROWS) return false;
  const [names, types, roles] = cellsOf(rows.slice(0, ORANGE_HEADER_ROWS));
  if (
    names.length === 0 ||
    Math.max(types.length, roles.length) > names.length ||
    !roles.every((role) => ROLES.test(role))
  )
    return false;
  const isTyped = types.length === names.length && types.every((type) => TYPE.test(type));
  if (isTab)
    return (
      types.every((type) => type === '' || TYPE.test(type) || type.includes(' ')) &&
      (isTyped || rows[2].length === names.length || (types.length === names.length && roles.length === 0))
    );
  // Baskets of single letters can look the same.
  return (
    isTyped &&
    names.length > 1 &&
    rows[2].length === names.length &&
    (roles.length < names.length || roles.includes('') || types.some((type) => type.length > 1))
  );
}

/** A column of baskets holds the items. Without one, each column that is not set aside marks one, or gives `name=value`. */
export function orangeLayout(table: Omit<Table, 'names' | 'header'>, options: InputOptions): Layout {
  const [names, types, roles] = cellsOf(table.rows.slice(0, ORANGE_HEADER_ROWS));
  const body: Table = { ...table, names, header: true, rows: table.rows.slice(ORANGE_HEADER_ROWS) };
  const basket = types.indexOf('basket');
  if (options.itemColumn !== undefined || options.layout !== undefined) return inferLayout(body, options);
  if (basket >= 0)
    return inferLayout(body, {
      layout: 'list',
      listSeparator: 'space',
      quantities: true,
      ...options,
      itemColumn: basket + 1,
    });
  const isAside = (column: number): boolean =>
    /(^| )(meta|m|weight|w|ignore|i)( |$)/.test(roles[column] ?? '') ||
    /^(s|string|text|t|time)$/.test(types[column] ?? '');
  const aside = [...names.keys()].filter(isAside).map((column) => column + 1);
  const layout = inferLayout(body, {
    ...options,
    layout: 'onehot',
    dropColumn: [...listOf(options.dropColumn), ...aside],
  });
  const cells = cellsOf(body.rows);
  const isLabelled = (column: number): boolean =>
    !/^(c|continuous)$/.test(types[column] ?? '') &&
    columnOf(cells, column).some((cell) => yesOrNo(cell) === undefined);
  return { ...layout, labelled: [...names.keys()].filter(isLabelled) };
}
