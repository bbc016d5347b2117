/** Records as blocks of text. A task cannot know the first record of the whole dataset, so the driver settles the columns. */
import type { Batches } from '../core/context.js';
import { BasketflowError } from '../core/errors.js';
import { hasSpilled } from '../core/spilled-list.js';
import { jsonRowWriterFor } from './json-rows.js';
import { holdsSpilled, jsonPieces } from './json.js';
import { isRow, isTabular, lineFormat, rowOf, type Format, type TabularFormat } from './line-format.js';

export interface Text {
  readonly text: string | Uint8Array;
  readonly rows: number;
  /** The fields of its rows, if they were objects and the user named none. */
  readonly fields?: readonly string[];
}

/** A block ends where an object brings a field that those before it lacked. */
export async function* textsOf(
  batches: Batches<unknown>,
  format: Format,
  columns?: readonly string[],
): AsyncGenerator<Text> {
  const findsFields = isTabular(format) && !columns;
  const isStreamed = format === 'jsonl' || format === 'lines';
  let fields: string[] | undefined;
  let line: ((record: unknown) => string) | undefined;
  for await (const batch of batches) {
    const writer = format.startsWith('json') && !hasSpilled() && jsonRowWriterFor(batch[0]);
    if (writer) {
      yield { text: writer.lines(batch), rows: batch.length };
      continue;
    }
    let [text, rows] = ['', 0];
    for (const record of batch) {
      if (findsFields && isRow(record) && (!fields || Object.keys(record).some((key) => !fields?.includes(key)))) {
        if (rows > 0) yield { text, rows, fields };
        [text, rows, line] = ['', 0, undefined];
        fields = [...new Set([...(fields ?? []), ...Object.keys(record)])];
      }
      if (isStreamed && hasSpilled() && holdsSpilled(record)) {
        for (const piece of jsonPieces(record)) {
          yield { text: text + piece, rows };
          [text, rows] = ['', 0];
        }
        text = '\n';
      } else {
        text += `${(line ??= lineFormat(format, columns ?? fields))(record)}\n`;
      }
      rows++;
    }
    if (rows > 0) yield { text, rows, fields };
  }
}

/** Puts the cells of rows that have the fields `own` in the order of `wanted`, the fields of the very first record. */
export function rearranged(
  text: string,
  format: TabularFormat,
  own: readonly string[],
  wanted: readonly string[] = [],
): string {
  const extra = own.find((name) => !wanted.includes(name));
  if (extra !== undefined)
    throw new BasketflowError(
      `a record has the field "${extra}", which the first lacks. List the fields in \`columns\`.`,
    );
  const places = wanted.map((name) => own.indexOf(name));
  const arrange = <Cell>(cells: readonly Cell[]): (Cell | string)[] => places.map((place) => cells[place] ?? '');
  if (format === 'xlsx') return text.replace(/[^\n]+/g, (row) => rowOf(format, arrange(JSON.parse(row) as unknown[])));
  const mark = format.endsWith('csv') ? ',' : '\t';
  const cell = new RegExp(`(${format === 'table' ? '' : '(?:"[^"]*")+|'}[^${mark}\\n]*)([${mark}\\n])`, 'gy');
  let [result, cells] = ['', [] as string[]];
  for (const [, content, end] of text.matchAll(cell)) {
    cells.push(content === '""' && format !== 'table' ? '' : content);
    if (end !== '\n') continue;
    result += `${arrange(cells).join(mark) || rowOf(format, [''])}\n`;
    cells = [];
  }
  return result;
}
