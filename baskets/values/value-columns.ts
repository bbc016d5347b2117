/** The columns whose product is a row's value. */
import { UsageError } from '../../operators/core/errors.js';
import { printable } from '../../operators/io/line-format.js';
import type { Layout } from '../layout.js';
import { listOf, type Column } from '../options.js';
import { namesLineTotal, namesPrice, namesQuantity } from '../sniff/column-names.js';
import { loosely } from '../sniff/flagged-table.js';

/** Null asks for a guess from the names of the columns. */
export type ValueColumns = Column | readonly Column[] | null;

/** None, if a guess finds none. `file` is for messages. */
export function valueColumnsIn(layout: Layout, wanted: ValueColumns, file: string): number[] {
  const { names, kind, list } = layout;
  const isRowPerItem = kind === 'events' && list === undefined;
  if (wanted === null) return isRowPerItem ? guess(names) : [];
  if (!isRowPerItem)
    throw new UsageError(`\`valueColumn\` needs a table with a row per item, and ${file} is none. Leave the flag out.`);
  if (listOf(wanted).length === 0) throw new UsageError('`valueColumn` names no column. Leave it out, or name one.');
  return listOf(wanted).map((column) => {
    const text = String(column).trim();
    for (const fold of typeof column === 'string' ? [String, loosely] : []) {
      const matches = placesOf(names, (name) => fold(name) === fold(text));
      if (matches.length === 1) return matches[0];
      if (matches.length > 1)
        throw new UsageError(`${file} has several columns named "${text}". Give \`valueColumn\` a position instead.`);
    }
    if (/^[1-9]\d*$/.test(text) && (names.length === 0 || Number(text) <= names.length)) return Number(text) - 1;
    const choices = names.length > 0 ? `one of ${printable(names.slice(0, SHOWN_COLUMNS).join(', '))}, or ` : '';
    throw new UsageError(`${file} has no column "${text}". Give \`valueColumn\` ${choices}a position from 1.`);
  });
}

const SHOWN_COLUMNS = 30;

function placesOf(names: readonly string[], fits: (name: string) => boolean): number[] {
  return names.flatMap((name, place) => (fits(name) ? [place] : []));
}

/** A bare "Total" or "Amount" is as often the whole order's, so it is never taken. */
function guess(names: readonly string[]): number[] {
  const [totals, quantities, prices] = [namesLineTotal, namesQuantity, namesPrice].map((fits) => placesOf(names, fits));
  if (totals.length === 1) return totals;
  return prices.length === 1 && quantities.length <= 1 ? [...quantities, ...prices] : [];
}
