/** How a record becomes a line of text. */
import { BasketflowError } from '../core/errors.js';
import { jsonRows, toJson } from './json.js';

export type Format = 'lines' | 'jsonl' | 'json' | 'csv' | 'tsv' | 'xlsx' | 'table';

export interface LineFormat {
  readonly header?: string;
  line(record: unknown): string;
}

/** A row of one empty cell is quoted, or it would be a blank line. A workbook is made later, of rows as JSON. */
const ROW_WRITERS = {
  csv: (cells: readonly unknown[]): string => cells.map((cell) => csvCell(cell)).join(',') || '""',
  tsv: (cells: readonly unknown[]): string => cells.map((cell) => csvCell(cell, /["\t\n\r]/)).join('\t') || '""',
  xlsx: (cells: readonly unknown[]): string => JSON.stringify(cells.map(sheetCell)),
  table: (cells: readonly unknown[]): string => cells.map(tableCell).join('\t'),
};

/** `first` is the first record, from which the columns are taken when none are given. */
export function lineFormat(format: Format, columns: readonly string[] | undefined, first: unknown): LineFormat {
  if (format === 'jsonl' || format === 'json') return { line: isRow(first) ? jsonRows(first) : toJson };
  if (format === 'lines')
    return { line: (record) => (typeof record === 'object' ? toJson(record) : spellPrimitive(record)) };
  const join = ROW_WRITERS[format];
  const names = columns ?? (isRow(first) ? Object.keys(first) : undefined);
  const cellsOf = (record: unknown): unknown[] => {
    if (!isRow(record)) return Array.isArray(record) ? record : [record];
    const extra = !columns && Object.keys(record).find((key) => !names?.includes(key));
    if (!names || extra) {
      throw new BasketflowError(
        `a record has the field "${extra}", which the first lacks. List the fields in \`columns\`.`,
      );
    }
    return names.map((name) => record[name]);
  };
  return { header: names && join(names), line: (record) => join(cellsOf(record)) };
}

/** For a value that is no object. */
const spellPrimitive: (value: unknown) => string = String;

function isRow(record: unknown): record is Record<string, unknown> {
  return Object.prototype.toString.call(record) === '[object Object]';
}

/** An element of a list in a cell. It is quoted if it could be taken for two. */
export function listElement(text: string): string {
  return /[,"]/.test(text) ? quote(text) : text;
}

function quote(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}

function spellCell(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value !== 'object') return spellPrimitive(value);
  if (value instanceof Date) return value.toJSON() ?? '';
  const isList = Array.isArray(value) && value.every((element) => typeof element !== 'object');
  return isList ? value.map((element) => listElement(String(element))).join(', ') : toJson(value);
}

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export function csvCell(value: unknown, needsQuotes = /[",;\t\n\r]/): string {
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  const text = spellCell(value).replace(/^[=+\-@\t\r]/, "'$&");
  return needsQuotes.test(text) ? quote(text) : text;
}

function sheetCell(value: unknown): number | string {
  return typeof value === 'number' && Number.isFinite(value) ? value : spellCell(value);
}

/** Fractions are rounded for the eye, and control characters are made visible so that a terminal does not obey them. */
function tableCell(value: unknown): string {
  if (typeof value === 'number' && !Number.isInteger(value)) {
    return Math.abs(value) < 0.001 ? value.toPrecision(2) : value.toFixed(4);
  }
  return printable(spellCell(value));
}

export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** "1 rule", "2,500 rules". `toLocaleString` would load locale data, which takes longer than a small job. */
export function counted(count: number | bigint, noun: string): string {
  const digits = String(count);
  const number = digits.length > 30 ? `about 10^${digits.length - 1}` : digits.replace(/\B(?=(\d{3})+$)/g, ',');
  return `${number} ${noun}${Number(count) === 1 ? '' : 's'}`;
}
