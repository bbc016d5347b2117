/** What a row and its cells mean, whether they are read by row or by column. */
import { BadCell, cellText, isComment, isNested, isTotalLabel, looseText, splitList } from '../cells.js';
import { meansNoValue } from '../clean/damage.js';
import { isTelling, rejoined } from '../clean/quantities.js';
import { BLANK_ROW } from '../formats/rows.js';
import { NO_TIME } from '../group/carried.js';
import type { Layout, TimeColumn } from '../layout.js';
import { parseTime } from '../times.js';

/** Tells a row of data from one that is not, and refuses one that does not fit the header. */
export function screen(row: readonly unknown[], layout: Layout, names = layout.names): 'blank' | 'header' | 'data' {
  const { kind, item, header, blankIsBasket, ignored, comments } = layout;
  // Where other rows have an id or a date, one with nothing at all is no basket.
  const mayBeBlank = !blankIsBasket || (header && (row.length === 1 || ignored.length > 0));
  if (row === BLANK_ROW || (mayBeBlank && row.every((cell) => looseText(cell) === ''))) return 'blank';
  const isMisfit = header && row.length !== names.length;
  if ((comments || (isMisfit && item !== undefined)) && isComment(looseText(row[0]))) return 'blank';
  // Some reports label their totals in a cell beyond the last column.
  if (isMisfit && item !== undefined && !row[item] && isTotalLabel(looseText(row.at(-1)))) return 'blank';
  // Files that were joined end to end repeat their header.
  if (header && names.every((name, column) => looseText(row[column]) === name)) return 'header';
  if (header && (kind === 'marks' || item !== undefined))
    requireWidth(row, names.length, kind === 'marks' && !blankIsBasket);
  return 'data';
}

function requireWidth(row: readonly unknown[], width: number, exactly: boolean): void {
  if (
    row.length === width ||
    (row.length < width ? !exactly : row.slice(width).every((cell) => looseText(cell) === ''))
  )
    return;
  const cause = row.length < width ? 'The file may be cut short' : 'A cell that holds the separator needs quotes';
  throw new BadCell(
    `the row has ${row.length} cells for ${width} columns. ${cause}: repair the line, or check \`separator\` and \`layout\`.`,
  );
}

export function itemsIn(cell: unknown, { list, item, quantities }: Layout): string[] {
  let parts: readonly unknown[] = [cell];
  if (Array.isArray(cell) && item !== undefined) parts = cell;
  else if (list !== undefined) {
    const texts = splitList(cellText(cell), list);
    parts = quantities && isTelling(quantities) ? rejoined(texts, list, quantities) : texts;
  }
  return parts.map(cellText).filter((text) => text !== '');
}

/** NaN for a cell that is no time. An empty one is `NO_TIME`, except where windows need every row's time. */
export function timeIn(cell: unknown, time: TimeColumn): number {
  const own = isNested(cell) ? NaN : time.width === undefined && isEmpty(cell) ? NO_TIME : parseTime(cell, time);
  return time.isLenient && Number.isNaN(own) ? NO_TIME : own;
}

function isEmpty(cell: unknown): boolean {
  return !(cell instanceof Date) && (looseText(cell) === '' || meansNoValue(looseText(cell)));
}

export function badTime(cell: unknown): BadCell {
  if (looseText(cell) === '')
    return new BadCell(
      "the time is empty. If it stands only on a basket's first row, add `fillDown: true`. Else repair the line.",
    );
  return new BadCell(
    `"${looseText(cell)}" is not a time that can be read. Write it as 2024-12-31 23:59, or check the column's name and \`dateOrder\`.`,
  );
}
