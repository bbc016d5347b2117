/** Columns that stand among the items or their marks, and are neither: row numbers, counts and totals. */
import { isTotalLabel } from '../cells.js';
import { meansNoValue } from '../clean/damage.js';
import type { Cells } from './evidence.js';

/** Fewer rows could fit by chance. */
const TELLING_ROWS = 5;

function varies(cells: Cells, column: number): boolean {
  return cells.some((row) => row[column] !== cells[0][column]);
}

/** Whether a column says how many items follow it. */
export function countsItems(cells: Cells, column: number): boolean {
  const itemsAfter = (row: readonly string[]): number =>
    row.slice(column + 1).filter((cell) => cell !== '' && !meansNoValue(cell)).length;
  return cells.every((row) => row[column] === String(itemsAfter(row))) && varies(cells, column);
}

/** Whether a column numbers the rows, as 1, 2, 3 or T1, T2, T3. */
function numbersRows(cells: Cells, column: number): boolean {
  const numbers = cells.map((row) => Number(/^(?:t|tid)?(\d+):?$/i.exec(row[column] ?? '')?.[1]));
  return numbers[0] <= 1 && numbers.every((number, row) => number === numbers[0] + row);
}

/**
 * The columns from `first` on that number or count the rest of their rows. In rows of one length, or where each row just
 * goes on counting, numbers in order are as likely to be items.
 */
export function leadingLabels(cells: Cells, first = 0): number[] {
  const labels: number[] = [];
  if (cells.length < 3 || cells.every((row) => row.length === cells[0].length)) return labels;
  for (let column = first; cells.every((row) => row.length > column + 1); column++) {
    const standsOut = cells.some((row) => !(Number(row[column + 1]) > Number(row[column])));
    if (!countsItems(cells, column) && !(numbersRows(cells, column) && standsOut)) break;
    labels.push(column);
  }
  const last = labels.at(-1) ?? 0;
  const isNumbers = cells.some((row) => /^\d+$/.test(row[last + 1] ?? ''));
  return isNumbers && cells.length < TELLING_ROWS ? [] : labels;
}

/** Of a matrix's first and last columns, those that add up or count the others. */
export function totalsIn(cells: Cells, names: readonly string[], columns: readonly number[]): number[] {
  if (columns.length < 3) return [];
  const amountOf = (cell = ''): number => (/^(true|t|yes|y|x)$/i.test(cell) ? 1 : Number(cell.replace(',', '.')) || 0);
  return [columns[0], columns[columns.length - 1]].filter((column) => {
    const amounts = cells.map((row) =>
      columns.filter((other) => other !== column).map((other) => amountOf(row[other])),
    );
    const fits = (total: (row: readonly number[]) => number): boolean =>
      amounts.every((row, index) => Math.abs(total(row) - amountOf(cells[index][column])) < 1e-6);
    const isNamed = isTotalLabel(names[column] ?? '');
    const isTelling = isNamed || (cells.length >= 3 && cells.some((row) => amountOf(row[column]) > 1));
    const addsUp =
      fits((row) => row.reduce((a, b) => a + b)) || fits((row) => row.filter((amount) => amount > 0).length);
    return (
      (isTelling && addsUp && amounts.some((row) => row.some(Boolean))) || /^grand total$/i.test(names[column] ?? '')
    );
  });
}
