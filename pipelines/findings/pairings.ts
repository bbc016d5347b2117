/** What sells together and what does not, by chance among baskets of one size. One search of the pairs serves all of it. */
import { halved } from '../../baskets/group/numbered-baskets.js';
import { limitsFor } from '../../mining/bundles/chance.js';
import { compareRanked, type IdBundle } from '../../mining/bundles/score.js';
import type { SizeChance } from '../../mining/bundles/size-chance.js';
import type { Rows } from '../../mining/covers/rows.js';
import { PairTable, sortedRows, type SortedRows } from '../../mining/pair-table.js';
import { compareLinks, PartnerJudge, type Link, type Pairing } from '../../mining/partners.js';
import { normsFor, SubstituteJudge, type IdSubstitute } from '../../mining/substitutes.js';
import {
  BoundedHeap,
  broadcast,
  firstBy,
  flatMap,
  fromArray,
  inBatches,
  keyBy,
  map,
  mapPartitions,
  named,
  persist,
  range,
  recordsIn,
  topByKey,
  union,
  values,
  type Broadcast,
  type Dataset,
  type Pair,
} from '../../operators/index.js';
import { BUNDLE_DEFAULTS } from '../bundles.js';
import { DEFAULT_LEVEL } from '../options.js';
import { bestBundles } from '../steps/best-bundles.js';
import { sizeChanceOf, type Catalogue, type Census, type Ranking } from '../steps/catalogue.js';
import { after, oneRecord, valuesOf } from '../steps/one-record.js';
import { disjointOf, NO_BAR } from '../steps/rank-bundles.js';

export interface Pairings {
  /** No two share an item. */
  readonly offers: Broadcast<readonly IdBundle[]>;
  /** For each product that has any, best first. */
  readonly partners: Broadcast<readonly (readonly Link[])[]>;
  readonly substitutes: Broadcast<readonly IdSubstitute[]>;
}

interface Terms {
  readonly census: Census;
  /** Only this many of the commonest items are searched. */
  readonly products: number;
  readonly by: 'extra' | 'value';
  readonly minCount: number;
}

const name = 'search pairs';
const [OFFERS, PARTNERS, SUBSTITUTES] = [10, 8, 500];
/** How far down the ranking the offers are sought. */
const DEPTH = 2000;
/** Longer bundles are sought among the items of so many disjoint pairs, and so many partners of each. A small catalogue is searched whole. */
const [SEED_PAIRS, SEED_PARTNERS, SMALL_CATALOGUE] = [15, 4, 100];
/** A page is not worth a long search for them. */
const EFFORT = 0.3;

/** Each task scans all the rows, and judges the pairs of its share of the products. */
function searchPairs(
  rows: Dataset<Rows>,
  ranking: Broadcast<Ranking>,
  chance: Broadcast<SizeChance>,
  terms: Terms,
  limit: number,
): Dataset<Pairing> {
  const { census, products, by, minCount } = terms;
  const hasValues = by === 'value';
  const sort = (block: Rows): SortedRows => {
    const { ranks, values: worth } = sortedRows(hasValues ? block : { ints: block.ints }, products);
    return { ranks, values: worth && halved(worth) };
  };
  const sorted = broadcast(rows.apply(map(sort, { name })));
  // A reader looks at one product's partners at a time, so the level is shared only among those.
  const bars = { minCount, partnerLimit: Math.log(DEFAULT_LEVEL / census.items), bundleLimit: limit };
  const search = mapPartitions<number, Pairing>(
    async function* (_, context) {
      const table = new PairTable(products, context.partition, context.partitions, hasValues);
      for (const block of recordsIn(context.scan(sorted))) yield (table.add(block), []);
      const [{ ids }, model] = await valuesOf([ranking, chance], context);
      const avoidance = { ids, norms: normsFor(model, products, -limit), limit, bar: 0 };
      const judge = new PartnerJudge(
        { ...bars, ids, by, baskets: census.baskets },
        model,
        () => new BoundedHeap<Link>(PARTNERS, compareLinks),
        new BoundedHeap<IdBundle>(DEPTH, compareRanked),
        new SubstituteJudge(avoidance, model, new BoundedHeap<IdSubstitute>(SUBSTITUTES, compareRanked)),
      );
      for (const row of table.rows()) judge.judge(...row);
      yield* inBatches(judge.found());
    },
    { name, broadcasts: [sorted, ranking, chance] },
  );
  const groups = ranking.map((_, { workers, taskMemory }) =>
    Math.max(workers, Math.ceil(PairTable.bytesFor(products, hasValues) / (taskMemory / 2))),
  );
  return after(name, groups, (partitions) => range(0, partitions, { partitions }).apply(search));
}

export function pairingsOf({ ranking, rows: rowsBy }: Catalogue, terms: Terms): Pairings {
  const { census, products, by, minCount } = terms;
  const [{ baskets, items, sizes }, { maxLength }] = [census, BUNDLE_DEFAULTS];
  const rows = rowsBy((size) => size);
  const [chance, limits] = [sizeChanceOf(rows, ranking, census), limitsFor(DEFAULT_LEVEL, items, maxLength)];
  const found = searchPairs(rows, ranking, chance, terms, limits[2]).apply(persist({ until: 'job' }));
  const only = <T>(pick: (each: Pairing) => T | false): Dataset<T> =>
    found.apply(flatMap((each) => [pick(each) || []].flat() as T[], { name }));
  const best = <T extends IdBundle | IdSubstitute>(all: Dataset<T>, top: number): Broadcast<readonly T[]> =>
    broadcast(all.apply(named('keep top', firstBy<T>(top, compareRanked))));

  const pairs = best(
    only((each) => 'bundle' in each && each.bundle),
    DEPTH,
  );
  const partners = broadcast(
    only((each) => 'link' in each && each.link)
      .apply(keyBy(({ item }) => item))
      .apply(
        named('keep top', topByKey<number, Link>(PARTNERS, { compare: (a, b) => compareLinks(b, a), partitions: 1 })),
      )
      .apply(values()),
  );
  const seeding = oneRecord(
    name,
    [pairs, partners, ranking],
    (all, lists, { ids }): Pair<Set<number>, readonly IdBundle[]> => {
      const seeded = new Set(disjointOf(all, SEED_PAIRS).flatMap((pair) => pair.ids));
      const own = [...ids.subarray(0, products).keys()].filter(
        (rank) => products <= SMALL_CATALOGUE || seeded.has(ids[rank]),
      );
      const near = lists.flatMap((links) => (seeded.has(ids[links[0].item]) ? links.slice(0, SEED_PARTNERS) : []));
      return [new Set([...own, ...near.map(({ other }) => other)]), all];
    },
  );
  const bundles = after(name, broadcast(seeding), ([[seeds, all]]) => {
    const bar = disjointOf(all, SEED_PAIRS)[SEED_PAIRS - 1] ?? NO_BAR;
    const longer = bestBundles(
      {
        ...{ rows, ranking, chance, baskets, ranks: products, strata: sizes.length, top: DEPTH, given: 0 },
        ...{ categories: undefined, algorithm: undefined, effort: EFFORT, settles: true },
        partBytes: 200 + 8 * sizes.filter(Boolean).length,
      },
      { by, minCount, limits, bar, minLength: 3, maxLength, from: 0, allows: (rank) => seeds.has(rank) },
    );
    return longer.apply(union(fromArray(all)));
  });
  return {
    offers: best(bundles, 2 * DEPTH).map((all) => disjointOf(all, OFFERS)),
    partners,
    substitutes: best(
      only((each) => 'substitute' in each && each.substitute),
      SUBSTITUTES,
    ),
  };
}
