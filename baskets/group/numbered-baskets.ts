/**
 * A table's baskets reach the miner as numbers, since grouping has numbered their items. Their dictionary stays bytes
 * until the sketch has ruled the rare items out, so that no string is made for those.
 */
import { FIELDS, Packer, renumber, type Packed } from '../../mining/packed.js';
import { narrowed } from '../../mining/records.js';
import type { Dataset } from '../../operators/core/dataset.js';
import { asBuffer } from '../../operators/io/chunks.js';
import { Texts } from '../columns/texts.js';
import type { Categorised } from '../read/item-categories.js';
import type { BasketText } from '../text/basket-text.js';
import type { Encoded, Valued } from '../text/encoder.js';
import type { ItemFilter } from '../text/tokeniser.js';
import type { Gathered } from './group-events.js';
import type { KeyRuns } from './key-run-merger.js';

/** Part of a dictionary, then baskets of its numbers, then how many of those held each item, which ends the dictionary. */
export type NumberedBaskets =
  | { readonly entries: Uint8Array; readonly spans: Int32Array; readonly hashes: Int32Array }
  | ({ readonly baskets: number; readonly records: Int32Array | Uint16Array } & Valued & Categorised)
  | { readonly counts: Int32Array; readonly hashes: Int32Array };

/** Baskets with a dictionary of their own. */
export interface NamedBaskets extends Valued, Categorised {
  readonly names: string[];
  readonly baskets: number;
  readonly records: Int32Array | Uint16Array;
}

export type BasketBlock = BasketText | NumberedBaskets;

/** What a miner reads: a whole input, or one segment of it. The dataset can be read twice at little cost. */
export type MinerInput = { readonly blocks: Dataset<BasketBlock> } | { readonly named: Dataset<NamedBaskets> };

/** A dictionary goes out this many items at a time, to keep a block small. */
const ITEMS_PER_BLOCK = 4096;

export function* numberedBaskets({ items, baskets, fault, takeCategories }: Gathered): Generator<NumberedBaskets> {
  const { size } = items;
  const hashes = items.tokenHashes();
  for (let firstNumber = 0; firstNumber < size; firstNumber += ITEMS_PER_BLOCK) {
    const end = Math.min(size, firstNumber + ITEMS_PER_BLOCK);
    const { bytes, spans } = items.textsOf(firstNumber, end);
    yield { entries: bytes, spans, hashes: hashes.slice(firstNumber, end) };
  }
  const counts = new Int32Array(size);
  const records = new Packer();
  for (const runs of baskets) {
    const packed = pack(runs, counts, records.reserve(FIELDS * runs.keys.length + runs.items.length));
    yield {
      baskets: runs.keys.length,
      records: narrowed(packed, size),
      ...(runs.values && { values: halved(runs.values), fault }),
      ...takeCategories(),
    };
  }
  yield { counts, hashes };
}

/** In 32 bits, if that loses nothing. */
export function halved(values: Float64Array): Float64Array | Int32Array {
  const halves = new Int32Array(values.length);
  for (let at = 0; at < values.length; at++) if ((halves[at] = values[at] | 0) !== values[at]) return values;
  return halves;
}

/** Writes each basket as a record, and adds it to the counts of its items. */
function pack({ counts: lengths, items }: KeyRuns, counts: Int32Array, records: Int32Array): Packed {
  let out = 0;
  for (let basket = 0, at = 0; basket < lengths.length; basket++) {
    records[out++] = 1;
    records[out++] = lengths[basket];
    for (const end = at + lengths[basket]; at < end; at++) counts[(records[out++] = items[at])]++;
  }
  return records.subarray(0, out);
}

export function namesIn({ entries, spans }: { entries: Uint8Array; spans: Int32Array }): string[] {
  const texts = new Texts(asBuffer(entries), spans);
  return Array.from({ length: texts.length }, (_, index) => texts.at(index));
}

/** Keeps the items that pass a filter, and gives what a `Dictionary` would have made of the same baskets as text. */
export class NumberedEncoder {
  /** By number, the new number or -1. */
  readonly #numbers = new Packer();
  #size = 0;

  constructor(private readonly filter: ItemFilter) {}

  encode(piece: NumberedBaskets): Encoded {
    if ('counts' in piece) {
      const numbers = this.#numbers.take();
      this.#size = 0;
      return piece.counts.filter((_, number) => numbers[number] >= 0);
    }
    const firstNumber = this.#size;
    if ('records' in piece) {
      const keepsAll = firstNumber === this.#numbers.length;
      const records = keepsAll
        ? piece.records
        : narrowed(renumber(new Int32Array(piece.records), this.#numbers.ints), firstNumber);
      const { values, fault } = piece;
      return { records, names: [], firstNumber, ...(keepsAll && values && { values, fault }) };
    }
    const { entries, spans, hashes } = piece;
    const texts = new Texts(asBuffer(entries), spans);
    const numbers = this.#numbers.reserve(hashes.length);
    const names: string[] = [];
    hashes.forEach((hash, index) => {
      const isKept = (this.filter[(hash >>> 5) & (this.filter.length - 1)] >>> hash) & 1;
      numbers[this.#numbers.length++] = isKept ? firstNumber + names.push(texts.at(index)) - 1 : -1;
    });
    this.#size += names.length;
    return { records: new Uint16Array(), names, firstNumber };
  }
}
