/** What sells together and what does not, by chance among baskets of one size. One search of the pairs serves all of it. */
import { limitsFor } from '../../mining/bundles/chance.js';
import { compareRanked, type IdBundle } from '../../mining/bundles/score.js';
import { compareLinks, PartnerJudge, type Link, type Pairing } from '../../mining/partners.js';
import { normsFor, SubstituteJudge, type IdSubstitute } from '../../mining/substitutes.js';
import {
  BoundedHeap,
  broadcast,
  firstBy,
  flatMap,
  fromArray,
  keyBy,
  named,
  persist,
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
import { sizeChanceOf, type Catalogue, type Census } from '../steps/catalogue.js';
import { after, oneRecord } from '../steps/one-record.js';
import { disjointOf, NO_BAR } from '../steps/rank-bundles.js';
import { searchCovers } from '../steps/search-covers.js';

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

export function pairingsOf({ ranking, rows: rowsBy }: Catalogue, { census, products, by, minCount }: Terms): Pairings {
  const [{ baskets, items, sizes }, { maxLength }] = [census, BUNDLE_DEFAULTS];
  const rows = rowsBy((size) => size);
  const [chance, limits] = [sizeChanceOf(rows, ranking, census), limitsFor(DEFAULT_LEVEL, items, maxLength)];
  const scope = ranking.map(({ counts }) => {
    const wanted = counts.map((count, rank) => (rank < products && count > 1 ? count : 0));
    return { counts: wanted, baskets, maxLength: 2, strata: 0, hasValues: by === 'value' };
  });
  // A reader looks at one product's partners at a time, so the level is shared only among those.
  const terms = { baskets, by, minCount, partnerLimit: Math.log(DEFAULT_LEVEL / items), bundleLimit: limits[2] };
  const search = searchCovers(scope, name, [ranking, chance], ([{ ids }, model]) => {
    const avoidance = { ids, norms: normsFor(model, products, -limits[2]), limit: limits[2], bar: 0 };
    return new PartnerJudge(
      { ...terms, ids },
      model,
      () => new BoundedHeap<Link>(PARTNERS, compareLinks),
      new BoundedHeap<IdBundle>(DEPTH, compareRanked),
      new SubstituteJudge(avoidance, model, new BoundedHeap<IdSubstitute>(SUBSTITUTES, compareRanked)),
    );
  });
  const found = rows.apply(search).apply(persist({ until: 'job' }));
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
