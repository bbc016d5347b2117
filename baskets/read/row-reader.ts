/** Applies a layout in which a row is a basket, and writes the baskets as text. */
import { ExactWriter } from '../../mining/text/basket-text.js';
import type { TaskContext } from '../../operators/core/context.js';
import { detach } from '../../operators/core/weigh.js';
import { BadCell, cellText, isNumeric, looseText, yesOrNo } from '../cells.js';
import type { RowBatch } from '../formats/rows.js';
import type { LabelledText } from '../labelled-text.js';
import type { Layout } from '../layout.js';
import { itemsIn, placed, screen, SKIPPED_ROWS } from './row-rules.js';

export class RowReader {
  readonly #ignored: Set<number>;
  readonly #labelled: Set<number>;
  readonly #items: string[] = [];
  readonly #writer = new ExactWriter();
  #ids: string[] = [];

  /** `asUsers` keeps a row that has no items, since every user gets an answer. */
  constructor(
    private readonly layout: Layout,
    private readonly asUsers: boolean,
    private readonly context: Pick<TaskContext, 'count'>,
  ) {
    this.#ignored = new Set(layout.ignored);
    this.#labelled = new Set(layout.labelled);
  }

  read({ rows, names = this.layout.names, place }: RowBatch): LabelledText {
    let index = 0;
    try {
      for (; index < rows.length; index++) this.#read(rows[index], names);
    } catch (error) {
      throw placed(error, () => place(index));
    }
    const ids = this.#ids;
    this.#ids = [];
    return this.layout.keys.length > 0 ? { ...this.#writer.take(), ids } : this.#writer.take();
  }

  #read(row: readonly unknown[], names: readonly string[]): void {
    const { layout, asUsers } = this;
    const { kind, keys, item } = layout;
    const found = screen(row, layout, names);
    if (found === 'blank' && asUsers && keys.length === 0) this.#writer.endBasket();
    if (found !== 'data') return;
    for (const [column, values] of layout.where) if (!values.includes(cellText(row[column]))) return;

    const id = keys.map((column) => cellText(row[column])).join(' ');
    const items = this.#items;
    items.length = 0;
    if (item !== undefined) this.#addItems(row[item]);
    else {
      for (let column = 0; column < row.length; column++) {
        if (this.#ignored.has(column)) continue;
        if (kind === 'marks') this.#addMark(cellText(row[column]), names[column] ?? String(column + 1), column);
        else this.#addItems(row[column]);
      }
    }
    const hasNoCell = item === undefined ? kind === 'cells' && layout.ignored.length > 0 : looseText(row[item]) === '';
    if (items.length === 0 && hasNoCell && !asUsers) return this.context.count(SKIPPED_ROWS);
    for (const each of items) this.#writer.item(each);
    this.#writer.endBasket();
    if (keys.length > 0) this.#ids.push(detach(id));
  }

  #addItems(cell: unknown): void {
    if (this.layout.list === undefined && !Array.isArray(cell)) this.#add(cellText(cell));
    else for (const item of itemsIn(cell, this.layout)) this.#items.push(item);
  }

  #add(item: string): void {
    if (item !== '') this.#items.push(item);
  }

  #addMark(text: string, name: string, column: number): void {
    if (this.#labelled.has(column)) return this.#add(text === '' || text === '?' ? '' : `${name}=${text}`);
    const marked = yesOrNo(text) ?? (isNumeric(text) ? Number(text.replace(',', '.')) > 0 : undefined);
    if (marked === undefined) {
      throw new BadCell(
        `"${text}" in the column "${name}" is not a yes or a no. Leave the column out with --drop-column, or set --layout.`,
      );
    }
    if (marked) this.#add(name);
  }
}
