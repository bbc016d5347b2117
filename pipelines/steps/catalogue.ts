/** Where the miners with no threshold start: the items in rank order, and the baskets as rows of ranks. */
import { Translator, type Encoded, type EncodedBaskets } from '../../baskets/text/encoder.js';
import { SizeChance } from '../../mining/bundles/size-chance.js';
import { CoverLister } from '../../mining/covers/cover.js';
import { rowsOf, type Rows } from '../../mining/covers/rows.js';
import { ItemIds } from '../../mining/item-ids.js';
import { FIELDS, LENGTH } from '../../mining/packed.js';
import { idsByRank } from '../../mining/vocabulary.js';
import { broadcast, map, mapPartitions, persist, type Broadcast, type Dataset } from '../../operators/index.js';
import type { Aside } from '../options.js';
import { countItems } from '../parallel-fp-growth.js';
import { keepFrequent, rankItems, type ItemCount } from './encode.js';
import type { Countable } from './number-items.js';
import { oneRecord } from './one-record.js';
import { searchCovers } from './search-covers.js';
import { total } from './total.js';

export interface Census {
  readonly baskets: number;
  /** The distinct items of the whole input. */
  readonly items: number;
  /** By size, how many baskets have it. */
  readonly sizes: Int32Array;
}

export interface Ranking {
  readonly baskets: number;
  /** By id. */
  readonly names: readonly string[];
  /** By rank. */
  readonly ids: Int32Array;
  readonly counts: Int32Array;
}

export interface Catalogue {
  readonly census: Broadcast<Census>;
  readonly counts: Dataset<ItemCount>;
  readonly ranking: Broadcast<Ranking>;
  readonly rows: (stratumOf: (size: number, block: EncodedBaskets) => number) => Dataset<Rows>;
}

/** The pairs of this many items are counted in about the time that reading the baskets takes. */
export const COMMONEST_ITEMS = 500;
/** In a larger catalogue, an item that is in one basket is not worth its memory. */
export const LARGE_CATALOGUE = 100_000;

/** Every item counts towards the number of tests, but only those in `leastCount` baskets get a rank. Those of `last` come last. */
export function catalogueOf(
  text: Countable,
  leastCount: (census: Census) => number,
  {
    last = [],
    isAside,
    tooLarge = 'Raise `memory`, or merge items with `lookup`.',
  }: Aside & { last?: readonly string[]; tooLarge?: string } = {},
): Catalogue {
  const { encoded, counts } = countItems(text, { minCount: 1 });
  const everyItem = counts.apply(persist({ until: 'job' }));
  const parts = [broadcast(encoded.apply(countSizes())), total(everyItem.apply(map(() => 1)))] as const;
  const census = broadcast(oneRecord('count sizes', parts, censusOf)).map(([only]) => only);
  const survey = census.map((own) => ({ baskets: own.baskets, minCount: leastCount(own) }));
  const ranking = broadcast(everyItem.apply(keepFrequent(survey, undefined, { isAside })), { tooLarge }).map(
    (items) => {
      const { names, counts: byId, baskets } = rankItems(items, { minCount: 1 }, undefined);
      const isLast = (id: number): number => Number(last.includes(names[id]));
      const ids = idsByRank(byId, 1);
      if (last.length > 0) ids.sort((a, b) => isLast(a) - isLast(b));
      return { baskets, names, ids, counts: ids.map((id) => byId[id]) };
    },
  );
  const ranks = ranking.map(({ names, ids }) => new ItemIds(Array.from(ids, (id) => names[id])));
  const rows: Catalogue['rows'] = (stratumOf) =>
    encoded.apply(
      mapPartitions<Encoded, Rows>(
        async function* (batches, context) {
          const translator = new Translator(await context.get(ranks));
          for await (const batch of batches)
            for (const block of batch)
              if ('records' in block) yield [rowsOf(block, translator.idsFor(block), (size) => stratumOf(size, block))];
        },
        { name: 'to ranks', broadcasts: [ranks], holds: false },
      ),
    );
  return { census, counts: everyItem, ranking, rows };
}

/** Takes rows whose strata are their sizes. */
export function sizeChanceOf(
  rows: Dataset<Rows>,
  ranking: Broadcast<Ranking>,
  { sizes }: Census,
): Broadcast<SizeChance> {
  const scope = ranking.map(({ counts, baskets }) => ({ counts, baskets, maxLength: 1, strata: sizes.length }));
  const covers = rows.apply(searchCovers(scope, 'count items by size', [], () => new CoverLister(1, () => true)));
  return broadcast(covers, { tooLarge: 'Raise `memory`.' }).map((listed) => new SizeChance(listed, sizes));
}

function countSizes(): (blocks: Dataset<Encoded>) => Dataset<Map<number, number>> {
  return mapPartitions<Encoded, Map<number, number>>(
    async function* (batches) {
      const sizes = new Map<number, number>();
      for await (const batch of batches) {
        for (const { records } of batch.filter((block) => 'records' in block))
          for (let at = 0; at < records.length; at += FIELDS + records[at + LENGTH])
            sizes.set(records[at + LENGTH], (sizes.get(records[at + LENGTH]) ?? 0) + 1);
      }
      yield [sizes];
    },
    { name: 'count sizes', holds: false },
  );
}

function censusOf(parts: readonly Map<number, number>[], items: number): Census {
  const counted = parts.flatMap((part) => [...part]);
  const sizes = new Int32Array(1 + counted.reduce((most, [size]) => Math.max(most, size), 0));
  for (const [size, baskets] of counted) sizes[size] += baskets;
  return { baskets: sizes.reduce((a, b) => a + b, 0), items, sizes };
}
