import { requireChoice, requireInteger, UsageError } from '../operators/core/errors.js';
import { parseWidth } from './times.js';

export const FORMATS = ['lines', 'csv', 'jsonl', 'json', 'parquet', 'xlsx', 'arff', 'spmf'] as const;
export const LAYOUTS = ['basket', 'list', 'long', 'onehot', 'categorical'] as const;

/** A column's name, in any letter case, or its position from 1. */
export type Column = string | number;

/** How to read files. What is left out is inferred where that is plain, and asked for where it is not. */
export interface InputOptions {
  from?: (typeof FORMATS)[number];
  /** One character, or `tab`, or `space` for any white space. */
  separator?: string;
  encoding?: string;
  /** A sheet's name, or its position from 1. */
  sheet?: string | number;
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
  /** Keeps the rows whose column has one of the values. Each is written `COLUMN=A,B`. */
  where?: string | readonly string[];
  /** Splits each basket key's rows by time, into windows such as `30m` or `3d`. */
  timeColumn?: Column;
  window?: string;
  /** Whether 01/02/2024 is in February or in January. */
  dateOrder?: 'dmy' | 'mdy';
}

/** The options about the bytes of a file, and those about its columns. */
export const FILE_OPTIONS = ['from', 'separator', 'encoding', 'sheet', 'skipRows', 'header', 'layout'] as const;
export const COLUMN_OPTIONS = [
  'basketColumn',
  'itemColumn',
  'dropColumn',
  'listSeparator',
  'where',
  'timeColumn',
  'window',
  'dateOrder',
] as const;

/** Only the named options that are set. */
export function pick(options: InputOptions, names: readonly (keyof InputOptions)[]): InputOptions {
  return Object.fromEntries(names.filter((name) => options[name] !== undefined).map((name) => [name, options[name]]));
}

export function listOf<T extends Column>(values: T | readonly T[] | undefined): T[] {
  return values === undefined ? [] : ([values].flat() as T[]);
}

export function separatorOf(text: string): string {
  const named = new Map(
    Object.entries({ tab: '\t', '\\t': '\t', space: ' ', whitespace: ' ', comma: ',', semicolon: ';', pipe: '|' }),
  );
  return named.get(text.toLowerCase()) ?? text;
}

export function checkInputOptions(options: InputOptions): void {
  const { separator, listSeparator, timeColumn, window, layout } = options;
  requireChoice('--from', options.from, FORMATS);
  requireChoice('--layout', layout, LAYOUTS);
  requireChoice('--date-order', options.dateOrder, ['dmy', 'mdy']);
  requireInteger('--skip-rows', options.skipRows, 0);
  if (separator !== undefined && !/^(?![\0\n\r"\w])\p{ASCII}$/u.test(separatorOf(separator))) {
    throw new UsageError(`--separator must be one punctuation mark, "tab" or "space", not "${separator}".`);
  }
  if (listSeparator === '') throw new UsageError('--list-separator is empty. Give the text between items, or "none".');
  if ((timeColumn === undefined) !== (window === undefined)) {
    throw new UsageError(
      '--time-column and --window go together: one names the times, and the other the width, such as 3d.',
    );
  }
  if (window !== undefined) parseWidth(window);
  if (window !== undefined && layout && layout !== 'long')
    throw new UsageError('--window needs a row per event. Leave out --layout.');
  const malformed = listOf(options.where).find((test) => !/^[^=]+=/.test(test));
  if (malformed !== undefined) throw new UsageError(`--where must be COLUMN=VALUE or COLUMN=A,B, not "${malformed}".`);
}
