/** How a record becomes a line of text. */
import { csvText, exactCsvText, listElement } from './csv-text.js';
import { toJson } from './json.js';

export type Format = 'lines' | 'jsonl' | 'json' | 'csv' | 'exact csv' | 'tsv' | 'xlsx' | 'table';

/** A row of one empty cell is quoted, or it would be a blank line. A workbook is made later, of rows as JSON. */
const ROW_WRITERS = {
  csv: (cells: readonly unknown[]): string => cells.map((cell) => csvCell(cell)).join(',') || '""',
  'exact csv': (cells: readonly unknown[]): string =>
    cells.map((cell) => exactCsvText(spellCell(cell))).join(',') || '""',
  tsv: (cells: readonly unknown[]): string => cells.map((cell) => csvCell(cell, /["\t\n\r]/)).join('\t') || '""',
  xlsx: (cells: readonly unknown[]): string => JSON.stringify(cells.map(sheetCell)),
  table: (cells: readonly unknown[]): string => cells.map(tableCell).join('\t'),
};

export type TabularFormat = keyof typeof ROW_WRITERS;

export function isTabular(format: Format): format is TabularFormat {
  return format in ROW_WRITERS;
}

export function rowOf(format: TabularFormat, cells: readonly unknown[]): string {
  return ROW_WRITERS[format](cells);
}

/** `columns` are the fields to take of an object. */
export function lineFormat(format: Format, columns: readonly string[] | undefined): (record: unknown) => string {
  if (format === 'lines') return (record) => (typeof record === 'object' ? toJson(record) : spellPrimitive(record));
  if (!isTabular(format)) return toJson;
  const join = ROW_WRITERS[format];
  const cellOf = (row: Record<string, unknown>, name: string): unknown =>
    typeof row[name] === 'function' && !Object.hasOwn(row, name) ? undefined : row[name];
  return (record) =>
    join(
      isRow(record) ? (columns ?? []).map((name) => cellOf(record, name)) : Array.isArray(record) ? record : [record],
    );
}

/** For a value that is no object. */
const spellPrimitive: (value: unknown) => string = String;

export function isRow(record: unknown): record is Record<string, unknown> {
  return Object.prototype.toString.call(record) === '[object Object]';
}

function spellCell(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value !== 'object') return spellPrimitive(value);
  if (value instanceof Date) return value.toJSON() ?? '';
  const isList = Array.isArray(value) && value.every((element) => typeof element !== 'object');
  return isList ? value.map((element) => listElement(String(element))).join(', ') : toJson(value);
}

export function csvCell(value: unknown, needsQuotes?: RegExp): string {
  return typeof value === 'number' || typeof value === 'bigint'
    ? String(value)
    : csvText(spellCell(value), needsQuotes);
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
