/** The rows of some items in an order table, with their values. It keeps the rows that `event-reader.ts` keeps. */
import type { TaskContext } from '../../operators/core/context.js';
import type { Dataset } from '../../operators/core/dataset.js';
import type { Pair } from '../../operators/core/operator.js';
import { Tally } from '../account/tally.js';
import { BadCell, cellText, isNested, looseText } from '../cells.js';
import { meansNoValue } from '../clean/damage.js';
import { passes } from '../clean/filter.js';
import { ItemNames, keyOf, type Cleaning } from '../clean/item-names.js';
import { cellsByRow, type ColumnBatch } from '../formats/rows.js';
import { readAgain, type FileInput } from '../from-files.js';
import { nameOf, type Layout } from '../layout.js';
import { decimalMarkOf, readingsOf, type DecimalMark } from '../numbers.js';
import { PieceDecoder } from '../read/piece-decoder.js';
import { itemsIn, placed, screen } from '../read/row-rules.js';
import { parseTime } from '../times.js';
import { valueColumnsIn, type ValueColumns } from './value-columns.js';

/** The item's number, or -1 for a row that matters only because it may open a window of this width. */
export type PricedRow = readonly [item: number, value: number, time?: number, width?: number];

/** How a report learns which columns were taken. */
export const VALUE_NOTICE = "a row's value is ";

/** Under their basket's key. `numbers` has the items that are wanted. */
export function pricedRows(
  input: FileInput,
  wanted: ValueColumns,
  numbers: ReadonlyMap<string, number>,
): Dataset<Pair<string, PricedRow>> {
  return readAgain(input, async function* (part, { plans, cleaning }, context) {
    // A sum over only those files for which a guess is found would be too low.
    if (wanted === null && plans.some(({ layout }) => valueColumnsIn(layout, null, '').length === 0)) return;
    const decoder = new PieceDecoder(false, true, undefined, context);
    for (const piece of part) {
      const plan = plans[piece.plan];
      const values = valueColumnsIn(plan.layout, wanted, piece.range.file.name);
      const layout = { ...plan.layout, values, watched: undefined };
      context.notice(`${VALUE_NOTICE}${values.map((column) => titleOf(layout, column)).join(' × ')}.`);
      const pricer = new Pricer(layout, cleaning, numbers, input.choices[0].decimalMark, wanted === null, context);
      for await (const batch of decoder.batches(piece, { ...plan, layout })) yield pricer.rowsOf(batch);
    }
  });
}

function titleOf(layout: Layout, column: number): string {
  return nameOf(layout, column) ? `"${nameOf(layout, column)}"` : `column ${column + 1}`;
}

/** In place of an item's number: one that is not wanted, and a cell that gives no event at all. */
const [OTHER, NOTHING] = [-1, -2];
const MOST_KNOWN_CELLS = 100_000;

class Pricer {
  readonly #names: ItemNames;
  readonly #known = new Map<unknown, number>();
  readonly #marks = new Map<number, DecimalMark | undefined>();

  constructor(
    private readonly layout: Layout & { values: readonly number[] },
    cleaning: Cleaning,
    private readonly numbers: ReadonlyMap<string, number>,
    private readonly mark: DecimalMark | undefined,
    private readonly isGuess: boolean,
    private readonly context: TaskContext,
  ) {
    // The first reading has given its account already.
    this.#names = new ItemNames(layout, cleaning, new Tally(0, '', { partition: 0, count: () => undefined }));
  }

  rowsOf(batch: ColumnBatch): Pair<string, PricedRow>[] {
    const { layout } = this;
    const { keys, where, time } = layout;
    const priced: Pair<string, PricedRow>[] = [];
    for (const [index, cell] of cellsByRow(batch.column(layout.item as number), batch.length).entries()) {
      const item = this.#numberOf(cell);
      if (item === NOTHING || (item === OTHER && !time)) continue;
      const row = batch.row(index);
      // The first reading has refused any fault in a row that is kept.
      if (
        !unlessBad(
          () => where.every((filter) => passes(filter, row[filter.column])) && screen(row, layout) === 'data',
          false,
        )
      )
        continue;
      const key = keys.map((column) => keyOf(row[column], column, layout));
      if (key.includes('')) continue;
      try {
        const value = item === OTHER ? 0 : this.#valueOf(cell, row, batch);
        priced.push([
          key.join('\0'),
          time ? [item, value, parseTime(row[time.column], time), time.width] : [item, value],
        ]);
      } catch (error) {
        if (!this.isGuess || !(error instanceof BadCell)) throw placed(error, () => batch.place(index));
        priced.push([key.join('\0'), [item, NaN]]);
      }
    }
    return priced;
  }

  #numberOf(cell: unknown): number {
    let number = this.#known.get(cell);
    if (number !== undefined) return number;
    const names = unlessBad(() => itemsIn(cell, this.layout).map((text) => this.#names.nameOf(text)), []);
    number = names.reduce<number>(
      (most, name) => Math.max(most, typeof name === 'string' ? (this.numbers.get(name) ?? OTHER) : NOTHING),
      NOTHING,
    );
    if (this.#known.size >= MOST_KNOWN_CELLS) this.#known.clear();
    this.#known.set(cell, number);
    return number;
  }

  #valueOf(item: unknown, row: readonly unknown[], batch: ColumnBatch): number {
    if (Array.isArray(item) && item.length > 1)
      throw new BadCell('the row holds several items, and `valueColumn` needs a row per item. Leave the flag out.');
    return this.layout.values.reduce((product, column) => product * this.#amountOf(row[column], column, batch), 1);
  }

  #amountOf(cell: unknown, column: number, batch: ColumnBatch): number {
    if (typeof cell === 'number' && Number.isFinite(cell)) return cell;
    const text = isNested(cell) ? looseText(cell) : cellText(cell);
    if (/^-?\d+(\.\d\d?)?$/.test(text)) return Number(text);
    const title = titleOf(this.layout, column);
    if (text === '' || meansNoValue(text)) {
      this.context.notice(`warning: ${title} is empty in some rows of these items, which add nothing to a value.`);
      return 0;
    }
    if (!this.#marks.get(column))
      this.#marks.set(
        column,
        this.mark ?? decimalMarkOf(cellsByRow(batch.column(column), batch.length).map(looseText)),
      );
    const readings = readingsOf(text, this.#marks.get(column));
    if (readings.length === 1 && Number.isFinite(readings[0])) return readings[0];
    throw new BadCell(
      readings.length > 1
        ? `"${text}" in ${title} may be ${readings.join(' or ')}. Add \`decimalMark: 'point'\` or \`decimalMark: 'comma'\`.`
        : `"${text}" in ${title} is not a number. Repair it, or check \`valueColumn\`.`,
    );
  }
}

function unlessBad<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof BadCell) return fallback;
    throw error;
  }
}
