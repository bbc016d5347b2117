import { requireChoice, requireInteger, UsageError } from '../operators/core/errors.js';
import { zoneNamed } from '../operators/core/time-zone.js';
import { splitTest } from './clean/filter.js';
import { splitPart } from './time-parts.js';
import { parseWidth } from './times.js';

/** Each has an entry in `formats/formats.ts`. */
export const FORMAT_NAMES = [
  'lines',
  'csv',
  'jsonl',
  'json',
  'parquet',
  'xlsx',
  'html',
  'xml',
  'arff',
  'spmf',
] as const;
export const LAYOUTS = ['basket', 'list', 'long', 'onehot', 'categorical'] as const;
export const ESCAPES = ['quote', 'backslash', 'none'] as const;
export const TIME_UNITS = ['days', 'seconds'] as const;
export const DECIMAL_MARKS = ['point', 'comma'] as const;

/** A column's name, in any letter case, or its position from 1. A dot reaches into objects, as in `lines.sku`. */
export type Column = string | number;

/** How to read a source. What is left out is inferred where the data leaves little doubt, and otherwise asked for. */
export interface InputOptions {
  from?: (typeof FORMAT_NAMES)[number];
  /** One character, or `tab`, or `space` for any white space. */
  separator?: string;
  encoding?: string;
  /** What comes before a quote inside a quoted field: another `quote`, or a `backslash` as Spark writes it. With `none`, quotes are text. */
  escape?: (typeof ESCAPES)[number];
  /** A sheet's name or its position from 1, or several. */
  sheet?: string | number | readonly (string | number)[];
  /** Of a database, the table or view to read, or else one SELECT. */
  sourceTable?: string;
  query?: string;
  /** How many lines come before the header or the data. */
  skipRows?: number;
  header?: boolean;
  /**
   * `basket`: a row's cells are its items. `list`: one cell holds them. `long`: a row per item. `onehot`: a column per
   * item. `categorical`: each cell is the item `column=value`.
   */
  layout?: (typeof LAYOUTS)[number];
  /** The columns that together say which basket a row belongs to. */
  basketColumn?: Column | readonly Column[];
  itemColumn?: Column;
  dropColumn?: Column | readonly Column[];
  /** What separates the items inside one cell, or `none`. */
  listSeparator?: string;
  /** Whether items come with quantities to leave out, as in `2× tea` or `tea=2`. */
  quantities?: boolean;
  /** Whether `12.0` is the item or the key `12`. */
  wholeNumbers?: boolean;
  /** An empty key takes the key above it, and an empty cell of a filter or a time takes the one above it in its basket. */
  fillDown?: boolean;
  /**
   * Keeps the rows that pass every test: `COLUMN=A,B` or `!=` on texts and whole days, and `<`, `<=`, `>` or `>=` on numbers
   * or times. A column may be a part of a time, as in `when:hour>=17`.
   */
  where?: string | readonly string[];
  /** Who an order is from, and when: the earliest time of its rows. `baskets` gives both. */
  customerColumn?: Column;
  timeColumn?: Column;
  /** Splits each basket key's rows by `timeColumn`, into windows such as `30m` or `3d`. */
  window?: string;
  /** Mines each segment by itself: a column, or a part of a time such as `ordered_at:month`. */
  segment?: Column;
  /** Where days begin, and the zone of a time that names none, such as `Europe/Paris`. Default: UTC. */
  timeZone?: string;
  /** Whether 01/02/2024 is in February or in January. */
  dateOrder?: 'dmy' | 'mdy';
  /** Whether a time such as 45700 counts `days`, as in a spreadsheet, or `seconds`. */
  timeUnit?: (typeof TIME_UNITS)[number];
  /** Which of 1.234 and 1,234 is the fraction, for `where` and `valueColumn`. */
  decimalMark?: (typeof DECIMAL_MARKS)[number];
  /** A table that renames items, and its columns of old and new names. A table of two columns needs neither. */
  lookup?: string;
  lookupKey?: Column;
  lookupValue?: Column;
  /** Turns items to lower case, after `lookup`. */
  foldCase?: boolean;
  /** Items to leave out, by the names that they have in the end. */
  dropItem?: string | readonly string[];
  /** The same by patterns, in any letter case, where `*` is any text and `?` one character. */
  dropLike?: string | readonly string[];
  /** For files that overlap: takes each order only from the last file that has its key. */
  dedupe?: boolean;
  /** Goes on past rows that do not fit, and writes each to this file as a line of JSON. */
  badRows?: string;
}

export interface ValueOptions {
  /** The columns whose product is a row's value, such as a quantity and a price. */
  valueColumn?: Column | readonly Column[];
}

/** The options about the bytes of a file, about its columns, and about the items of any input. */
export const FILE_OPTIONS = [
  'from',
  'separator',
  'encoding',
  'escape',
  'sheet',
  'skipRows',
  'header',
  'layout',
] as const;
export const SQL_OPTIONS = ['sourceTable', 'query'] as const;
export const COLUMN_OPTIONS = [
  'basketColumn',
  'itemColumn',
  'dropColumn',
  'listSeparator',
  'where',
  'timeColumn',
  'window',
  'customerColumn',
  'segment',
  'dateOrder',
  'timeUnit',
  'decimalMark',
  'fillDown',
] as const;
export const CLEANING_OPTIONS = ['lookup', 'lookupKey', 'lookupValue', 'foldCase', 'dropItem', 'dropLike'] as const;
export const ITEM_OPTIONS = ['quantities', 'wholeNumbers', ...CLEANING_OPTIONS] as const;
export const INPUT_OPTIONS = [
  ...FILE_OPTIONS,
  ...SQL_OPTIONS,
  ...COLUMN_OPTIONS,
  ...ITEM_OPTIONS,
  'timeZone',
  'dedupe',
  'badRows',
] as const;

