/**
 * Sorts baskets into their segments. A block holds baskets of one segment as numbers, with a dictionary of its own, so that
 * it needs no other block and costs the same for three huge segments as for thousands of tiny ones.
 */
import { endOf, FIELDS, LENGTH, Packer } from '../../mining/packed.js';
import { itemKey } from '../../mining/vocabulary.js';
import { inBatches } from '../../operators/core/batcher.js';
import type { Operator, Pair } from '../../operators/core/operator.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { Tally } from '../account/tally.js';
import { BasketRows } from '../text/basket-rows.js';
import { narrowed } from '../text/encoder.js';
import type { LabelledText } from '../text/labelled-text.js';
import { WEEKDAYS } from '../time-parts.js';
import { namerOf, type Gathered } from './group-events.js';
import type { NamedBaskets } from './numbered-baskets.js';

/** It sorts weekdays from Monday, and other names in item order. */
export type SegmentKey = readonly [rank: string, name: string];

export type SegmentBlock = Pair<SegmentKey, NamedBaskets>;

/** Baskets wait until they are this many integers, or this share of the memory. Longer blocks repeat fewer names. */
const MOST_WAITING_INTS = 2 ** 21;
const INTS_PER_BYTE = 1 / 256;

class SegmentSorter {
  /** The waiting baskets as packed records, and by segment where each of its own starts. */
  readonly #records = new Packer();
  readonly #starts = new Map<string, number[]>();
  /** In step with the records. */
  #values: Float64Array | undefined;
  /** By item, its number in the current block, plus 1. */
  readonly #numbers = new Packer();
  readonly #limit: number;

  constructor(
    private readonly nameOf: (item: number) => string,
    private readonly tally: Tally,
    memory: number,
    private readonly fault?: string,
  ) {
    this.#limit = Math.min(MOST_WAITING_INTS, memory * INTS_PER_BYTE);
  }

  get isFull(): boolean {
    return this.#records.length >= this.#limit;
  }

  /** Adds the basket of the items in `[from, to)`. */
  add(segment: string, items: ArrayLike<number>, from: number, to: number, values?: Float64Array): void {
    const records = this.#records.reserve(FIELDS + to - from);
    let at = this.#records.length;
    (this.#starts.get(segment) ?? this.#starts.set(segment, []).get(segment))?.push(at);
    records[at++] = 1;
    records[at++] = to - from;
    if (values && this.#values?.length !== records.length) {
      const larger = new Float64Array(records.length);
      larger.set(this.#values ?? []);
      this.#values = larger;
    }
    for (; from < to; from++, at++) {
      records[at] = items[from];
      if (values) (this.#values as Float64Array)[at] = values[from];
    }
    this.#records.length = at;
  }

  /** Empties it. Item codes are below `items`. */
  *take(items: number): Generator<SegmentBlock> {
    const numbers = this.#numbers.reserve(items);
    for (const [segment, starts] of this.#starts) {
      if (segment === '') this.tally.add('no segment', starts.length);
      const day = WEEKDAYS.indexOf(segment);
      yield [[day < 0 ? itemKey(segment) : `b${day}`, segment], this.#blockOf(starts, numbers)];
    }
    this.#starts.clear();
    this.#records.length = 0;
  }

  #blockOf(starts: readonly number[], numbers: Int32Array): NamedBaskets {
    const [waiting, all] = [this.#records.ints, this.#values];
    const records = new Int32Array(starts.reduce((sum, start) => sum + FIELDS + waiting[start + LENGTH], 0));
    const values = all && new Float64Array(records.length - FIELDS * starts.length);
    const codes: number[] = [];
    let [out, valued] = [0, 0];
    for (const start of starts) {
      records[out++] = 1;
      records[out++] = waiting[start + LENGTH];
      for (let at = start + FIELDS, end = endOf(waiting, start); at < end; at++) {
        records[out++] = (numbers[waiting[at]] ||= codes.push(waiting[at])) - 1;
        if (values) values[valued++] = all[at];
      }
    }
    for (const code of codes) numbers[code] = 0;
    const block = { names: codes.map(this.nameOf), baskets: starts.length, records: narrowed(records, codes.length) };
    return values ? { ...block, values, fault: this.fault } : block;
  }
}

export function* segmentsOfGroups({
  items,
  baskets,
  segmentsOf,
  tally,
  context,
  fault,
}: Gathered): Generator<SegmentBlock> {
  const sorter = new SegmentSorter(namerOf(items), tally, context.memory, fault);
  for (const runs of baskets) {
    let at = 0;
    for (const [basket, segment] of (segmentsOf(runs) ?? []).entries())
      sorter.add(segment, runs.items, at, (at += runs.counts[basket]), runs.values);
    if (sorter.isFull) yield* sorter.take(items.size);
  }
  yield* sorter.take(items.size);
}

/** `input` is the number of the table's tally. */
export function segmentsOfText(input: number): Operator<LabelledText, SegmentBlock> {
  return mapPartitions(
    async function* (batches, context) {
      const [rows, codes, names] = [new BasketRows(false), new Map<string, number>(), [] as string[]];
      const sorter = new SegmentSorter(
        (code) => names[code],
        new Tally(input, 'segments', context),
        context.memory / 4,
      );
      const codeOf = (item: string): number => codes.get(item) ?? (codes.set(item, names.length), names.push(item) - 1);
      for await (const batch of batches) {
        for (const { items, segment } of batch.flatMap((text) => rows.of(text)))
          sorter.add(segment ?? '', items.map(codeOf), 0, items.length);
        if (!sorter.isFull) continue;
        yield* inBatches(sorter.take(names.length));
        codes.clear();
        names.length = 0;
      }
      yield* inBatches(sorter.take(names.length));
    },
    { name: 'sort into segments' },
  );
}
