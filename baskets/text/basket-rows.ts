/** Between baskets as text and baskets as objects. */
import { FIELDS, LENGTH } from '../../mining/packed.js';
import { itemKey, roughItemKey, spelled } from '../../mining/vocabulary.js';
import { inBatches } from '../../operators/core/batcher.js';
import type { Dataset } from '../../operators/core/dataset.js';
import type { Operator } from '../../operators/core/operator.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { itemsOf, type Basket } from '../basket.js';
import { cellText } from '../cells.js';
import { NO_TIME } from '../group/carried.js';
import { BasketEncoder } from './basket-encoder.js';
import { EXACT, EXACT_END, ExactWriter, type BasketText } from './basket-text.js';
import type { EncodedBaskets } from './encoder.js';
import type { LabelledText, Labels } from './labelled-text.js';
import { ALL_ITEMS } from './tokeniser.js';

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

export function rowOf({ ids, customers, times, segments }: Labels, index: number, items: string[]): BasketRow {
  const row: BasketRow = ids ? { id: ids[index], items } : { items };
  if (customers) row.customer = customers[index] || null;
  if (times) row.time = times[index] === NO_TIME ? null : new Date(times[index]);
  if (segments) row.segment = segments[index] || null;
  return row;
}

export function textOf(baskets: readonly Basket[]): LabelledText {
  const text = joinedText(baskets) ?? writtenText(baskets);
  const ids = baskets.map((basket) => ('id' in basket ? cellText(basket.id) : ''));
  return ids.some((id) => id !== '') ? { ...text, ids } : text;
}

function writtenText(baskets: readonly Basket[]): BasketText {
  const writer = new ExactWriter();
  for (const basket of baskets) {
    for (const item of itemsOf(basket)) writer.item(item);
    writer.endBasket();
  }
  return writer.take();
}

const isTrimmed = (item: unknown): boolean => typeof item === 'string' && item !== '' && item.trim() === item;

/**
 * The same, several times faster: the items are joined and encoded as one string, with the bytes 0 and 1 for the ends of
 * items and baskets. Undefined if any item holds one of those.
 */
function joinedText(baskets: readonly Basket[]): BasketText | undefined {
  let ends = 0;
  const lines = baskets.map((basket) => {
    const given: unknown = Array.isArray(basket) ? basket : (basket as { items?: unknown } | null)?.items;
    const items = Array.isArray(given) && given.findIndex((item) => !isTrimmed(item)) < 0 ? given : itemsOf(basket);
    ends += items.length + 1;
    return items.length > 0 ? `${items.join('\0')}\0\x01` : '\x01';
  });
  const bytes = new TextEncoder().encode(spelled(lines.join('')));
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] > 1) continue;
    bytes[at] = bytes[at] === 0 ? EXACT : EXACT_END;
    ends--;
  }
  return ends === 0 ? { bytes, separator: EXACT } : undefined;
}

/** Makes the rows of one task, with the miner's tokeniser. Each distinct item is decoded once, and its rows share the string. */
export class BasketRows {
  readonly #encoder: BasketEncoder;
  /** By the number of an item. A full key is made only where the rough ones tie. */
  readonly #names: string[] = [];
  readonly #roughKeys: number[] = [];
  readonly #keys: (string | undefined)[] = [];

  /** With `keepsBlank`, a blank line is a basket. */
  constructor(keepsBlank: boolean, memory: number) {
    this.#encoder = new BasketEncoder(ALL_ITEMS, memory, keepsBlank);
  }

  of(text: LabelledText): BasketRow[] {
    const { records, names: added, firstNumber } = this.#encoder.encode(text).at(-1) as EncodedBaskets;
    const [names, rough, keys] = [this.#names, this.#roughKeys, this.#keys];
    names.length = rough.length = keys.length = firstNumber;
    for (const name of added) {
      names.push(name);
      rough.push(roughItemKey(name));
      keys.push(undefined);
    }
    const keyOf = (item: number): string => (keys[item] ??= itemKey(names[item]));
    const compare = (a: number, b: number): number => rough[a] - rough[b] || (keyOf(a) < keyOf(b) ? -1 : 1);
    const rows: BasketRow[] = [];
    for (let at = 0; at < records.length;) {
      const [from, to] = [at + FIELDS, at + FIELDS + records[at + LENGTH]];
      for (at = from + 1; at < to && compare(records[at - 1], records[at]) < 0;) at++;
      if (at < to) records.subarray(from, to).sort(compare);
      const items = new Array<string>(to - from);
      for (at = from; at < to; at++) items[at - from] = names[records[at]];
      rows.push(rowOf(text, rows.length, items));
    }
    return rows;
  }
}

export function asRows(keepsBlank: boolean): Operator<LabelledText, BasketRow> {
  return mapPartitions(
    async function* (batches, { memory }) {
      const rows = new BasketRows(keepsBlank, memory);
      for await (const batch of batches) for (const text of batch) yield* inBatches(rows.of(text));
    },
    { name: 'read baskets' },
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
