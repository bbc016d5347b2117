/**
 * Makes typed rows a column at a time. Each distinct text, or each run of equal neighbours, is converted once, and its rows
 * share the value. That is faster than cutting a string for each cell, and lets a miner tell equal cells at a glance.
 */
import { GrowingArena } from '../columns/growing-arena.js';
import { TextLoader, Texts } from '../columns/texts.js';
import type { ColumnBatch, ColumnCells } from '../formats/rows.js';
import { ColumnMeanings, type Interpreter } from '../read/column-meanings.js';
import { parseUsualTime } from '../times.js';
import { converterOf, type TableOptions } from './columns.js';

/** For the distinct texts of one column. */
const MOST_BYTES = 16 * 2 ** 20;
/** So many cells of a batch show whether a column stands in runs. */
const PROBED_ROWS = 64;

export class RowsByColumn {
  readonly #build: RowBuilder;
  readonly #columns: { distinct: ColumnMeanings<unknown>; interpreter: Interpreter<unknown>; isDate: boolean }[];

  constructor(names: readonly string[], options: TableOptions, memory: number) {
    const [arena, siblings] = [new GrowingArena(), [] as TextLoader[]];
    const share = Math.min(MOST_BYTES, memory / 8 / names.length);
    this.#build = rowBuilder(names);
    function usualDate(bytes: Buffer, start: number, length: number): Date | undefined {
      const time = parseUsualTime(bytes, start, length, options.timeZone);
      return time === undefined || Number.isNaN(time) ? undefined : new Date(time);
    }
    this.#columns = names.map((name) => {
      const isDate = options.columns?.[name].startsWith('date') === true;
      const interpreter = { ofValue: converterOf(name, options), ofBytes: isDate ? usualDate : undefined };
      return {
        distinct: new ColumnMeanings(arena, new TextLoader(arena, siblings, false), interpreter, share),
        interpreter,
        isDate,
      };
    });
  }

  /** `places` has the column of each name. It throws a `BadCell` that does not know its row. */
  of(batch: ColumnBatch, places: readonly number[]): Record<string, unknown>[] {
    const columns = this.#columns.map(({ distinct, interpreter, isDate }, index) => {
      const column = batch.column(places[index]);
      const cells = byRuns(column, batch.length, interpreter) ?? byCodes(column, batch.length, distinct);
      // A Date can be changed, so rows must not share one.
      return isDate ? cells.map((date) => date && new Date((date as Date).getTime())) : cells;
    });
    const rows = new Array<Record<string, unknown>>(batch.length);
    for (let row = 0; row < rows.length; row++) rows[row] = this.#build(columns, row);
    return rows;
  }
}

function byCodes(column: ColumnCells, length: number, distinct: ColumnMeanings<unknown>): unknown[] {
  const [codes, { meanings }, cells] = [distinct.codesOf(column), distinct, new Array<unknown>(length)];
  for (let row = 0; row < length; row++) cells[row] = meanings[codes[row]];
  return cells;
}

/** For a column such as an order's id, whose texts would fill a dictionary and never return. Undefined for any other. */
function byRuns(
  { values, indexes }: ColumnCells,
  length: number,
  { ofValue, ofBytes }: Interpreter<unknown>,
): unknown[] | undefined {
  if (!(values instanceof Texts) || indexes || length < PROBED_ROWS) return undefined;
  let runs = 1;
  for (let row = 1; row < PROBED_ROWS; row++) runs += Number(!values.areEqual(row, row - 1));
  if (runs > PROBED_ROWS / 3) return undefined;
  const cells = new Array<unknown>(length);
  const { bytes, spans } = values;
  for (let row = 0; row < length; row++) {
    if (row > 0 && values.areEqual(row, row - 1)) cells[row] = cells[row - 1];
    else cells[row] = ofBytes?.(bytes, spans[2 * row], spans[2 * row + 1]) ?? ofValue(values.at(row));
  }
  return cells;
}

type RowBuilder = (columns: readonly unknown[][], row: number) => Record<string, unknown>;

/** Compiles an object literal, which is several times faster than setting fields by name. The names enter it as JSON strings. */
function rowBuilder(names: readonly string[]): RowBuilder {
  const fields = names.map((name, index) => {
    const key = name === '__proto__' ? '["__proto__"]' : JSON.stringify(name);
    return `${key}: columns[${index}][row]`;
  });
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    return new Function('columns', 'row', `return { ${fields.join()} };`) as RowBuilder;
  } catch {
    // Node was started with --disallow-code-generation-from-strings.
    return (columns, row) => Object.fromEntries(names.map((name, index) => [name, columns[index][row]]));
  }
}
