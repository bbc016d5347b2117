/**
 * Decides a table's layout from its first rows and the user's flags. It guesses only where the rows leave little doubt.
 * Otherwise it lists the columns and names the flags, since a table mined the wrong way gives a plausible wrong answer.
 */
import { UsageError } from '../../operators/core/errors.js';
import { advice } from '../account/advice.js';
import { isBracketed, isNumeric, isTotalLabel, yesOrNo } from '../cells.js';
import { withoutPointZero } from '../clean/damage.js';
import { referenceTo, type Layout, chosenColumns } from '../layout.js';
import { separatorOf, type ReadOptions } from '../options.js';
import {
  namesBasket,
  namesItem,
  namesKey,
  namesList,
  namesRowLabels,
  shopNames,
  valueColumnsAmong,
} from './column-names.js';
import { columnOf, isIdLike, isUnique, looksGrouped, shareOf } from './evidence.js';
import { countsItems, leadingLabels, totalsIn } from './extra-columns.js';
import { FlaggedTable, type Table } from './flagged-table.js';
import { inspect } from './inspect.js';
import * as evidence from './evidence.js';

export function inferLayout(table: Table, options: ReadOptions): Layout {
  const inference = new Inference(table, options);
  const layout = inference.layout();
  inference.requireValues(layout.item);
  return inspect(inference, { ...layout, values: valuesOf(layout, inference) });
}

function valuesOf({ kind, list, names, values }: Layout, { table, options }: FlaggedTable): Layout['values'] {
  const isRowPerItem = kind === 'events' && list === undefined;
  if (values && !isRowPerItem)
    throw new UsageError(`\`valueColumn\` needs a table with a row per item, and ${table.name} is none. Leave it out.`);
  const guessed = options.valueColumn === null && isRowPerItem ? valueColumnsAmong(names) : [];
  return guessed.length > 0 ? { columns: guessed, mark: options.decimalMark } : values;
}

class Inference extends FlaggedTable {
  #foundTotals: number[] | undefined;
  #foundUnindexed: number[] | undefined;

