/**
 * Turns text into numbers, so that no later step sees text. Counts by hash rule out most rare items first, and only the rest
 * enter a dictionary.
 *
 * Where the head of each partition is enough to tell rare from frequent, only those heads are sketched, and the text is read
 * once. That pass sketches all of it on the way, which proves that no frequent item was ruled out. If one may have been, the
 * text is numbered again.
 */
import {
  NumberedEncoder,
  type BasketBlock,
  type MinerInput,
  type NamedBaskets,
} from '../../baskets/group/numbered-baskets.js';
import { BasketEncoder } from '../../baskets/text/basket-encoder.js';
import type { Encoded, EncodedBaskets } from '../../baskets/text/encoder.js';
import { countersFor, filterOf, mergeSketches, passesAllOf, Sketcher } from '../../baskets/text/sketch.js';
import type { ItemFilter, Sketch } from '../../baskets/text/tokeniser.js';
import { FIELDS, LENGTH } from '../../mining/packed.js';
import { leastCount, MOST_BASKETS } from '../../mining/vocabulary.js';
import {
  adapt,
  BasketflowError,
  broadcast,
  flatMap,
  keyBy,
  map,
  mapPartitions,
  named,
  persist,
  reduceByKey,
  sizeOf,
  values,
  type Broadcast,
  type Dataset,
  type Operator,
  type Pair,
} from '../../operators/index.js';
import { DEFAULT_SUPPORT, type MiningOptions } from '../options.js';
import { total } from './total.js';

export interface Survey {
  readonly baskets: number;
  readonly minCount: number;
}

/** What a miner reads, or baskets that are numbers already and can be read twice at little cost. Their items may be counted too. */
export type Countable =
  | MinerInput
  | { readonly encoded: Dataset<CountedBlock | Int32Array>; readonly counts?: Dataset<Pair<string, number>> };

type CountedBlock = EncodedBaskets & { readonly baskets: number };

export interface Numbered {
  /** Its dictionaries have every item that reaches the threshold, and some that do not. */
  readonly encoded: Dataset<Encoded>;
  /** The same, perhaps without the baskets. */
  readonly dictionaries: Dataset<Encoded>;
  readonly survey: Broadcast<Survey>;
}

interface Sample extends Sketch {
  /** The count in it of an item that is just frequent. */
  readonly expected: number;
  readonly isWhole: boolean;
}

/** The sketch of all the text. `passed` is the filter with which it was numbered on the way, if it was. */
interface FullSketch extends Sketch {
  readonly passed?: ItemFilter;
}

/** A head is at least this long, and an item that is just frequent should be in it so many times. */
const [LEAST_HEAD_BYTES, ENOUGH_OCCURRENCES] = [2 * 2 ** 20, 200];
/** A longer head, as a share of its partition, saves too little. */
const LONGEST_HEAD = 1 / 4;
/** A frequent item may fall short in the heads by this many standard deviations, and then by this share for a drift. */
const [DEVIATIONS, DRIFT] = [5, 0.1];

const name = 'count items';

export function thresholdOf({ minSupport, minCount }: MiningOptions, baskets: number): number {
  return Math.max(minCount ?? 1, leastCount(minSupport ?? (minCount ? 0 : DEFAULT_SUPPORT), baskets));
}

export function encode(input: Countable, options: MiningOptions): Numbered {
  if ('blocks' in input) return sketchAndNumber(input.blocks, options);
  const encoded = 'encoded' in input ? input.encoded : input.named.apply(flatMap(withCounts, { name }));
  const blocks: Dataset<NamedBaskets | CountedBlock | Int32Array> = 'named' in input ? input.named : encoded;
  const baskets = total(blocks.apply(map((block) => ('baskets' in block ? block.baskets : 0), { name })));
  const survey = baskets.map((all) => ({ baskets: all, minCount: thresholdOf(options, all) }));
  return { encoded, dictionaries: encoded, survey };
}

/** The blocks of a segment are numbers already, and each is a dictionary. */
function withCounts(block: NamedBaskets): (CountedBlock | Int32Array)[] {
  return [{ ...block, firstNumber: 0 }, itemCounts(block.records, block.names.length)];
}

function itemCounts(records: NamedBaskets['records'], items: number): Int32Array {
  const counts = new Int32Array(items);
  for (let at = 0; at < records.length;) {
    const end = at + FIELDS + records[at + LENGTH];
    for (at += FIELDS; at < end; at++) counts[records[at]]++;
  }
  return counts;
}

