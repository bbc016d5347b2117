/**
 * The exact top bundles, in rounds. The Nth best score of each bounds the next: pairs of the commonest items, the other pairs,
 * and longer sets. By lift or value those often beat every pair, so the items of the best pairs are first searched by themselves.
 */
import type { Wish } from '../../mining/bundles/chance.js';
import { firstDisjoint } from '../../mining/bundles/disjoint.js';
import { compareRanked, type IdBundle } from '../../mining/bundles/score.js';
import { logChoose } from '../../mining/rules/fisher.js';
import { broadcast, firstBy, fromArray, named, union, type Dataset } from '../../operators/index.js';
import { bestBundles, type BundleSearch, type Round } from './best-bundles.js';
import { COMMONEST_ITEMS } from './catalogue.js';
import { after } from './one-record.js';

export interface BundleTerms extends BundleSearch, Omit<Wish, 'minLength' | 'bar'> {
  /** By rank, the item's id. */
  readonly ids: Int32Array;
  /** When ranking by value: by rank, the most that a pair with the item can be worth, and then a longer set. */
  readonly reach: readonly Float64Array[] | undefined;
}

type GoOn = (best: readonly IdBundle[]) => Dataset<IdBundle>;

export const NO_BAR = { score: -Infinity, ids: [] };
/** The items that are searched first make about this many sets. */
const SEEDED_SETS = 500_000;
/** How far down the ranking one search for disjoint bundles looks: ten for each that is missing, within these. */
const [LEAST_DEPTH, MOST_DEPTH] = [200, 20_000];

/** Hands the top bundles that hold none of the `banned` ids to `goOn`, best first. */
export function topBundles(terms: BundleTerms, goOn: GoOn = fromArray, banned = new Set<number>()): Dataset<IdBundle> {
  const { top, ranks, given, maxLength, reach, ids } = terms;
  function run(kept: readonly IdBundle[], own: Partial<Round>, then: GoOn): Dataset<IdBundle> {
    const { bar = kept[top - 1] ?? NO_BAR, maxLength: longest = 2 } = own;
    const allows = (rank: number): boolean =>
      own.allows?.(rank) !== false &&
      !banned.has(ids[rank]) &&
      (!reach || reach[Number(longest > 2)][rank] >= bar.score);
    const round = { ...terms, minLength: 2, maxLength: 2, from: given > 0 ? ranks - 1 : 0, ...own, bar, allows };
    const found = bestBundles(terms, round).apply(union(fromArray(kept)));
    return after(
      'search bundles',
      broadcast(found.apply(named('keep top', firstBy<IdBundle>(top, compareRanked)))),
      then,
    );
  }
  function longer(pairs: readonly IdBundle[]): Dataset<IdBundle> {
    if (maxLength === 2) return goOn(pairs);
    const [lengths, seeds] = [{ minLength: Math.max(3, given), maxLength }, seedsIn(pairs, maxLength)];
    if (terms.by === 'extra') return run(pairs, lengths, goOn);
    return run(pairs, { ...lengths, allows: (rank) => seeds.has(ids[rank]) }, (seeded) =>
      run(pairs, { ...lengths, bar: seeded[top - 1] ?? NO_BAR }, goOn),
    );
  }
  if (given > 2) return longer([]);
  if (given > 0 || ranks <= COMMONEST_ITEMS) return run([], {}, longer);
  return run([], { allows: (rank) => rank < COMMONEST_ITEMS }, (common) =>
    run(common, { from: COMMONEST_ITEMS }, longer),
  );
}

function seedsIn(pairs: readonly IdBundle[], length: number): Set<number> {
  const seeds = new Set<number>();
  for (const id of pairs.flatMap(({ ids }) => ids))
    if (seeds.size < length || logChoose(seeds.size, length) < Math.log(SEEDED_SETS)) seeds.add(id);
  return seeds;
}

/** The best bundles of a ranking that share no item. */
export function disjointOf(ranked: readonly IdBundle[], top: number): IdBundle[] {
  return firstDisjoint(ranked, top, ({ ids }) => ids);
}

/** The same, of all bundles. */
export function disjointBundles(terms: BundleTerms, taken: readonly IdBundle[] = []): Dataset<IdBundle> {
  const depth = Math.min(MOST_DEPTH, Math.max(LEAST_DEPTH, 10 * (terms.top - taken.length)));
  const banned = new Set(taken.flatMap(({ ids }) => ids));
  const goOn: GoOn = (best) => {
    const all = disjointOf([...taken, ...best], terms.top);
    return all.length === terms.top || best.length < depth ? fromArray(all) : disjointBundles(terms, all);
  };
  return topBundles({ ...terms, top: depth }, goOn, banned);
}
