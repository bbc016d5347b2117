/** For the miners of customers over time: finds the columns of the customer and the time, and what makes an order. */
import { referenceTo, type Layout } from '../layout.js';
import { UsageError } from '../../operators/core/errors.js';
import type { ReadOptions } from '../options.js';
import { isNamed } from './column-names.js';
import type { Column } from './column.js';
import type { Table } from './flagged-table.js';
import { timeAmong } from './other-roles.js';
import { Shapes } from './shapes.js';

type Infer = (sample: Table, options: ReadOptions) => Layout;

/** `infer` reads a table as baskets. A table needs no order key here, since a customer and a time will do. */
export function layoutOverTime(sample: Table, { overTime, ...options }: ReadOptions, infer: Infer): Layout {
  const table: Shapes = new Shapes(sample, options);
  if (sample.names.length === 0 && sample.rows.some((row) => row.some(Array.isArray)))
    return sequenceRows(table, overTime);
  if (table.rows.length === 0) return { ...table.base, overTime: true };
  const usual = unlessRefused(() => infer(sample, options));
  // Cells that want filling are as much a fault here, so that refusal stands.
  if (!usual && unlessRefused(() => infer(sample, { fillDown: false, ...options }))) infer(sample, options);
  const key = usual?.keys.length ? table.filledDown(table.column(usual.keys)) : undefined;
  const { base, free, keys } = table;
  const columns = [...new Set([...free, ...keys, ...base.where.map(({ column }) => column)])].flatMap(
    (column) => (column === table.item ? undefined : table.profile(column)) ?? [],
  );
  const time = base.time ? table.column([base.time.column]) : timeAmong(columns);
  const found = usual?.found?.customer;
  const customer =
    base.customer === undefined
      ? (namedCustomer(columns) ??
        (found === undefined ? undefined : table.column([found])) ??
        // A session, or anything else that goes on over several times.
        (time && key?.indexes.length === 1 && key.fixes(time) < 0.9 ? key : undefined))
      : table.column([base.customer]);
  if (!customer)
    table.refuse('has no column that could be identified as the customer', 'Name it with `customerColumn`');

  const isOther = key?.indexes.some((column) => column !== customer.indexes[0] && column !== time?.indexes[0]);
  const order = key && isOther && (keys.length > 0 || isOrderKey(key, customer, time)) ? key : undefined;
  if (!order && !time)
    table.refuse(
      'shows neither times nor order numbers, so what came first is unknown',
      'Name their column with `timeColumn` or `basketColumn`',
    );
  const isRowEach = usual && usual.kind !== 'events' && (order || usual.item === undefined);
  const parts = keyParts(customer, time, order, overTime === 'steps' && !usual?.fillDown, options);
  const references = (own: readonly number[]): (string | number)[] => own.map((column) => referenceTo(base, column));
  const [customerColumn, timeColumn] = references([...customer.indexes, ...(time?.indexes ?? [])]);
  const layout = infer(sample, {
    ...options,
    customerColumn,
    timeColumn,
    ...(!isRowEach && {
      basketColumn: references([...new Set(parts.flatMap(({ indexes }) => indexes))]),
      itemColumn: options.itemColumn ?? (order && usual?.item !== undefined ? references([usual.item])[0] : undefined),
      fillDown: usual?.fillDown ?? options.fillDown ?? false,
    }),
  });
  const item = options.itemColumn === undefined && layout.list === undefined ? layout.item : undefined;
  if (item !== undefined && table.profile(item)?.hint === 'order' && table.profile(item)?.kind !== 'name')
    table.refuse('has only order numbers where its items should be', 'Name their column with `itemColumn`');
  const isByCustomer = layout.keys.length > 1 && layout.keys[0] === layout.customer;
  return {
    ...layout,
    overTime: true,
    ...(isByCustomer && { mayLackKey: layout.customer }),
    ...(isByCustomer && layout.watched && { watched: { ...layout.watched, stores: [] } }),
  };
}

/** Each row is one customer's steps, as in SPMF's files. */
function sequenceRows(table: Shapes, overTime: ReadOptions['overTime']): Layout {
  const { name } = table.table;
  if (overTime !== 'steps')
    throw new UsageError(`${name} holds sequences, and names no customers. Give a table of orders.`);
  return { ...table.base, overTime: true, hasSteps: true };
}

function unlessRefused(infer: () => Layout): Layout | undefined {
  try {
    return infer();
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

/** Of an id, a name and a segment, the one that tells most customers apart. */
export function namedCustomer(columns: readonly Column[]): Column | undefined {
  const named = columns.filter(
    ({ hint, name, kind }) => (hint === 'customer' || /visitor|shopper|^uid$/i.test(name)) && kind !== 'time',
  );
  const scoreOf = ({ values, kind }: Column): number => values.length + (kind === 'name' ? 0 : 0.5);
  return named.toSorted((a, b) => scoreOf(b) - scoreOf(a))[0];
}

function isOrderKey(key: Column, customer: Column, time: Column | undefined): boolean {
  if (key.hint === 'order' || isNamed(key.name, 'basket', 'shopBasket')) return true;
  return key.fixes(customer) >= 0.98 && !(time && key.fixes(time.days()) < 0.9);
}

/** The columns whose values make a basket. With `isByTime`, an order's rows of different times are kept apart if they can be. */
function keyParts(
  customer: Column,
  time: Column | undefined,
  order: Column | undefined,
  isByTime: boolean,
  { window, basketColumn }: ReadOptions,
): Column[] {
  if (window !== undefined) return [order && basketColumn !== undefined ? order : customer];
  if (!order) return time ? [customer, time] : [];
  const hasGaps = ({ cells }: Column): boolean =>
    cells.some((cell, row) => cell === '' && order.previous[row] >= 0 && cells[order.previous[row]] !== '');
  if (time && time.filled > 0 && isByTime && !hasGaps(time) && !hasGaps(customer)) return [customer, time];
  // Some shops number each customer's orders from 1.
  return order.fixes(customer) < 0.98 ? [customer, order] : [order];
}