function sketchAndNumber(text: Dataset<BasketBlock>, options: MiningOptions): Numbered {
  const samples = text.apply(sketchHeads(sizeOf(text), options)).apply(merged(mergeSamples));
  const sample = broadcast(samples).map(([only]) => only);
  const guessed = text.apply(numberItems(sample.map(guessFilter), true)).apply(persist({ until: 'job' }));
  const summaries = guessed.apply(map(withoutBaskets, { name })).apply(persist({ until: 'job' }));
  const sketches = summaries.apply(flatMap((piece) => ('counters' in piece ? [piece] : []), { name }));

  const full = adapt<FullSketch, FullSketch, Sample>(
    sample,
    (heads, { isWhole }) => (isWhole ? heads : sketches.apply(merged((a, b) => ({ ...a, ...mergeSketches(a, b) })))),
    { name: 'sketch items' },
  );
  const survey = broadcast(samples.apply(full)).map(([sketch]) => surveyOf(sketch, options));
  const exact = text
    .apply(
      numberItems(
        survey.map(({ filter }) => filter),
        false,
      ),
    )
    .apply(persist({ until: 'job' }));
  const unlessGuessed = (stored: Dataset<Encoded | FullSketch>): Dataset<Encoded> =>
    exact
      .apply(adapt(survey, (own, { isNumbered }) => (isNumbered ? stored : own), { name }))
      .apply(flatMap((piece) => ('counters' in piece ? [] : [piece]), { name }));
  return { encoded: unlessGuessed(guessed), dictionaries: unlessGuessed(summaries), survey };
}

function sketchHeads(size: Broadcast<number>, options: MiningOptions): Operator<BasketBlock, Sample> {
  const { minCount = 0, minSupport = minCount ? 0 : DEFAULT_SUPPORT } = options;
  return mapPartitions(
    async function* (batches, context) {
      const total = await context.get(size);
      const sketcher = new Sketcher(countersFor(total));
      let [bytes, expected, isWhole] = [0, 0, true];
      for await (const batch of batches) {
        for (const piece of batch) {
          sketcher.add(piece);
          if ('bytes' in piece) bytes += piece.bytes.length;
        }
        expected = Math.max(minSupport * sketcher.baskets, (minCount * bytes) / total);
        const isHead = bytes >= LEAST_HEAD_BYTES && bytes <= (LONGEST_HEAD * total) / context.partitions;
        isWhole = !isHead || expected < ENOUGH_OCCURRENCES;
        if (!isWhole) break;
      }
      yield [{ ...sketcher.result(), expected, isWhole }];
    },
    { name: 'sketch items', broadcasts: [size], holds: false },
  );
}

function mergeSamples(a: Sample, b: Sample): Sample {
  return { ...mergeSketches(a, b), expected: a.expected + b.expected, isWhole: a.isWhole && b.isWhole };
}

function merged<T>(merge: (first: T, second: T) => T): Operator<T, T> {
  return named('sketch items', (records) =>
    records
      .apply(keyBy(() => 0))
      .apply(reduceByKey(merge, { partitions: 1 }))
      .apply(values()),
  );
}

function guessFilter(sample: Sample): ItemFilter {
  return filterOf(sample, (1 - DRIFT) * (sample.expected - DEVIATIONS * Math.sqrt(sample.expected)));
}

function surveyOf(sketch: FullSketch, options: MiningOptions): Survey & { filter: ItemFilter; isNumbered: boolean } {
  const { baskets, passed } = sketch;
  if (baskets > MOST_BASKETS) {
    throw new BasketflowError(
      `the input has more than ${MOST_BASKETS} baskets, the most that one job can count. Split it.`,
    );
  }
  const minCount = thresholdOf(options, baskets);
  const filter = filterOf(sketch, minCount);
  return { baskets, minCount, filter, isNumbered: passed !== undefined && passesAllOf(passed, filter) };
}

/** With `sketches`, each partition ends with the sketch of all its items. */
function numberItems(filter: Broadcast<ItemFilter>, sketches: boolean): Operator<BasketBlock, Encoded | FullSketch> {
  return mapPartitions<BasketBlock, Encoded | FullSketch>(
    async function* (batches, context) {
      const passed = await context.get(filter);
      const sketcher = sketches ? new Sketcher(32 * passed.length) : undefined;
      const [encoder, numbered] = [
        new BasketEncoder(passed, context.memory, false, sketcher),
        new NumberedEncoder(passed),
      ];
      for await (const batch of batches) {
        for (const piece of batch) {
          if (!('bytes' in piece)) sketcher?.add(piece);
          yield 'bytes' in piece ? encoder.encode(piece) : [...encoder.close(), numbered.encode(piece)];
        }
      }
      yield encoder.close();
      if (sketcher) yield [{ ...sketcher.result(), passed }];
    },
    { name, broadcasts: [filter] },
  );
}

function withoutBaskets(piece: Encoded | FullSketch): Encoded | FullSketch {
  return 'records' in piece
    ? { names: piece.names, firstNumber: piece.firstNumber, records: new Uint16Array() }
    : piece;
}
