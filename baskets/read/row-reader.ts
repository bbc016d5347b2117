/** Applies a layout in which a row is a basket, and writes the baskets as text. */
import { hashKey } from '../../operators/core/key.js';
import { detach } from '../../operators/core/weigh.js';
import type { CAUSES } from '../account/tally.js';
import { BadCell, cellText, isNested, isNumeric, isTotalLabel, looseText, yesOrNo } from '../cells.js';
import { passes } from '../clean/filter.js';
import { DROPPED, ItemNames, type ItemName } from '../clean/item-names.js';
import { GrowingArena } from '../columns/growing-arena.js';
import { TextLoader, type TextLists } from '../columns/texts.js';
import { cellAt, rejectRow, type ColumnBatch } from '../formats/rows.js';
import type { Layout, TimeColumn } from '../layout.js';
import { ExactWriter } from '../text/basket-text.js';
import type { LabelledText } from '../text/labelled-text.js';
import { partNamer } from '../time-parts.js';
import type { Reading } from './reading.js';
import { FAILS, PASSES, RowFilters, UNREADABLE } from './row-filters.js';
import { badTime, itemsIn, screen, timeIn } from './row-rules.js';

/** The names of this many distinct texts are remembered. */
const MOST_NAMES = 2 ** 16;

function noLabels(): { ids: string[]; customers: string[]; times: number[]; segments: string[] } {
  return { ids: [], customers: [], times: [], segments: [] };
}

function timeOf(row: readonly unknown[], column: NonNullable<Layout['segment']>): number {
  const time = timeIn(row[column.column], column as TimeColumn);
  if (Number.isNaN(time)) throw badTime(row[column.column]);
  return time;
}

export class RowReader {
  readonly #ignored: Set<number>;
  readonly #labelled: Set<number>;
  readonly #filters: RowFilters;
  readonly #itemNames: ItemNames;
  readonly #names = new Map<string, ItemName>();
  readonly #writer = new ExactWriter();
  #arena: GrowingArena | undefined;
  #loader: TextLoader | undefined;
  #labels = noLabels();
  readonly #nameSegment: ((time: number) => string) | undefined;
  /** Of the current row: its items, and whether it has lost one to `dropItem`. */
  readonly #items: string[] = [];
  #hasDropped = false;
  #counts = { rows: 0, baskets: 0, short: 0 };

  constructor(
    private readonly layout: Layout,
    private readonly reading: Reading,
  ) {
    const { segment } = layout;
    this.#nameSegment = segment && 'part' in segment ? partNamer(segment.part, segment.zone) : undefined;
    this.#ignored = new Set(layout.ignored);
    this.#labelled = new Set(layout.labelled);
    this.#filters = new RowFilters(layout.where, reading.tally, () => (this.#arena ??= new GrowingArena()));
    this.#itemNames = new ItemNames(layout, reading.cleaning, reading.tally);
  }

  /** `isCounted` is false where other rows of the file skip this reader, so that its counts would mislead. */
  read(batch: ColumnBatch, isCounted: boolean): LabelledText {
    const verdicts = this.#filters.verdictsOf(batch);
    const counts = (this.#counts = { rows: 0, baskets: 0, short: 0 });
    const read = batch.itemLists ? this.#listReader(batch, batch.itemLists) : this.#rowReader(batch);
    for (let index = 0; index < batch.length; index++) {
      try {
        read(index, verdicts[index]);
      } catch (error) {
        rejectRow(batch, index, error, this.reading.reject);
      }
    }
    if (isCounted) {
      const { tally } = this.reading;
      tally.add('rows', counts.rows);
      tally.add('baskets', counts.baskets);
      tally.add('one-item baskets', counts.short);
      this.#filters.report();
    }
    const [{ keys, customer, time, segment, hasSteps }, { ids, customers, times, segments }] = [
      this.layout,
      this.#labels,
    ];
    this.#labels = noLabels();
    return {
      ...this.#writer.take(),
      ...((keys.length > 0 || hasSteps) && { ids }),
      ...(customer !== undefined && { customers }),
      ...(time && { times }),
      ...(segment && { segments }),
    };
  }

  #rowReader(batch: ColumnBatch): (index: number, verdict: number) => void {
    const { rows, names = this.layout.names } = batch.rows();
    return (index, verdict) => this.#read(rows[index], names, verdict);
  }

