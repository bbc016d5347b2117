/** The item column of a table, as codes in the arena of a task. */
import { BadCell, looseText } from '../cells.js';
import type { GrowingArena } from '../columns/growing-arena.js';
import type { TextDictionary } from '../columns/text-dictionary.js';
import { TextLoader, Texts, type TextLists } from '../columns/texts.js';
import type { ColumnCells } from '../formats/rows.js';
import type { Layout } from '../layout.js';
import { codesByRow } from './column-meanings.js';
import { itemsIn } from './row-rules.js';

/** In place of an item's code: a cell that holds nothing, and one that cannot be items. */
export const NO_CELL = -1;
export const BAD_CELL = -2;
/** A cell that is list number `n` has the code `FIRST_LIST - n`. */
export const FIRST_LIST = -3;

const MOST_KNOWN_CELLS = 2 ** 17;

const noCodes = (): Record<string, number | undefined> => Object.create(null) as Record<string, number>;
/** Whether a cell means the same as its text. */
const isKey = (cell: unknown): cell is string | number => typeof cell === 'string' || Number.isInteger(cell);

/** Gives each row's item as its code in the task's dictionary. A cell of single text needs no string for that. */
export class ItemColumn {
  /** The codes of the items of all the lists, and where each list starts among them. */
  listed: Int32Array = new Int32Array();
  listStarts = [0];
  readonly #loader: TextLoader;
  readonly #listLoader: TextLoader;
  #values: ColumnCells['values'] | undefined;
  #codes: Int32Array = new Int32Array();
  /** The code of each cell that `#encodeKnown` has met. An object finds a string by its address, several times faster than a Map. */
  #known = noCodes();
  #knownCount = 0;

  constructor(
    private readonly arena: GrowingArena,
    private readonly items: TextDictionary,
    private readonly layout: Layout,
    siblings: TextLoader[],
  ) {
    this.#loader = new TextLoader(arena, siblings);
    this.#listLoader = new TextLoader(arena);
  }

  codesOf({ values, indexes }: ColumnCells): Int32Array {
    if (values !== this.#values) {
      if (this.layout.list !== undefined) this.#codes = this.#encodeCells(values);
      else if (values instanceof Texts) this.#codes = this.#encodeTexts(values);
      else this.#codes = this.#encodeKnown(values) ?? this.#encodeCells(values);
      this.#values = values;
    }
    return codesByRow(this.#codes, indexes);
  }

  /** `cellOf` gives the cell of a row that has no item, which tells an empty list from none. */
  codesOfLists({ texts, ends }: TextLists, cellOf: (row: number) => unknown): Int32Array {
    const [listed, codes, starts] = [this.#encodeTexts(texts), new Int32Array(ends.length), [0]];
    for (let row = 0, at = 0, length = 0; row < ends.length; row++) {
      for (; at < ends[row]; at++) if (listed[at] !== NO_CELL) listed[length++] = listed[at];
      codes[row] = length === starts[row] && looseText(cellOf(row)) === '' ? NO_CELL : FIRST_LIST - row;
      starts.push(length);
    }
    [this.listed, this.listStarts, this.#values] = [listed, starts, undefined];
    return codes;
  }

  /** For when the dictionary has been cleared. */
  forget(): void {
    this.#values = undefined;
    [this.#known, this.#knownCount] = [noCodes(), 0];
  }

  /** For cells that hold one item each, which are looked up once for the whole task. Undefined if any holds a list. */
  #encodeKnown(cells: readonly unknown[]): Int32Array | undefined {
    if (this.#knownCount > MOST_KNOWN_CELLS) this.forget();
    const [codes, known] = [new Int32Array(cells.length), this.#known];
    const unknown: number[] = [];
    for (let index = 0; index < cells.length; index++) {
      const cell = cells[index];
      const code = isKey(cell) ? known[cell] : undefined;
      if (code !== undefined) codes[index] = code;
      else if (typeof cell === 'object' && cell !== null) return undefined;
      else unknown.push(index);
    }
    if (unknown.length === 0) return codes;
    const texts = unknown.map((index) => this.#itemsIn(cells[index]));
    const found = this.items.encode(this.#listLoader.load(Texts.of(texts.map((own) => own?.[0] ?? ''))), texts.length);
    unknown.forEach((index, place) => {
      codes[index] = !texts[place] ? BAD_CELL : texts[place].length === 0 ? NO_CELL : found[place];
      const cell = cells[index];
      if (isKey(cell) && known[cell] === undefined)
        [known[cell], this.#knownCount] = [codes[index], this.#knownCount + 1];
    });
    return codes;
  }

  #encodeTexts(texts: Texts): Int32Array {
    const spans = this.#loader.load(texts);
    const codes = this.items.encode(spans, texts.length);
    const { ints } = this.arena;
    for (let index = 0; index < codes.length; index++)
      if (ints[(spans >> 2) + 2 * index + 1] === 0) codes[index] = NO_CELL;
    return codes;
  }

  /** Each distinct cell is split once, and all their items are looked up together. */
  #encodeCells(values: ColumnCells['values']): Int32Array {
    const codes = new Int32Array(values.length);
    const known = new Map<unknown, number>();
    const names: string[] = [];
    const starts = [0];
    for (let index = 0; index < codes.length; index++) {
      const cell = values.at(index);
      let code = known.get(cell);
      if (code === undefined) {
        const items = this.#itemsIn(cell);
        code = !items ? BAD_CELL : looseText(cell) === '' ? NO_CELL : FIRST_LIST - (starts.length - 1);
        for (const item of items ?? []) names.push(item);
        if (code <= FIRST_LIST) starts.push(names.length);
        known.set(cell, code);
      }
      codes[index] = code;
    }
    this.listed = this.items.encode(this.#listLoader.load(Texts.of(names)), names.length);
    this.listStarts = starts;
    return codes;
  }

  #itemsIn(cell: unknown): string[] | undefined {
    try {
      return itemsIn(cell, this.layout);
    } catch (error) {
      if (error instanceof BadCell) return undefined;
      throw error;
    }
  }
}
