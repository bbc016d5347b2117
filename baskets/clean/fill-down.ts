/** `fillDown` for one file, whose batches must come in order. Only the columns that are used are filled. */
import { detach } from '../../operators/core/weigh.js';
import { looseText } from '../cells.js';
import { cellsByRow, inRuns, type ColumnBatch } from '../formats/rows.js';
import { chosenColumns, nameOf, type Layout } from '../layout.js';
import { overlay } from './overlay.js';

/** A basket's cells are remembered until at least this many other baskets have come. */
const REMEMBERED_BASKETS = 20_000;

export class FillDown {
  readonly #others: number[];
  /** The last key, a cell for each of its columns, and the last cells of that basket in the other columns. */
  readonly #key: unknown[] = [];
  #cells: unknown[] = [];
  #recent = new Map<string, unknown[]>();
  #older = new Map<string, unknown[]>();

  constructor(private readonly layout: Layout) {
    const { keys, item } = layout;
    this.#others = [...new Set(chosenColumns(layout))].filter((column) => column !== item && !keys.includes(column));
  }

  fill(batch: ColumnBatch): ColumnBatch {
    const { keys, item, header } = this.layout;
    const { length } = batch;
    const read = (column: number): unknown[] => cellsByRow(batch.column(column), length);
    const [keyCells, otherCells] = [keys.map(read), this.#others.map(read)];
    const items = item === undefined ? undefined : read(item);
    const title = header && keys.length > 0 ? nameOf(this.layout, keys[0]) : '';
    for (let row = 0; row < length; row++) {
      const isBlank = (!items || isEmpty(items[row])) && batch.row(row).every(isEmpty);
      if (isBlank || (title !== '' && keyCells[0][row] === title)) continue;
      if (carry(keyCells, row, this.#key) || keys.length === 0) this.#enterBasket();
      carry(otherCells, row, this.#cells);
    }
    const filled = [...keyCells, ...otherCells].map(inRuns);
    const columns = [...keys, ...this.#others];
    return overlay(batch, new Set(columns), (column) => filled[columns.lastIndexOf(column)]);
  }

  #enterBasket(): void {
    if (this.#others.length === 0) return;
    const key = this.#key.map(looseText).join('\0');
    this.#cells = (key !== '' && (this.#recent.get(key) ?? this.#older.get(key))) || [];
    if (this.#recent.size >= REMEMBERED_BASKETS)
      [this.#older, this.#recent] = [this.#recent, new Map<string, unknown[]>()];
    this.#recent.set(detach(key), this.#cells);
  }
}

function isEmpty(cell: unknown): boolean {
  return typeof cell === 'string' ? cell.trim() === '' : looseText(cell) === '';
}

/** Fills a row's empty cells from `last`, and `last` from the others. It says whether that changed `last`. */
function carry(columns: readonly unknown[][], row: number, last: unknown[]): boolean {
  let hasChanged = false;
  for (let index = 0; index < columns.length; index++) {
    const cell = columns[index][row];
    if (cell === last[index]) continue;
    if (isEmpty(cell)) columns[index][row] = last[index];
    else [last[index], hasChanged] = [cell, true];
  }
  return hasChanged;
}