/** As the readers take them. A `valueColumn` of null asks for a guess from the names of the columns. */
export interface ReadOptions extends InputOptions {
  valueColumn?: ValueOptions['valueColumn'] | null;
  across?: Column;
  /** Asks for each basket's customer and time. `steps` are a customer's rows of one time, whatever their order key. */
  overTime?: 'orders' | 'steps';
  /** Asks for them only if the table shows them. */
  findsRoles?: boolean;
}

/** Rewrites the input options in a message as fields of another option, such as `usersInput.separator`. */
export function withPrefix(message: string, prefix: string): string {
  return message.replace(new RegExp(`(?<=\`)(?=(${INPUT_OPTIONS.join('|')})[:\`])`, 'g'), prefix);
}

export function cleansItems({ lookup, foldCase, dropItem, dropLike }: InputOptions): boolean {
  return lookup !== undefined || foldCase === true || [...listOf(dropItem), ...listOf(dropLike)].length > 0;
}

/** Only the named options that are set. */
export function pick(options: ReadOptions, names: readonly (keyof ReadOptions)[]): ReadOptions {
  return Object.fromEntries(names.filter((name) => options[name] !== undefined).map((name) => [name, options[name]]));
}

export function listOf<T extends Column>(values: T | readonly T[] | undefined): T[] {
  return values === undefined ? [] : ([values].flat() as T[]);
}

/** The columns that the options name, and of one such as `lines.sku` also the column that holds it. */
export function namedColumns(options: ReadOptions): string[] {
  const { basketColumn, itemColumn, timeColumn, customerColumn, dropColumn, valueColumn, segment, where } = options;
  return [
    basketColumn,
    itemColumn,
    timeColumn,
    customerColumn,
    dropColumn,
    valueColumn ?? undefined,
    segment,
    options.across,
  ]
    .flatMap((columns) => listOf(columns))
    .concat(
      splitPart(String(segment))?.column ?? [],
      listOf(where)
        .map((test) => splitTest(test).name)
        .flatMap((name) => [name, splitPart(name)?.column ?? name]),
    )
    .map((column) => String(column).trim().toLowerCase())
    .flatMap((column) => [column, column.split('.')[0]]);
}

export function separatorOf(text: string): string {
  const named = new Map(
    Object.entries({ tab: '\t', '\\t': '\t', space: ' ', whitespace: ' ', comma: ',', semicolon: ';', pipe: '|' }),
  );
  return named.get(text.toLowerCase()) ?? text;
}

export function checkInputOptions(options: ReadOptions): void {
  const { separator, listSeparator, timeColumn, window, layout } = options;
  requireChoice('`from`', options.from, FORMAT_NAMES);
  requireChoice('`layout`', layout, LAYOUTS);
  requireChoice('`dateOrder`', options.dateOrder, ['dmy', 'mdy']);
  requireChoice('`escape`', options.escape, ESCAPES);
  requireChoice('`timeUnit`', options.timeUnit, TIME_UNITS);
  requireChoice('`decimalMark`', options.decimalMark, DECIMAL_MARKS);
  if (options.lookup === undefined && (options.lookupKey ?? options.lookupValue) !== undefined)
    throw new UsageError('`lookupKey` and `lookupValue` name columns of a second table. Name it with `lookup`.');
  if (options.lookup !== undefined && (typeof options.lookup !== 'string' || ['', '-'].includes(options.lookup)))
    throw new UsageError('`lookup` must name a file.');
  if (options.badRows !== undefined && (typeof options.badRows !== 'string' || ['', '-'].includes(options.badRows)))
    throw new UsageError('`badRows` must name a file.');
  if (options.sourceTable !== undefined && options.query !== undefined)
    throw new UsageError('`sourceTable` and `query` each say what to read. Give one of them.');
  if (options.dedupe && window !== undefined)
    throw new UsageError('`dedupe` needs keys that are orders, and with `window` they are not. Leave one out.');
  requireInteger('`skipRows`', options.skipRows, 0);
  if (separator !== undefined && !/^(?![\0\n\r"\w])\p{ASCII}$/u.test(separatorOf(separator))) {
    throw new UsageError(`\`separator\` must be one punctuation mark, "tab" or "space", not "${separator}".`);
  }
  if (listSeparator === '') throw new UsageError('`listSeparator` is empty. Give the text between items, or "none".');
  if (timeColumn === undefined && window !== undefined)
    throw new UsageError(
      '`timeColumn` and `window` go together: one names the times, and the other the width, such as 3d.',
    );
  if (options.timeZone !== undefined) zoneNamed(options.timeZone);
  if (Array.isArray(options.valueColumn) && options.valueColumn.length === 0)
    throw new UsageError('`valueColumn` names no column. Leave it out, or name one.');
  if (typeof options.segment === 'object') throw new UsageError('`segment` takes one column.');
  if (window !== undefined) parseWidth(window);
  if (window !== undefined && layout && layout !== 'long')
    throw new UsageError('`window` needs a row per event. Leave out `layout`.');
  for (const test of listOf(options.where)) splitTest(test);
}
