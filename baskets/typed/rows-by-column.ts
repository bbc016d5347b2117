/**
 * Makes typed rows a column at a time. Each distinct text is converted once, and its rows share the value, which is faster
 * than cutting a string for each cell and lets a miner tell equal cells at a glance.
 */
import { GrowingArena } from '../columns/growing-arena.js';
import { TextLoader } from '../columns/texts.js';
import type { ColumnBatch } from '../formats/rows.js';
import { ColumnMeanings } from '../read/column-meanings.js';
import { parseUsualTime } from '../times.js';
import { converterOf, type TableOptions } from './columns.js';

/** For the distinct texts of all the columns together. */
const MOST_BYTES = 32 * 2 ** 20;

export class RowsByColumn {
  readonly #build: RowBuilder;
  readonly #isDate: boolean[];
  readonly #columns: ColumnMeanings<unknown>[];

  constructor(names: readonly string[], options: TableOptions, memory: number) {
    const [arena, siblings] = [new GrowingArena(), [] as TextLoader[]];
    const share = Math.min(MOST_BYTES, memory / 8) / names.length;
    this.#build = rowBuilder(names);
    function usualDate(bytes: Buffer, start: number, length: number): Date | undefined {
      const time = parseUsualTime(bytes, start, length, options.timeZone);
      return time === undefined || Number.isNaN(time) ? undefined : new Date(time);
    }
    this.#columns = names.map((name) => {
      const ofBytes = options.columns?.[name].startsWith('date') ? usualDate : undefined;
      const interpreter = { ofValue: converterOf(name, options), ofBytes };
      return new ColumnMeanings(arena, new TextLoader(arena, siblings, false), interpreter, share);
    });
    this.#isDate = names.map((name) => options.columns?.[name].startsWith('date') === true);
  }

  /** `places` has the column of each name. It throws a `BadCell` that does not know its row. */
  of(batch: ColumnBatch, places: readonly number[]): Record<string, unknown>[] {
    const columns = this.#columns.map((column, index) => {
      const [codes, { meanings }] = [column.codesOf(batch.column(places[index])), column];
      const cells = new Array<unknown>(batch.length);
      for (let row = 0; row < cells.length; row++) cells[row] = meanings[codes[row]];
      // A Date can be changed, so rows must not share one.
      return this.#isDate[index] ? cells.map((date) => date && new Date((date as Date).getTime())) : cells;
    });
    const rows = new Array<Record<string, unknown>>(batch.length);
    for (let row = 0; row < rows.length; row++) rows[row] = this.#build(columns, row);
    return rows;
  }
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
