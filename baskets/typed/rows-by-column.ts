/**
 * Makes typed rows a column at a time. Each distinct text is converted once, and its rows share the value, which is faster
 * than cutting a string for each cell and lets a miner tell equal cells at a glance.
 */
import { GrowingArena } from '../columns/growing-arena.js';
import { TextLoader } from '../columns/texts.js';
import type { ColumnBatch } from '../formats/rows.js';
import { ColumnMeanings } from '../read/column-meanings.js';
import { converterOf, type TableOptions } from './columns.js';

/** For the distinct texts of all the columns together. */
const MOST_BYTES = 32 * 2 ** 20;

export class RowsByColumn {
  readonly #template: Record<string, unknown>;
  readonly #columns: ColumnMeanings<unknown>[];

  constructor(
    private readonly names: readonly string[],
    options: TableOptions,
    memory: number,
  ) {
    const [arena, siblings] = [new GrowingArena(), [] as TextLoader[]];
    const share = Math.min(MOST_BYTES, memory / 8) / names.length;
    this.#template = Object.fromEntries(names.map((name) => [name, null]));
    this.#columns = names.map(
      (name) =>
        new ColumnMeanings(
          arena,
          new TextLoader(arena, siblings, false),
          { ofValue: converterOf(name, options) },
          share,
        ),
    );
  }

  /** `places` has the column of each name. It throws a `BadCell` that does not know its row. */
  of(batch: ColumnBatch, places: readonly number[]): Record<string, unknown>[] {
    const rows = new Array<Record<string, unknown>>(batch.length);
    for (let row = 0; row < rows.length; row++) rows[row] = { ...this.#template };
    for (const [index, column] of this.#columns.entries()) {
      const codes = column.codesOf(batch.column(places[index]));
      const [name, { meanings }] = [this.names[index], column];
      for (let row = 0; row < rows.length; row++) {
        const value = meanings[codes[row]];
        rows[row][name] = value instanceof Date ? new Date(value) : value;
      }
    }
    return rows;
  }
}
