/** Weka's ARFF, dense and sparse. */
import { BasketflowError } from '../../operators/core/errors.js';
import { linesOf, placeOf, type Chunk } from '../../operators/io/chunks.js';
import type { RowBatch } from './rows.js';

export interface Attribute {
  readonly name: string;
  /** The values of a nominal attribute. */
  readonly values: string[] | undefined;
}

const QUOTED = String.raw`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"`;
const ATTRIBUTE = new RegExp(String.raw`^\s*@attribute\s+(${QUOTED}|[^\s{]+)\s*(?:\{((?:${QUOTED}|[^}])*)\})?`, 'i');
const FIELD = new RegExp(String.raw`(?:${QUOTED}|[^,\s%])(?:${QUOTED}|[^,%\t])*|%.*`, 'g');

export const DATA_LINE = /^\s*@data\b/im;

function unquote(field: string): string {
  return /^['"]/.test(field)
    ? field.slice(1, -1).replace(/\\(.)/g, (_, code: string) => ({ n: '\n', r: '\r', t: '\t' })[code] ?? code)
    : field;
}

function fieldsOf(text: string): string[] {
  return (text.match(FIELD) ?? []).filter((field) => !field.startsWith('%')).map((field) => field.trim());
}

/** The attributes, and how many lines come before the data. */
export function parseHeader(head: string, name: string): { attributes: Attribute[]; lines: number } {
  const lines = head.split(/\r\n?|\n/);
  const end = lines.findIndex((line) => DATA_LINE.test(line));
  if (end < 0)
    throw new BasketflowError(
      `${name} has no @data line, so it is cut short or not ARFF. Check the file, or set \`from\`.`,
    );
  const attributes = lines.slice(0, end).flatMap((line) => {
    const [, label, values] = ATTRIBUTE.exec(line) ?? [];
    return label
      ? [{ name: unquote(label), values: values === undefined ? undefined : fieldsOf(values).map(unquote) }]
      : [];
  });
  return { attributes, lines: end + 1 };
}

/** A missing value becomes an empty cell. */
export function parseData(chunk: Chunk, attributes: readonly Attribute[]): RowBatch {
  // A sparse row leaves out the first value of each attribute. Where that is the only value, it means absence.
  const omitted = attributes.map(({ values }) => (values ? (values.length > 1 ? values[0] : '') : '0'));
  const rows: string[][] = [];
  const lineOf: number[] = [];
  for (const [index, raw] of linesOf(chunk).entries()) {
    const line = raw.trim();
    if (line === '' || line.startsWith('%')) continue;
    const fail = (fault: string): never => {
      throw new BasketflowError(
        `${placeOf(chunk, 0, index)}: ${fault}. The file may be damaged or cut short: repair the line.`,
      );
    };
    const cell = (field: string, column: number): string => {
      const { name, values } = attributes[column] ?? fail(`the row does not fit the ${attributes.length} attributes`);
      if (field === '?') return '';
      return !values || values.includes(unquote(field)) ? unquote(field) : fail(`${field} is not a value of ${name}`);
    };
    let row: string[];
    if (line.startsWith('{')) {
      row = [...omitted];
      for (const field of fieldsOf(
        (/^\{(.*)\}\s*(%.*)?$/.exec(line) ?? fail('the row has no closing brace'))[1].replaceAll('\t', ' '),
      )) {
        const [, column, value] = /^(\d+)\s+(.+)$/.exec(field) ?? fail(`"${field}" is not an index and a value`);
        row[Number(column)] = cell(value, Number(column));
      }
    } else {
      row = fieldsOf(line).map(cell);
      if (row.length < attributes.length) fail(`the row has ${row.length} values for ${attributes.length} attributes`);
    }
    rows.push(row);
    lineOf.push(index);
  }
  return { rows, place: (row) => placeOf(chunk, 0, lineOf[row]) };
}
