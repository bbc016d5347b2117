/**
 * The search behind `antecedent` and `consequent`. It mines only the baskets that hold the given items, with those
 * items taken out. The counts of the rule sides that lack some of them come from one more pass over all baskets.
 */
import { countByMatrix } from '../mining/apriori/count-by-matrix.js';
import { BLOCK_INTS, endOf, FIELDS, filterRecords, Packer, renumber, sortInts, type Packed } from '../mining/packed.js';
import type { RuleShape } from '../mining/rules/derive.js';
import type { Goal } from '../mining/search/collector.js';
import type { ItemCounts } from '../mining/search/groups.js';
import {
  adapt,
  broadcast,
  map,
  mapPartitions,
  named,
  persist,
  reduceByKey,
  union,
  type Broadcast,
  type Dataset,
  type Pair,
} from '../operators/index.js';
import { frequentSets } from './frequent-sets.js';
import type { Derivation } from './options.js';
import { countSets } from './steps/count-sets.js';
import type { Corpus } from './steps/encode.js';
import { notFrequent } from './steps/holding-any.js';
import { inLongBlocks } from './steps/long-blocks.js';
import { listSets } from './steps/mine.js';

/** `sets` are the frequent sets that hold all the given items, and `known` has every side of their rules too. */
export function setsHolding(
  { vocabulary, baskets }: Corpus,
  shape: Broadcast<RuleShape>,
  goal: Goal,
  { antecedent = [], consequent = [], maxConsequent = 1, algorithm }: Derivation,
): { sets: Dataset<Packed>; known: Dataset<Packed> } {
  const names = [...antecedent, ...consequent];
  const others = vocabulary.map((words) =>
    Int32Array.from(words.names, (name, id) => (names.includes(name) ? -1 : id)),
  );
  const restricted = baskets.apply(
    map((block, numbers) => holding(block, numbers, names.length), { broadcast: others, name: 'restrict' }),
  );
  const tally = mapPartitions<Packed, Pair<0, ItemCounts>>(
    async function* (batches, context) {
      const words = await context.get(vocabulary);
      const missing = names.find((name) => !words.names.includes(name));
      if (missing) context.notice(notFrequent(missing));
      const items = { counts: new Int32Array(words.names.length), baskets: 0, minCount: words.minCount };
      for await (const batch of batches) {
        for (const block of batch) {
          for (let at = 0; at < block.length; at = endOf(block, at), items.baskets++) {
            for (let field = at + FIELDS; field < endOf(block, at); field++) items.counts[block[field]]++;
          }
        }
      }
      yield [[0, items]];
    },
    { name: 'restrict', broadcasts: [vocabulary], holds: false },
  );
  const totals = restricted.apply(tally).apply(named('count items', reduceByKey(addCounts, { partitions: 1 })));
  const items = broadcast(totals).map(([[, counts]]) => counts);

  const room = goal.maxLength - names.length;
  const empty = totals.apply(
    map(([, { baskets: count, minCount }]) =>
      count >= minCount && room >= 0 ? Int32Array.of(count, 0) : Int32Array.of(),
    ),
  );
  const mining = { baskets: restricted, items, goal: { ...goal, maxLength: room }, collector: listSets };
  const rests = (room > 0 ? empty.apply(union(frequentSets(mining, algorithm))) : empty).apply(
    persist({ until: 'job' }),
  );
  const withItems = (pick: (own: RuleShape) => readonly number[]): Dataset<Packed> =>
    rests.apply(map((block, own) => extend(block, pick(own)), { broadcast: shape, name: 'add the given items' }));

  const sets = withItems((own) => [...own.inAntecedent, ...own.inConsequent]).apply(persist({ until: 'job' }));
  const sides = [
    ...(consequent.length > 0 ? [withItems((own) => own.inAntecedent)] : []),
    ...(antecedent.length > 0 && maxConsequent > 1 ? [withItems((own) => own.inConsequent)] : []),
  ];
  if (sides.length === 0) return { sets, known: sets };
  // Each block of sets costs a pass over the baskets, so they should be few.
  const wanted = sides[0].apply(union(...sides.slice(1))).apply(inLongBlocks(32 * BLOCK_INTS, 1 / 16));
  const counted = baskets.apply(
    adapt(vocabulary, (all, words) => all.apply(countSets(wanted, words.names.length, countByMatrix))),
  );
  return { sets, known: sets.apply(union(counted)).apply(persist({ until: 'job' })) };
}

/** The baskets that lose `given` items when they are renumbered. */
function holding(block: Packed, numbers: Int32Array, given: number): Packed {
  const kept = filterRecords(block, (at) => {
    let held = 0;
    for (let field = at + FIELDS; field < endOf(block, at); field++) held += numbers[block[field]] >>> 31;
    return held === given;
  });
  return renumber(kept, numbers);
}

function addCounts(a: ItemCounts, b: ItemCounts): ItemCounts {
  return { ...a, baskets: a.baskets + b.baskets, counts: a.counts.map((count, id) => count + b.counts[id]) };
}

/** Adds ids to each set, and leaves out the sets that are still too short to need looking up. */
function extend(sets: Packed, ids: readonly number[]): Packed {
  const extended = new Packer();
  for (let at = 0; at < sets.length; at = endOf(sets, at)) {
    const set = Int32Array.of(...sets.subarray(at + FIELDS, endOf(sets, at)), ...ids);
    sortInts(set, 0, set.length);
    if (set.length > 1) extended.add(sets[at], set, 0, set.length);
  }
  return extended.take();
}
