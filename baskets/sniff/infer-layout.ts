/**
 * Decides a table's layout from its first rows and the user's flags. It guesses only where the rows leave little doubt.
 * Otherwise it lists the columns and names the flags, since a table mined the wrong way gives a plausible wrong answer.
 */
import { isBracketed, isNumeric, yesOrNo } from '../cells.js';
import type { Layout } from '../layout.js';
import { separatorOf, type InputOptions } from '../options.js';
import { columnOf, isIdLike, isUnique, looksGrouped, namesKey, shareOf } from './evidence.js';
import { FlaggedTable, type Table } from './flagged-table.js';
import * as evidence from './evidence.js';

export function inferLayout(table: Table, options: InputOptions): Layout {
  return new Inference(table, options).layout();
}

class Inference extends FlaggedTable {
  layout(): Layout {
    const { layout, window } = this.options;
    if (layout === 'onehot' || layout === 'categorical') return this.#marks(layout === 'categorical');
    if (layout === 'basket') return this.#row();
    if (layout === 'list') return this.#list(this.#itemColumn(this.#others()));
    if (layout === 'long' || window !== undefined) return this.#events();
    if (this.item === undefined) {
      const others = this.#others();
      if (this.table.names.length > 0 && others.length > 1) {
        if (evidence.isMatrix(this.cells, others)) return this.#marks(false);
        if (evidence.numberedColumns(this.table.names).length > 0) return this.#numbered();
        if (this.#holdsQuantities(others))
          this.refuse(
            'looks like a matrix of quantities',
            'Use --layout onehot to count every amount above 0, or name its columns with --basket-column and --item-column',
          );
      }
      if (this.table.names.length === 0) return this.#unnamed();
      if (this.table.header && shareOf(this.cells, (row) => row.length > this.width) > 0.1 && others.length <= 1)
        return this.#row();
      if (this.width === 1 && this.keys.length === 0) return this.#list(0);
    }
    return this.keys.length === 0 && this.#listColumn() !== undefined
      ? this.#list(this.#listColumn() as number)
      : this.#events();
  }

  /** A table with no header is a basket a row, unless its columns plainly play different parts. */
  #unnamed(): Layout {
    const cells = this.cells;
    const free = this.free;
    if (this.keys.length > 0) return this.width === this.base.ignored.length + 1 ? this.#events() : this.#row();
    if (this.table.typed || free.length === 0) return this.#row();
    const [first, ...rest] = free;
    const leading = columnOf(cells, first);
    const later = cells.flatMap((row) => rest.map((column) => row[column] ?? '')).filter((cell) => cell !== '');
    const isRectangular = free.length > 1 && shareOf(cells, (row) => row.length === this.width) >= 0.95;
    if (free.length === 1)
      return shareOf(leading, isBracketed) >= 0.9 || this.options.listSeparator ? this.#list(first) : this.#row();
    if (
      isRectangular &&
      free.length > 2 &&
      cells.length > 1 &&
      evidence.isMatrix(cells, free) &&
      later.some((cell) => /^(0|false)/i.test(cell))
    ) {
      this.refuse(
        'looks like a one-hot matrix with no header',
        'Add the names, or use --layout onehot to number the items, or --layout basket',
      );
    }
    const laterSet = new Set(later);
    const keyed =
      cells.length >= 3 &&
      leading.length === cells.length &&
      leading.every((cell) => isIdLike(cell) && !laterSet.has(cell)) &&
      later.length > 0;
    const namesFollow = shareOf(later, isIdLike) < 0.5;
    if (keyed && namesFollow && isUnique(leading)) {
      const layout = { ...this.base, keys: [first], ignored: [...this.base.ignored, first] };
      return rest.length === 1
        ? { ...layout, item: rest[0], list: this.#listSeparator(rest[0], true), kind: 'events' }
        : layout;
    }
    if (keyed && namesFollow && free.length === 2) return this.#events([first], rest[0]);
    const hasMeasures =
      cells.length >= 3 && free.some((column) => shareOf(columnOf(cells, column), evidence.isMeasure) >= 0.9);
    if (isRectangular && ((keyed && namesFollow) || hasMeasures || looksGrouped(cells, free))) {
      this.refuse(
        'looks like a table with a row per item',
        'Name its columns with --basket-column and --item-column, or use --layout basket if each row is a basket',
      );
    }
    return this.#row();
  }

  /** Item 1, Item 2, … hold items. A column before them that is no id might hold one too. */
  #numbered(): Layout {
    const layout = this.#row();
    const { names } = this.table;
    const free = new Set(this.free);
    const doubtful = layout.ignored.find(
      (column) => free.has(column) && !layout.keys.includes(column) && !namesKey(names[column]),
    );
    if (doubtful === undefined) return layout;
    return this.refuse(
      `has numbered columns of items, and whether "${names[doubtful]}" holds items too is not plain`,
      `Leave it out with --drop-column ${doubtful + 1}, or keep it with --layout basket`,
    );
  }