  /** Objects are no items, but one of their fields may be. */
  requireValues(item: number | undefined): void {
    const fields = item !== undefined && item >= 0 ? this.fieldsIn(item) : [];
    if (fields.length === 0) return;
    const likeliest = fields.find((field) => namesItem(field.slice(field.lastIndexOf('.') + 1))) ?? fields[0];
    this.refuse('has objects in place of items', `Name the field to take, as in ${advice('itemColumn', likeliest)}`);
  }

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
        const isPivot = namesRowLabels(this.table.names[0]) || isTotalLabel(this.table.names[this.width - 1]);
        if (isPivot && !others.includes(this.width - 1)) return this.#marks(false);
        this.#requireOnlyMarks(others);
        if (this.#holdsQuantities(others))
          this.refuse(
            'looks like a matrix of quantities',
            "Use `layout: 'onehot'` to count every amount above 0, or name its columns with `basketColumn` and `itemColumn`",
          );
      }
      if (namesRowLabels(this.table.names[0] ?? '') && others.length < 2)
        this.refuse(
          'is a pivot table with its items among the row labels',
          'Give it the items as columns, or export the rows that it was made from',
        );
      if (this.table.names.length === 0) return this.#unnamed();
      if (this.table.header && shareOf(this.cells, (row) => row.length > this.width) > 0.1 && others.length <= 1)
        return this.#row();
      if (this.width === 1 && this.keys.length === 0) return this.#list(0);
    }
    return this.keys.length === 0 && this.#listColumn() !== undefined
      ? this.#list(this.#listColumn() as number)
      : this.#events();
  }

  /** A few columns in front of a matrix may be a date, a customer or a count, or else items with quantities. */
  #requireOnlyMarks(columns: readonly number[]): void {
    const isMark = (column: number): boolean =>
      columnOf(this.cells, column).every((cell) => yesOrNo(cell) !== undefined);
    const first = columns.findIndex(isMark);
    const [front, marks] = [columns.slice(0, first), columns.slice(first)];
    const mayBeItems = front.some((column) => namesItem(this.table.names[column]));
    if (first < 1 || mayBeItems || marks.length < Math.max(2, first) || !evidence.isMatrix(this.cells, marks)) return;
    const isAmounts = front.every((column) => columnOf(this.cells, column).every(isNumeric));
    this.refuse(
      `looks like a one-hot matrix, but "${this.table.names[front[0]]}" holds more than yes and no`,
      `Leave it out with ${advice(
        'dropColumn',
        front.map((column) => referenceTo(this.base, column)),
      )}` +
        (isAmounts
          ? ", or count every amount above 0 with `layout: 'onehot'`"
          : ", or make each cell an item with `layout: 'categorical'`"),
    );
  }

  /** Row numbers and counts in front of names are left out. In front of numbers, they could be items. */
  #labelled(labels: readonly number[]): Layout {
    const items = this.cells.flatMap((row) => row.slice(labels[labels.length - 1] + 1));
    if (shareOf(items, isNumeric) > 0.5) {
      this.refuse(
        'starts each row with what looks like its number or its count of items',
        `Leave that out with ${advice(
          'dropColumn',
          labels.map((column) => column + 1),
        )}, or keep it as an item with \`layout: 'basket'\``,
      );
    }
    const keys = labels.filter((column) => !countsItems(this.cells, column)).slice(-1);
    return { ...this.#row(), keys, ignored: [...this.base.ignored, ...labels] };
  }

  /** A table with no header is a basket a row, unless its columns plainly play different parts. */
  #unnamed(): Layout {
    const cells = this.cells;
    const free = this.free;
    if (this.keys.length > 0) return this.width === this.base.ignored.length + 1 ? this.#events() : this.#row();
    if (this.table.typed || free.length === 0) return this.#row();
    const [first, ...rest] = free;
    const labels = leadingLabels(cells, first);
    if (labels.length > 0) return this.#labelled(labels);
    const leading = columnOf(cells, first);
    const later = cells.flatMap((row) => rest.map((column) => row[column] ?? '')).filter((cell) => cell !== '');
    const isRectangular = free.length > 1 && shareOf(cells, (row) => row.length === this.width) >= 0.95;
    if (free.length === 1)
      return shareOf(leading, isBracketed) >= 0.9 || this.options.listSeparator ? this.#list(first) : this.#row();
    if (
      isRectangular &&
      free.length > 2 &&
      cells.length > 1 &&
      (evidence.isMatrix(cells, free) || (rest.length > 2 && evidence.isMatrix(cells, rest))) &&
      later.some((cell) => /^(0|false)/i.test(cell))
    ) {
      this.refuse(
        'looks like a one-hot matrix with no header',
        "Add the names, or use `layout: 'onehot'` to number the items, or `layout: 'basket'`",
      );
    }
    const laterSet = new Set(later.map(withoutPointZero));
    const keyed =
      cells.length >= 3 &&
      leading.length === cells.length &&
      leading.every((cell) => isIdLike(cell) && !laterSet.has(cell)) &&
      later.length > 0;
    const namesFollow = shareOf(later.map(withoutPointZero), isIdLike) < 0.5;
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
        "Name its columns with `basketColumn` and `itemColumn`, or use `layout: 'basket'` if each row is a basket",
      );
    }
    if (keyed && namesFollow && cells.length >= 5 && leading.every(isNumeric) && !later.some(isNumeric)) {
      this.refuse(
        'starts each row with a number, and goes on with names',
        `Leave the number out with ${advice('dropColumn', first + 1)}, or keep it as an item with \`layout: 'basket'\``,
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
      (column) =>
        free.has(column) &&
        !layout.keys.includes(column) &&
        !namesKey(names[column]) &&
        !countsItems(this.cells, column),
    );
    if (doubtful === undefined) return layout;
    return this.refuse(
      `has numbered columns of items, and "${names[doubtful]}" may hold items too`,
      `Leave it out with ${advice('dropColumn', doubtful + 1)}, or keep it with \`layout: 'basket'\``,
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
      // A key that is filled down joins its row to the one above.
      kind: this.options.fillDown && keys.length > 0 ? 'events' : 'cells',
      keys,
      item,
      list: this.#listSeparator(item, true) ?? (this.options.layout === 'list' ? ',' : undefined),
    };
  }

  #events(
    keys = this.#basketColumns(),
    item = this.#itemColumn(this.free.filter((column) => !keys.includes(column))),
  ): Layout {
    const hasGaps = this.cells.filter((row) => keys.some((column) => !row[column])).length > 1;
    const plural =
      /(s|\(s\)|list|basket)$/i.test(this.table.names[item] ?? '') && !/goods$/i.test(this.table.names[item]);
    const expected =
      this.options.layout !== 'long' &&
      (this.isKeyOfRow(keys) && !hasGaps ? plural || this.width === 2 : plural && !this.base.time);
    return { ...this.base, kind: 'events', keys, item, list: this.#listSeparator(item, expected) };
  }

  /** The layout of a row whose items are in `others`. Of the remaining columns, one that is named like a key is its id. */
  #withIndex(others: readonly number[]): Layout {
    const taken = new Set(others);
    const spare = this.free.filter((column) => !taken.has(column));
    const totals = this.#totals();
    const ids = spare.filter(
      (column) =>
        !totals.includes(column) &&
        !countsItems(this.cells, column) &&
        (namesKey(this.table.names[column] ?? '') || isUnique(columnOf(this.cells, column))),
    );
    const id = ids.findLast((column) => column < others[0]) ?? ids[0];
    return {
      ...this.base,
      keys: this.keys.length > 0 || id === undefined ? this.keys : [id],
      ignored: [...this.base.ignored, ...spare],
    };
  }

  /** The free columns, less an index and totals. */
  #others(): number[] {
    const totals = this.#totals();
    return this.#unindexed().filter((column) => !totals.includes(column));
  }

  #totals(): number[] {
    return (this.#foundTotals ??=
      this.table.names.length > 0 ? totalsIn(this.cells, this.table.names, this.#unindexed()) : []);
  }

  /** The free columns, less those that are an index by their name, or by being a first column of distinct values. */
  #unindexed(): number[] {
    const { names } = this.table;
    return (this.#foundUnindexed ??= this.free.filter((column) => {
      const cells = columnOf(this.cells, column);
      const holdsMarks = cells.every((cell) => yesOrNo(cell) !== undefined);
      if (names.length > 0 && namesKey(names[column]) && !(namesItem(names[column]) && column > 0))
        return column > 0 && holdsMarks && names[column] !== '' && cells.length > 2;
      const isIndex = column === 0 && this.keys.length === 0 && !holdsMarks && isUnique(cells) && this.width > 2;
      if (!isIndex) return true;
      const rest = this.free.slice(1);
      const totals = totalsIn(this.cells, names, rest);
      const isAmounts = totals.length > 0 || (this.options.layout === 'onehot' && !cells.every(isNumeric));
      return !isAmounts && !evidence.isMatrix(this.cells, rest);
    }));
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
    const { names } = this.table;
    const keys = [...this.#namedKeys(this.free), ...(this.width === 2 ? this.free : [])];
    const isList = (column: number): boolean => {
      if (this.rows.some((row) => Array.isArray(row[column]))) return true;
      const cells = columnOf(this.cells, column);
      if (shareOf(cells, (cell) => isBracketed(cell) && cell !== '[…]') >= 0.9) return true;
      const key = keys.find((other) => other !== column);
      if (key !== undefined && !this.isKeyOfRow([key])) return false;
      const isNamed = namesList(names[column] ?? '') || column === this.item;
      return isNamed && this.#listSeparator(column, true) !== undefined;
    };
    const lists = (this.item === undefined ? this.free : [this.item]).filter(isList);
    const named = lists.filter((column) => namesItem(names[column] ?? ''));
    return lists.length === 1 ? lists[0] : named.length === 1 ? named[0] : undefined;
  }

  #listSeparator(column: number, expected: boolean): string | undefined {
    const { listSeparator } = this.options;
    if (listSeparator !== undefined) return listSeparator === 'none' ? undefined : separatorOf(listSeparator);
    const cells = columnOf(this.cells, column).filter((cell) => cell !== '[…]');
    return evidence.listSeparatorOf(cells, expected);
  }

  /** A column with another role, such as a filter's, may still be the key or the items, if no free one is named so. */
  #orFiltered(free: readonly number[], named: (columns: readonly number[]) => number[]): number[] {
    const found = named(free);
    const filtered = chosenColumns(this.base).filter((column) => column !== this.item && !this.keys.includes(column));
    return found.length > 0 ? found : named([...new Set(filtered)]);
  }

  /** The columns that are named like a basket's key. One that the first row lacks, and most others too, is none. */
  #namedKeys(columns: readonly number[]): number[] {
    const { names } = this.table;
    const isSparse = (column: number): boolean =>
      !this.cells[0]?.[column] && 2 * columnOf(this.cells, column).length < this.cells.length;
    const named = columns.filter((column) => namesBasket(names[column] ?? '') && !isSparse(column));
    const { basket } = shopNames(names);
    const isWhole = named.length === 1 && columnOf(this.cells, named[0]).length === this.cells.length;
    return columns.includes(basket) && !isWhole ? [basket] : named;
  }

  #basketColumns(): number[] {
    if (this.keys.length > 0) return this.keys;
    const { names } = this.table;
    const free = this.free.filter((column) => column !== this.item && (names[column] !== '' || this.width <= 2));
    const named = this.#orFiltered(free, (columns) => this.#namedKeys(columns));
    if (named.length === 1) return named;
    if (free.length === 1 && this.item !== undefined) return free;
    if (free.length === 2 && this.item === undefined) {
      const isKey = (column: number): boolean => namesKey(names[column] ?? 'no name');
      const isItem = (column: number): boolean => namesItem(names[column] ?? '');
      const holdsIds = (column: number): boolean => shareOf(columnOf(this.cells, column), isIdLike) >= 0.9;
      for (const tells of [isKey, (column: number): boolean => !isItem(column), holdsIds]) {
        if (free.filter(tells).length === 1) return free.filter(tells);
      }
      if (this.options.layout === 'long') return [free[0]];
    }
    const item = this.item === undefined ? ', and the items with `itemColumn`' : '';
    return this.refuse(
      'is a table, and its order ID column could not be identified',
      `Name the basket's key with \`basketColumn\` (it takes several columns too)${item}. If each row is a basket, set \`layout\``,
    );
  }

  #itemColumn(candidates: readonly number[]): number {
    if (this.item !== undefined) return this.item;
    const filled = candidates.filter((column) => this.table.names[column] !== '');
    const isEmpty = (column: number): boolean => this.cells.length > 0 && columnOf(this.cells, column).length === 0;
    const named = this.#orFiltered(filled, (columns) =>
      columns.filter((column) => namesItem(this.table.names[column] ?? '') && !isEmpty(column)),
    );
    if (filled.length === 1 || named.length === 1) return named[0] ?? filled[0];
    const { item } = shopNames(this.table.names);
    if (
      named.length === 0 &&
      this.#orFiltered(filled, (columns) => columns.filter((column) => column === item)).length > 0
    )
      return item;
    return this.refuse(
      'is a table, and its item column could not be identified',
      'Name it with `itemColumn`, and the basket with `basketColumn`',
    );
  }
}
