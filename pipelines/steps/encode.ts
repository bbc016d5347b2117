/**
 * Turns text into numbers, for step 1 of every miner. The text is read twice. The first pass counts by hash, which rules
 * out most rare items. The second counts the rest exactly and stores the baskets as numbers, so no later step sees text.
 */
import type { Packed } from '../../mining/packed.js';
import { NumberedEncoder, type MinerInput } from '../../mining/table/numbered-baskets.js';
import type { BasketText } from '../../mining/text/basket-text.js';
import { Dictionary, Translator, type Encoded } from '../../mining/text/encoder.js';
import { countersFor, filterOf, mergeSketches, Sketcher, type Sketch } from '../../mining/text/sketch.js';
import type { ItemFilter } from '../../mining/text/tokeniser.js';
import {
  idsByName,
  itemKey,
  leastCount,
  MOST_BASKETS,
  vocabularyOf,
  type Vocabulary,
} from '../../mining/vocabulary.js';
import {
  BasketflowError,
  broadcast,
  compareValues,
  filter,
  firstBy,
  inBatches,
  mapPartitions,
  operator,
  persist,
  reduceByKey,
  sizeOf,
  type Batches,
  type Broadcast,
  type Dataset,
  type Operator,
  type Pair,
} from '../../operators/index.js';
import { DEFAULT_SUPPORT, type Aside, type MiningOptions } from '../options.js';

export interface Corpus {
  readonly vocabulary: Broadcast<Vocabulary>;
  /** Every basket, with the ids of its frequent items in no order. */
  readonly baskets: Dataset<Packed>;
}

export type ItemCount = Pair<string, number>;

/** No item is empty, so this key can carry the number of baskets. */
const ALL_BASKETS = '';

/** The items that reach the threshold, or the first `topItems` of them, after a record of the number of baskets. */
export function keepFrequent(
  survey: Broadcast<Omit<Survey, 'filter'>>,
  topItems: number | undefined,
  { isAside }: Aside,
): Operator<ItemCount, ItemCount> {
  const withTotal = mapPartitions<ItemCount, ItemCount>(
    async function* (batches, context) {
      const { baskets } = await context.get(survey);
      if (context.partition === 0) {
        if (!isAside) context.count('baskets', baskets);
        yield [[ALL_BASKETS, baskets]];
      }
      for await (const batch of batches) {
        if (!isAside) context.count('frequent items', batch.length);
        yield batch;
      }
    },
    { name: 'frequent items', broadcasts: [survey], holds: false },
  );
  return operator((counts) => {
    const frequent = counts.apply(filter(([, count], { minCount }) => count >= minCount, { broadcast: survey }));
    return (topItems === undefined ? frequent : frequent.apply(firstBy(topItems, byCount))).apply(withTotal);
  });
}

/** Takes what `keepFrequent` gives. With `topItems`, the threshold rises to the count of the last. */
export function rankItems(
  [[, baskets], ...items]: readonly ItemCount[],
  options: MiningOptions,
  topItems: number | undefined,
): Vocabulary {
  const least = items.length === topItems ? items[topItems - 1][1] : thresholdOf(options, baskets);
  return vocabularyOf(items, baskets, least);
}

export function toIds(vocabulary: Broadcast<Vocabulary>): Operator<Encoded, Packed> {
  const idOf = vocabulary.map(idsByName);
  return mapPartitions(
    async function* (batches, context) {
      const translator = new Translator(await context.get(idOf));
      for await (const batch of batches) {
        for (const block of batch) if ('records' in block) yield [translator.translate(block)];
      }
    },
    { name: 'to ids', broadcasts: [idOf], holds: false },
  );
}

export function byCount(a: ItemCount, b: ItemCount): number {
  return b[1] - a[1] || compareValues(itemKey(a[0]), itemKey(b[0]));
}

function thresholdOf({ minSupport, minCount }: MiningOptions, baskets: number): number {
  return Math.max(minCount ?? 1, leastCount(minSupport ?? (minCount ? 0 : DEFAULT_SUPPORT), baskets));
}

export interface Survey {
  readonly baskets: number;
  readonly minCount: number;
  readonly filter: ItemFilter;
}

/** The dictionaries of `encoded` have every item that reaches the threshold, and some that do not. */
export function encode(
  text: Dataset<MinerInput>,
  options: MiningOptions,
): { encoded: Dataset<Encoded>; survey: Broadcast<Survey> } {
  const size = sizeOf(text);
  const sketch = mapPartitions<MinerInput, Pair<0, Sketch>>(
    async function* (batches, context) {
      const sketcher = new Sketcher(countersFor(await context.get(size)));
      for await (const batch of batches) for (const piece of batch) sketcher.add(piece);
      yield [[0, sketcher.result()]];
    },
    { name: 'sketch items', broadcasts: [size], holds: false },
  );
  const survey = broadcast(text.apply(sketch).apply(reduceByKey(mergeSketches, { partitions: 1 }))).map(
    ([[, total]]) => {
      if (total.baskets > MOST_BASKETS) {
        throw new BasketflowError(
          `the input has more than ${MOST_BASKETS} baskets, the most that one job can count. Split it.`,
        );
      }
      const minCount = thresholdOf(options, total.baskets);
      return { baskets: total.baskets, minCount, filter: filterOf(total, minCount) };
    },
  );
  const number = mapPartitions<MinerInput, Encoded>(
    async function* (batches, context) {
      const { filter: passing } = await context.get(survey);
      const [encoder, numbered] = [new BasketEncoder(passing, context.memory, false), new NumberedEncoder(passing)];
      for await (const batch of batches)
        for (const piece of batch)
          yield 'bytes' in piece ? encoder.encode(piece) : [...encoder.close(), numbered.encode(piece)];
      yield encoder.close();
    },
    { name: 'count items', broadcasts: [survey] },
  );
  return { encoded: text.apply(number).apply(persist({ until: 'job' })), survey };
}

/** Encodes a task's text with one dictionary after another. */
export class BasketEncoder {
  #dictionary: Dictionary | undefined;
  /** Dictionaries start small, since reserving much memory sets off the garbage collector. */
  #room = 2 ** 21;

  constructor(
    private readonly filter: ItemFilter,
    private readonly memory: number,
    private readonly keepBlank: boolean,
  ) {}

  /** The baskets come last, after the counts of a dictionary that had no room for them. */
  encode(text: BasketText): Encoded[] {
    const closed = this.#dictionary?.hasRoomFor(text) ? [] : this.close();
    this.#dictionary ??= new Dictionary(this.filter, Math.min(this.memory / 2, (this.#room *= 4)), text.bytes.length);
    return [...closed, this.#dictionary.encode(text, this.keepBlank)];
  }

  close(): Encoded[] {
    const counts = this.#dictionary?.counts();
    this.#dictionary = undefined;
    return counts ? [counts] : [];
  }
}

/** The items of each dictionary, with their counts there. */
export async function* countsIn(batches: Batches<Encoded>): Batches<ItemCount> {
  const names: string[] = [];
  function* pairs(counts: Int32Array): Generator<ItemCount> {
    for (let number = 0; number < counts.length; number++) yield [names[number], counts[number]];
    names.length = 0;
  }
  for await (const batch of batches) {
    for (const block of batch) {
      if ('records' in block) for (const name of block.names) names.push(name);
      else yield* inBatches(pairs(block));
    }
  }
}
