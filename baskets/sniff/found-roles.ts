/** Adds the customer and the time to a layout, if the table shows them. The baskets stay the same, and no row is refused for them. */
import { UsageError } from '../../operators/core/errors.js';
import { referenceTo, titleOf, type Layout } from '../layout.js';
import type { ReadOptions } from '../options.js';
import type { Column } from './column.js';
import type { Table } from './flagged-table.js';
import { timeAmong } from './other-roles.js';
import { namedCustomer } from './over-time.js';
import { Shapes } from './shapes.js';

export function withFoundRoles(sample: Table, options: ReadOptions, layout: Layout): Layout {
  // With no column of items, every column holds them.
  if (layout.item === undefined) return layout;
  const table = new Shapes(sample, options);
  const taken = [...layout.keys, ...[layout.segment, ...layout.where].flatMap((each) => each?.column ?? [])];
  const columns = [...new Set([...table.free, ...taken])].flatMap(
    (column) => (column === layout.item ? undefined : table.profile(column)) ?? [],
  );
  return withTime(withCustomer(layout, table, columns), table, columns);
}

function withCustomer(layout: Layout, table: Shapes, columns: readonly Column[]): Layout {
  const { segment, found } = layout;
  const known = layout.customer === undefined ? namedCustomer(columns) : table.column([layout.customer]);
  if (known && segment && !('part' in segment) && namesCustomer(table.column([segment.column]), known))
    throw new UsageError(
      `\`segment\` takes ${titleOf(layout, segment.column)}, which names customers, and a report is sent on. Choose a column such as the country.`,
    );
  if (layout.customer !== undefined) return layout;
  const isFree = found?.customer !== undefined && table.free.includes(found.customer);
  const customer = known?.indexes[0] ?? (isFree ? found.customer : undefined);
  return customer === undefined ? layout : { ...layout, customer, guessed: ['customer'] };
}

function namesCustomer(column: Column, customer: Column): boolean {
  return column === customer || (column.hint === 'customer' && column.matches(customer));
}

function withTime(layout: Layout, table: Shapes, columns: readonly Column[]): Layout {
  const found = layout.time ? undefined : timeAmong(columns);
  if (!found) return layout;
  try {
    const { time } = new Shapes(table.table, { ...table.options, timeColumn: referenceTo(layout, found.indexes[0]) })
      .base;
    return { ...layout, time: time && { ...time, isLenient: true }, guessed: [...(layout.guessed ?? []), 'time'] };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return { ...layout, warnings: [...(layout.warnings ?? []), `the dates are left out. ${error.message}`] };
  }
}
