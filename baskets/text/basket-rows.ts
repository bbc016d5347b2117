import { itemKey } from '../../mining/vocabulary.js';
import { inBatches } from '../../operators/core/batcher.js';
import type { Dataset } from '../../operators/core/dataset.js';
import type { Operator } from '../../operators/core/operator.js';
import { detach } from '../../operators/core/weigh.js';
import { asBuffer, linesOf } from '../../operators/io/chunks.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { itemsOf, type Basket } from '../basket.js';
import { cellText } from '../cells.js';
import { NO_TIME, VALUE_UNIT } from '../group/carried.js';
import { EXACT, EXACT_END, ExactWriter, WHITE_SPACE } from './basket-text.js';
import type { LabelledText } from './labelled-text.js';

/** Between baskets as text and baskets as objects. */
export interface BasketRow {
  /** Present when the input has ids. */
  id?: string;
  /** Each item once, in item order. */
  items: string[];
  /** With `customerColumn`, `timeColumn` and `segment`. Null where all of the basket's cells are empty. */
  customer?: string | null;
  time?: Date | null;
  segment?: string | null;
  /** With `valueColumn`: for each of `items`, the sum of its rows. */
  values?: number[];
}

export function textOf(baskets: readonly Basket[]): LabelledText {
  const writer = new ExactWriter();
  for (const basket of baskets) {
    for (const item of itemsOf(basket)) writer.item(item);
    writer.endBasket();
  }
  const ids = baskets.map((basket) => ('id' in basket ? cellText(basket.id) : ''));
  return ids.some((id) => id !== '') ? { ...writer.take(), ids } : writer.take();
}

interface KnownItem {
  readonly name: string;
  /** It sorts in item order. */
  readonly key: string;
  /** Its value in the current basket. */
  value: number;
}

const MOST_KNOWN_ITEMS = 2 ** 17;
const [ITEM_END, BASKET_END] = [EXACT, EXACT_END].map((byte) => String.fromCharCode(byte));

/** Makes the rows of one task. Each distinct item is decoded once, and its rows share the string. */
export class BasketRows {
  /** By the item's bytes as Latin-1 for exact text, and by its cell for lines. */
  readonly #known = [new Map<string, KnownItem>(), new Map<string, KnownItem>()];

  /** With `keepsBlank`, a blank line is a basket. */
  constructor(private readonly keepsBlank: boolean) {}

  of(text: LabelledText): BasketRow[] {
    const { separator, ids, customers, times, segments, values } = text;
    const isExact = separator === EXACT;
    const lines = isExact ? asBuffer(text.bytes).toString('latin1').split(BASKET_END).slice(0, -1) : linesOf(text);
    const between = isExact ? ITEM_END : separator === WHITE_SPACE ? /\s+/ : String.fromCharCode(separator);
    const rows: BasketRow[] = [];
    let valued = 0;
    for (const line of lines) {
      const found: KnownItem[] = [];
      for (const cell of line.split(between)) {
        const item = cell === '' ? undefined : this.#itemOf(cell, isExact);
        if (!item?.name) continue;
        if (values) item.value = values[valued++] / VALUE_UNIT;
        found.push(item);
      }
      if (found.length === 0 && !isExact && !this.keepsBlank) continue;
      const sorted = inKeyOrder(found);
      const [index, items] = [rows.length, sorted.map(({ name }) => name)];
      const row: BasketRow = ids ? { id: ids[index], items } : { items };
      if (customers) row.customer = customers[index] || null;
      if (times) row.time = times[index] === NO_TIME ? null : new Date(times[index]);
      if (segments) row.segment = segments[index] || null;
      if (values) row.values = sorted.map(({ value }) => value);
      rows.push(row);
    }
    return rows;
  }

  #itemOf(cell: string, isExact: boolean): KnownItem {
    const known = this.#known[Number(isExact)];
    let item = known.get(cell);
    if (item) return item;
    if (known.size === MOST_KNOWN_ITEMS) known.clear();
    const own = detach(cell);
    const name = !isExact ? cellText(own) : /[\x80-\xff]/.test(own) ? Buffer.from(own, 'latin1').toString() : own;
    known.set(own, (item = { name, key: itemKey(name), value: 0 }));
    return item;
  }
}

/** Each item once. */
function inKeyOrder(items: KnownItem[]): KnownItem[] {
  let sorted = 1;
  while (sorted < items.length && items[sorted - 1].key < items[sorted].key) sorted++;
  if (sorted >= items.length) return items;
  items.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)));
  return items.filter(({ key }, index) => index === 0 || key !== items[index - 1].key);
}

export function asRows(keepsBlank: boolean): Operator<LabelledText, BasketRow> {
  return mapPartitions(
    async function* (batches) {
      const rows = new BasketRows(keepsBlank);
      for await (const batch of batches) for (const text of batch) yield* inBatches(rows.of(text));
    },
    { name: 'read baskets', holds: false },
  );
}

export function asText(baskets: Dataset<Basket>): Dataset<LabelledText> {
  const toText = mapPartitions<Basket, LabelledText>(
    async function* (batches) {
      for await (const batch of batches) yield [textOf(batch)];
    },
    { name: 'read baskets', holds: false },
  );
  return baskets.apply(toText);
}
