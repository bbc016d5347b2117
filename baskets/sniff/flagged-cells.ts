/** How the cells of a column that an option names are spelled: its times, and what a test of `where` compares. */
import { UsageError } from '../../operators/core/errors.js';
import { printable } from '../../operators/io/line-format.js';
import { advice } from '../account/advice.js';
import { cellText, looseText, splitList } from '../cells.js';
import type { Filter, splitTest } from '../clean/filter.js';
import { decimalMarkOf, parseNumber } from '../numbers.js';
import type { InputOptions } from '../options.js';
import { dateOrderOf, DAY, parseTime, serialsIn, type TimeStyle } from '../times.js';
import { isTime, shareOf } from './evidence.js';

export interface Sampled {
  /** The file, for messages. */
  readonly file: string;
  readonly cells: readonly unknown[];
  /** Whether a comma may be a decimal mark, as it is where semicolons separate the fields. */
  readonly mayUseComma: boolean;
  readonly hasLocalDates: boolean;
}

/** `width` is that of a window, if the times are cut into windows. */
export function timeStyleOf({ file, cells, hasLocalDates }: Sampled, options: InputOptions, width = DAY): TimeStyle {
  const { dateOrder, timeUnit, timeZone: zone } = options;
  const order = dateOrder ?? dateOrderOf(cells);
  if (!order) {
    const example = cells.map(looseText).find((cell) => !dateOrderOf([cell])) ?? '';
    throw new UsageError(
      `${file}: in a date such as "${printable(example)}", the day and the month are ambiguous. Add \`dateOrder: 'dmy'\` or \`dateOrder: 'mdy'\`.`,
    );
  }
  if (timeUnit) return { order, zone, hasLocalDates, serial: timeUnit === 'days' };
  const serials = serialsIn(cells);
  if (serials.length > 0 && serials.every(Number.isInteger) && width < DAY) {
    throw new UsageError(
      `${file}: a time such as ${serials[0]} may be a spreadsheet's date, or seconds. Add \`timeUnit: 'days'\` or \`timeUnit: 'seconds'\`.`,
    );
  }
  return { order, zone, hasLocalDates, serial: serials.length > 0 };
}

export function filterOf(
  text: string,
  { name, operator, value }: ReturnType<typeof splitTest>,
  column: number,
  sampled: Sampled,
  options: InputOptions,
): Filter {
  const base = { text, name, column };
  if (operator === '=' || operator === '!=')
    return {
      ...base,
      operator,
      values: (value.includes('"') ? splitList(value, ',') : value.split(',')).map(cellText),
    };
  const texts = sampled.cells.map(looseText).filter((cell) => cell !== '');
  const isNumber = (cell: string): boolean =>
    decimalMarkOf([cell]) !== undefined || !Number.isNaN(parseNumber(cell, 'point'));
  const holdsDates = shareOf(texts, (cell) => !isNumber(cell) && isTime(cell)) > 0.5;
  const isBare = /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i.test(value);
  if (isBare && !holdsDates) {
    const mark = options.decimalMark ?? decimalMarkOf(texts) ?? (sampled.mayUseComma ? undefined : 'point');
    return { ...base, operator, bound: Number(value), mark };
  }
  // Among dates, a short number would be a year or a month to its writer, and seconds to the reader.
  if (!isTime(value) || (isBare && value.trim().length < 8)) {
    const wanted = holdsDates ? 'a time such as 2025-01-31' : 'a number such as 2.5, or a time such as 2025-01-31';
    throw new UsageError(
      `${advice('where', text)}: ${operator} needs ${wanted}, not "${value}". For texts, use = or !=.`,
    );
  }
  const times = timeStyleOf({ ...sampled, cells: [...sampled.cells, ...(isBare ? [] : [value])] }, options);
  return { ...base, operator, bound: parseTime(value, times), times };
}
