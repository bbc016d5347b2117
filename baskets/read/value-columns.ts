/** The value of each row of an order table: the product of some columns, in millionths. */
import { printable } from '../../operators/io/line-format.js';
import type { Tally } from '../account/tally.js';
import { looseText } from '../cells.js';
import { meansNoValue } from '../clean/damage.js';
import type { GrowingArena } from '../columns/growing-arena.js';
import { TextLoader } from '../columns/texts.js';
import { cellAt, cellsByRow, type ColumnBatch } from '../formats/rows.js';
import { VALUE_UNIT } from '../group/carried.js';
import { titleOf, type Layout } from '../layout.js';
import { decimalMarkOf, readingsOf, type DecimalMark } from '../numbers.js';
import { ColumnMeanings } from './column-meanings.js';

/** In place of an amount: an empty cell. One that cannot be read is NaN. */
const EMPTY = Infinity;

export class ValueColumns {
  /** The message for the first value that was NaN. It is an error only for a result that needs such a value. */
  fault: string | undefined;
  readonly #columns: { column: number; amounts: ColumnMeanings<number>; mark: DecimalMark | undefined }[];
  #batch!: ColumnBatch;

  constructor(
    arena: GrowingArena,
    private readonly layout: Layout,
    private readonly tally: Tally,
    siblings: TextLoader[],
  ) {
    this.#columns = (layout.values?.columns ?? []).map((column, index) => ({
      column,
      mark: layout.values?.mark,
      amounts: new ColumnMeanings(arena, new TextLoader(arena, siblings), {
        ofValue: (cell) => {
          const amount = this.#amountOf(cell, index);
          return typeof amount === 'number' ? amount : NaN;
        },
      }),
    }));
  }

  /** By event. `rows` has the row of each. */
  valuesOf(batch: ColumnBatch, rows: Int32Array): Float64Array {
    this.#batch = batch;
    const values = new Float64Array(rows.length).fill(1);
    for (const [index, { column, amounts }] of this.#columns.entries()) {
      const cells = batch.column(column);
      const [codes, { meanings }] = [amounts.codesOf(cells), amounts];
      for (let event = 0; event < rows.length; event++) {
        const amount = meanings[codes[rows[event]]];
        values[event] *= amount === EMPTY ? 0 : amount;
        if (amount === EMPTY) this.tally.note('empty value', titleOf(this.layout, column));
        else if (amount !== amount)
          this.#blame(rows[event], () => String(this.#amountOf(cellAt(cells, rows[event]), index)));
      }
    }
    for (let event = 0; event < rows.length; event++) {
      values[event] = Math.round(VALUE_UNIT * values[event]);
      if (event === 0 || rows[event] !== rows[event - 1]) continue;
      values[event] = values[event - 1] = NaN;
      this.#blame(
        rows[event],
        () => 'the row holds several items, and `valueColumn` needs a row per item. Leave it out.',
      );
    }
    return values;
  }

  #blame(row: number, cause: () => string): void {
    this.fault ??= `${this.#batch.place(row)}: ${cause()}`;
  }

  /** A text says why the cell is no amount. */
  #amountOf(cell: unknown, index: number): number | string {
    if (typeof cell === 'number' && Number.isFinite(cell)) return cell;
    const text = looseText(cell);
    if (/^-?\d+(\.\d\d?)?$/.test(text)) return Number(text);
    if (text === '' || meansNoValue(text)) return EMPTY;
    const [own, batch] = [this.#columns[index], this.#batch];
    if (!own.mark && readingsOf(text).length > 1)
      own.mark = decimalMarkOf(cellsByRow(batch.column(own.column), batch.length).map(looseText));
    const [readings, title] = [readingsOf(text, own.mark), titleOf(this.layout, own.column)];
    if (readings.length === 1 && Number.isFinite(readings[0])) return readings[0];
    return printable(
      readings.length > 1
        ? `"${text}" in ${title} may be ${readings.join(' or ')}. Add \`decimalMark: 'point'\` or \`decimalMark: 'comma'\`.`
        : `"${text}" in ${title} is not a number. Repair it, or check \`valueColumn\`.`,
    );
  }
}