  /** A usual row's items are copied as bytes, and its labels come from their columns. Only a row with no item is read whole. */
  #listReader(batch: ColumnBatch, { texts, ends }: TextLists): (index: number, verdict: number) => void {
    const { keys, customer, time, segment, names, renames } = this.layout;
    const arena = (this.#arena ??= new GrowingArena());
    const address = (this.#loader ??= new TextLoader(arena)).load(texts);
    const [spans, view] = [arena.ints.subarray(address >> 2), new DataView(arena.ints.buffer)];
    const labels = [...keys, customer, time?.column, segment?.column]
      .filter((column) => column !== undefined)
      .map((column) => [column, batch.column(column)] as const);
    const row: unknown[] = [];
    let odd = -1;
    return (index, verdict) => {
      const [from, to] = [index === 0 ? 0 : ends[index - 1], ends[index]];
      const listItems = (): void => {
        this.#items.length = 0;
        for (let at = from; at < to; at++) this.#add(texts.at(at));
      };
      let count = 0;
      for (let at = from; at < to; at++) if (spans[2 * at + 1] > 0) count++;
      if (odd < from) odd = arena.kernels.nextOddSpan(address, from, texts.length, false);
      const mayChange = count > 0 && verdict === PASSES && (renames === true || odd < to);
      if (mayChange) count = (listItems(), this.#items.length);
      if (count === 0 || verdict === UNREADABLE) return this.#read(batch.row(index), names, verdict);
      this.#counts.rows++;
      if (verdict >= FAILS) return void this.#filters.leftOut[verdict]++;
      for (const [column, cells] of labels) row[column] = cellAt(cells, index);
      if (mayChange) return this.#write(row);
      this.#label(row, listItems);
      this.#writer.items(view, spans, from, to);
      this.#endBasket(count);
    };
  }

  #read(row: readonly unknown[], names: readonly string[], verdict: number): void {
    const { layout } = this;
    const { keys } = layout;
    const found = screen(row, layout, names);
    const isUser = found === 'blank' && this.reading.asUsers && keys.length === 0;
    if (found !== 'data' && !isUser) return;
    this.#counts.rows++;
    if (layout.hasSteps) return this.#readSteps(row);
    this.#items.length = 0;
    if (!isUser) {
      if (verdict >= FAILS) return void this.#filters.leftOut[verdict]++;
      if (verdict === UNREADABLE) for (const filter of layout.where) passes(filter, row[filter.column]);
      const cause = this.#listItems(row, names);
      if (cause) return this.reading.tally.add(cause);
    }
    this.#write(row);
  }

  #write(row: readonly unknown[]): void {
    this.#label(row);
    for (const each of this.#items) this.#writer.item(each);
    this.#endBasket(this.#items.length);
  }

  #endBasket(items: number): void {
    this.#writer.endBasket();
    this.#counts.baskets++;
    if (items === 1) this.#counts.short++;
  }

  /** A basket for each step, with its position for its id. A sequence with no step gets an empty one, so that it is counted. */
  #readSteps(row: readonly unknown[]): void {
    const [items, ends] = [this.#items, [] as number[]];
    items.length = 0;
    for (const step of row) {
      const before = items.length;
      if (Array.isArray(step)) for (const cell of step) this.#add(cellText(cell));
      else this.#add(cellText(step));
      if (items.length > before) ends.push(items.length);
    }
    for (let step = 0, at = 0; step === 0 || step < ends.length; step++) {
      while (at < ends[step]) this.#writer.item(items[at++]);
      this.#writer.endBasket();
      this.#labels.ids.push(String(step + 1));
    }
    this.#counts.baskets += ends.length;
  }

  /** All that can fail comes first, so that a bad row leaves nothing behind. `listItems` fills `#items`, if that is still to do. */
  #label(row: readonly unknown[], listItems?: () => void): void {
    const [{ keys, customer, time, segment, guessed }, { ids, customers, times, segments }] = [
      this.layout,
      this.#labels,
    ];
    const id = keys.length > 0 ? detach(keys.map((column) => cellText(row[column])).join(' ')) : undefined;
    const [buyer, when] = [
      customer === undefined
        ? undefined
        : guessed?.includes('customer') && isNested(row[customer])
          ? ''
          : detach(cellText(row[customer])),
      time && timeOf(row, time),
    ];
    if (segment) segments.push(this.#nameSegment?.(timeOf(row, segment)) ?? detach(cellText(row[segment.column])));
    if (id !== undefined) ids.push(id);
    if (buyer !== undefined) customers.push(buyer);
    if (when !== undefined) times.push(when);
    const { sample } = this.reading;
    if (!sample || !id || !sample.takes(hashKey(id))) return;
    listItems?.();
    sample.add(hashKey(id), this.#items.toSorted().join());
  }

  /** Returns why the row is no basket, if it is none. */
  #listItems(row: readonly unknown[], names: readonly string[]): keyof typeof CAUSES | undefined {
    const { kind, item, ignored, header, numberedKeys = [] } = this.layout;
    const label = kind === 'marks' && this.#ignored.has(0) ? 0 : header ? numberedKeys[0] : undefined;
    if (label !== undefined && isTotalLabel(looseText(row[label]))) return 'totals';
    this.#hasDropped = false;
    if (item !== undefined) this.#addItems(row[item]);
    else {
      for (let column = 0; column < row.length; column++) {
        if (this.#ignored.has(column)) continue;
        if (kind === 'marks') this.#addMark(cellText(row[column]), names[column] ?? String(column + 1), column);
        else this.#addItems(row[column]);
      }
    }
    if (this.#items.length > 0 || this.reading.asUsers) return undefined;
    if (this.#hasDropped) return 'dropped';
    const isList =
      item === undefined
        ? kind === 'marks' || (ignored.length === 0 && row.every((cell) => looseText(cell) === ''))
        : looseText(row[item]) !== '';
    return isList ? undefined : 'no item';
  }

  #addItems(cell: unknown): void {
    if (this.layout.list === undefined && !Array.isArray(cell))
      this.#add(typeof cell === 'string' ? cell : cellText(cell));
    else for (const item of itemsIn(cell, this.layout)) this.#add(item);
  }

  #add(text: string): void {
    if (text === '') return;
    let name = this.#names.get(text);
    if (name === undefined) {
      if (this.#names.size === MOST_NAMES) this.#names.clear();
      const own = detach(text);
      this.#names.set(own, (name = this.#itemNames.nameOf(own)));
    }
    if (typeof name === 'string') this.#items.push(name);
    else this.#hasDropped ||= name === DROPPED;
  }

  #addMark(text: string, name: string, column: number): void {
    if (this.#labelled.has(column)) return this.#add(text === '' || text === '?' ? '' : `${name}=${text}`);
    const marked =
      yesOrNo(text) ?? (isNumeric(text.replace(/e[-+]?\d+$/i, '')) ? Number(text.replace(',', '.')) > 0 : undefined);
    if (marked === undefined) {
      throw new BadCell(
        `"${text}" in the column "${name}" is not a yes or a no. Leave the column out with \`dropColumn\`, or set \`layout\`.`,
      );
    }
    if (marked) this.#add(name);
  }
}
