/** JSON Lines, and a JSON file that holds a list. A value is a row: an array of cells, or an object of named ones. */
import { BasketflowError, messageOf } from '../../operators/core/errors.js';
import { linesOf, placeOf, type Chunk } from '../../operators/io/chunks.js';
import { BLANK_ROW, type RowBatch } from './rows.js';

/** No text starts so by chance. */
const DIGITS_MARK = `digits ${Math.random()} `;

/** `JSON.parse`, except that an integer too long for a float stays as its digits, or becomes what `convert` makes of them. */
export function parseJson(text: string, convert?: (digits: string) => unknown): unknown {
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  const keepDigits = (token: string): string =>
    /^-?\d{16,}$/.test(token) ? `"${convert ? DIGITS_MARK : ''}${token}"` : token;
  const revive = (_: string, value: unknown): unknown =>
    typeof value === 'string' && value.startsWith(DIGITS_MARK) ? convert?.(value.slice(DIGITS_MARK.length)) : value;
  return JSON.parse(text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|[-\d][\d.eE+-]*/g, keepDigits), convert && revive);
}

/** Makes rows of values, with a column for each key in the order that keys first come. */
export class JsonRows {
  readonly names: string[];
  readonly #columns: Map<string, number>;
  #lists = false;

  constructor(names: readonly string[] = []) {
    this.names = [...names];
    this.#columns = new Map(names.map((name, column) => [name, column]));
  }

  fromLines(chunk: Chunk): RowBatch {
    const place = (row: number): string => placeOf(chunk, 0, row);
    const values = linesOf(chunk).map((line, row) => {
      try {
        return line.trim() === '' ? BLANK_ROW : parseJson(line);
      } catch (cause) {
        throw new BasketflowError(
          `${place(row)}: this is not JSON (${messageOf(cause)}). Repair the line, or set \`from\`.`,
          { cause },
        );
      }
    });
    return this.fromValues(values, place);
  }

  fromValues(values: readonly unknown[], place: RowBatch['place']): RowBatch {
    const rows = values.map((value, row) => {
      const mixed = Array.isArray(value) ? this.names.length > 0 && value !== BLANK_ROW : this.#lists;
      if (typeof value !== 'object' || value === null || mixed) {
        throw new BasketflowError(
          `${place(row)}: every row must be an array, or every row an object. Repair this one.`,
        );
      }
      if (!Array.isArray(value)) return this.#cellsOf(value);
      this.#lists ||= value !== BLANK_ROW;
      return value as unknown[];
    });
    return { rows, names: this.names, place };
  }

  #cellsOf(record: object): unknown[] {
    const cells: unknown[] = [];
    for (const [name, cell] of Object.entries(record)) {
      if (!this.#columns.has(name)) this.#columns.set(name, this.names.push(name) - 1);
      cells[this.#columns.get(name) as number] = cell;
    }
    return cells;
  }
}

/** The rows of a whole document: a list, an object around one list of rows, or an object of baskets by id. */
export function rowsOfDocument(document: unknown): readonly unknown[] {
  if (Array.isArray(document)) return document;
  const entries = Object.entries(document ?? {});
  const lists = entries.filter((entry): entry is [string, unknown[]] => Array.isArray(entry[1]));
  const ofRows = lists.filter(
    ([, list]) => list.length > 0 && list.every((row) => typeof row === 'object' && row !== null),
  );
  if (ofRows.length === 1) return ofRows[0][1];
  if (lists.length > 0 && lists.length === entries.length) return lists.map(([id, items]) => ({ id, items }));
  throw new SyntaxError('it holds no list of baskets or rows');
}