  #row(): Layout {
    const { names } = this.table;
    const numbered = this.options.layout ? [] : evidence.numberedColumns(names);
    const others = names.length === 0 ? this.free : numbered.length > 0 ? numbered : this.#others();
    const { listSeparator } = this.options;
    return {
      ...this.#withIndex(others),
      list: listSeparator && listSeparator !== 'none' ? separatorOf(listSeparator) : undefined,
    };
  }

  #marks(labelled: boolean): Layout {
    const others = this.#others();
    const marked = this.cells.flatMap((row) => others.map((column) => row[column] ?? ''));
    const blankIsBasket =
      this.table.typed || (!labelled && !marked.some((cell) => cell !== '' && yesOrNo(cell) === false));
    return { ...this.#withIndex(others), kind: 'marks', labelled: labelled ? others : [], blankIsBasket };
  }

  #list(item: number): Layout {
    const keys = this.keys.length > 0 ? this.keys : this.#keyColumns(item).slice(0, 1);
    return {
      ...this.base,
      keys,
      item,
      list: this.#listSeparator(item, true) ?? (this.options.layout === 'list' ? ',' : undefined),
    };
  }

  #events(
    keys = this.#basketColumns(),
    item = this.#itemColumn(this.free.filter((column) => !keys.includes(column))),
  ): Layout {
    const rowKeys = this.cells.map((row) => keys.map((column) => row[column]).join());
    const plural = /(s|list|basket)$/i.test(this.table.names[item] ?? '') && !/goods$/i.test(this.table.names[item]);
    const expected =
      this.options.layout !== 'long' && (isUnique(rowKeys) ? plural || this.width === 2 : plural && !this.base.time);
    return { ...this.base, kind: 'events', keys, item, list: this.#listSeparator(item, expected) };
  }

  /** The layout of a row whose items are in `others`. Of the remaining columns, one that is named like a key is its id. */
  #withIndex(others: readonly number[]): Layout {
    const taken = new Set(others);
    const spare = this.free.filter((column) => !taken.has(column));
    const ids = spare.filter(
      (column) => namesKey(this.table.names[column] ?? '') || isUnique(columnOf(this.cells, column)),
    );
    const id = ids.findLast((column) => column < others[0]) ?? ids[0];
    return {
      ...this.base,
      keys: this.keys.length > 0 || id === undefined ? this.keys : [id],
      ignored: [...this.base.ignored, ...spare],
    };
  }

  /** The free columns, less those that are an index by their name, or by being a first column of distinct values. */
  #others(): number[] {
    const { names } = this.table;
    return this.free.filter((column) => {
      const cells = columnOf(this.cells, column);
      const holdsMarks = cells.every((cell) => yesOrNo(cell) !== undefined);
      if (names.length > 0 && namesKey(names[column]) && !(evidence.namesItem(names[column]) && column > 0))
        return column > 0 && holdsMarks && names[column] !== '' && cells.length > 2;
      const isIndex = column === 0 && this.keys.length === 0 && !holdsMarks && isUnique(cells) && this.width > 2;
      return !(isIndex && evidence.isMatrix(this.cells, this.free.slice(1)));
    });
  }

  #holdsQuantities(columns: readonly number[]): boolean {
    const cells = this.cells.flatMap((row) => columns.map((column) => row[column] ?? ''));
    return (
      columns.length > 2 &&
      cells.every((cell) => cell === '' || isNumeric(cell)) &&
      shareOf(cells, (cell) => Number(cell) === 0) > 0.3
    );
  }

  #keyColumns(item: number): number[] {
    const named = this.free.filter((column) => column !== item && namesKey(this.table.names[column] ?? 'no name'));
    return named.toSorted((a, b) => Number(this.table.names[a] === '') - Number(this.table.names[b] === ''));
  }

  /** The one column whose cells are lists, if there is one. */
  #listColumn(): number | undefined {
    const { rows, names } = this.table;
    const keys = this.free.filter((column) => evidence.namesBasket(names[column] ?? '') || this.width === 2);
    const isList = (column: number): boolean => {
      if (rows.some((row) => Array.isArray(row[column]))) return true;
      const cells = columnOf(this.cells, column);
      if (shareOf(cells, (cell) => isBracketed(cell) && cell !== '[…]') >= 0.9) return true;
      const key = keys.find((other) => other !== column);
      if (key !== undefined && !isUnique(columnOf(this.cells, key))) return false;
      const isNamed =
        /^(items|products|basket|skus|articles|.*list)$/i.test(names[column] ?? '') || column === this.item;
      return isNamed && this.#listSeparator(column, true) !== undefined;
    };
    const lists = (this.item === undefined ? this.free : [this.item]).filter(isList);
    const named = lists.filter((column) => evidence.namesItem(names[column] ?? ''));
    return lists.length === 1 ? lists[0] : named.length === 1 ? named[0] : undefined;
  }

  #listSeparator(column: number, expected: boolean): string | undefined {
    const { listSeparator } = this.options;
    if (listSeparator !== undefined) return listSeparator === 'none' ? undefined : separatorOf(listSeparator);
    const cells = columnOf(this.cells, column).filter((cell) => cell !== '[…]');
    return evidence.listSeparatorOf(cells, expected);
  }

  #basketColumns(): number[] {
    if (this.keys.length > 0) return this.keys;
    const { names } = this.table;
    const free = this.free.filter((column) => column !== this.item && (names[column] !== '' || this.width <= 2));
    const named = free.filter((column) => evidence.namesBasket(names[column] ?? ''));
    if (named.length === 1) return named;
    if (free.length === 1 && this.item !== undefined) return free;
    if (free.length === 2 && this.item === undefined) {
      const isKey = (column: number): boolean => namesKey(names[column] ?? 'no name');
      const isItem = (column: number): boolean => evidence.namesItem(names[column] ?? '');
      const holdsIds = (column: number): boolean => shareOf(columnOf(this.cells, column), isIdLike) >= 0.9;
      for (const tells of [isKey, (column: number): boolean => !isItem(column), holdsIds]) {
        if (free.filter(tells).length === 1) return free.filter(tells);
      }
      if (this.options.layout === 'long') return [free[0]];
    }
    const item = this.item === undefined ? ', and the items with --item-column' : '';
    return this.refuse(
      'is a table, and which rows make a basket is not plain',
      `Name the basket's key with --basket-column (repeat it for several columns)${item}. If each row is a basket, set --layout`,
    );
  }

  #itemColumn(candidates: readonly number[]): number {
    if (this.item !== undefined) return this.item;
    const filled = candidates.filter((column) => this.table.names[column] !== '');
    const named = filled.filter((column) => evidence.namesItem(this.table.names[column] ?? ''));
    if (filled.length === 1 || named.length === 1) return named[0] ?? filled[0];
    return this.refuse(
      'is a table, and which column holds the items is not plain',
      'Name it with --item-column, and the basket with --basket-column',
    );
  }
}
