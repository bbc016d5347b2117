/** Parallel FP-Growth (Li et al., RecSys 2008). A record is a packed block of many baskets. Apriori shares step 1. */
import type { Encoded } from '../baskets/text/encoder.js';
import { planGroups } from '../mining/search/groups.js';
import type { Method } from '../mining/search/method.js';
import { PREFIX_BLOCK_INTS, prefixesByGroup } from '../mining/search/prefixes.js';
import {
  broadcast,
  flatMap,
  hashPartitioner,
  mapPartitions,
  named,
  partitionBy,
  reduceByKey,
  type Broadcast,
  type Dataset,
} from '../operators/index.js';
import type { Aside, MiningOptions } from './options.js';
import { countsIn, keepFrequent, rankItems, toIds, type Corpus, type ItemCount } from './steps/encode.js';
import { inLongBlocks } from './steps/long-blocks.js';
import { mineGroup } from './steps/mine-groups.js';
import type { Mining } from './steps/mine.js';
import { encode, type Countable, type Survey } from './steps/number-items.js';

export function countItems(
  text: Countable,
  options: MiningOptions,
): { encoded: Dataset<Encoded>; counts: Dataset<ItemCount>; survey: Broadcast<Survey> } {
  // 1. Count the items.
  const { encoded, dictionaries, survey } = encode(text, options);
  const counts = dictionaries.apply(mapPartitions(countsIn, { name: 'count items' })).apply(
    named(
      'count items',
      reduceByKey((a, b) => a + b, { partitioner: hashPartitioner }),
    ),
  );
  return { encoded, counts: ('counts' in text && text.counts) || counts, survey };
}

/** With `topItems`, only that many items are kept. */
export function frequentItems(text: Countable, options: MiningOptions & Aside, topItems?: number): Corpus {
  // Rank the frequent ones, and give every task the ranks.
  const { encoded, counts, survey } = countItems(text, options);
  const frequent = counts.apply(keepFrequent(survey, topItems, options));
  const tooLarge = 'Raise `minSupport` or `minCount`, or raise `memory`.';
  const vocabulary = broadcast(frequent, { tooLarge }).map((items) => rankItems(items, options, topItems));
  return { vocabulary, baskets: encoded.apply(toIds(vocabulary)) };
}

export function parallelFpGrowth<T>(mining: Mining<T>, method: Method): Dataset<T> {
  const { baskets, items, goal } = mining;

  // 2. Assign the items to groups of about equal cost.
  const groups = items.map((counts, resources) => planGroups(counts, method, goal, resources));
  const partitions = groups.map((grouping) => grouping.groups);

  return (
    baskets
      .apply(inLongBlocks(PREFIX_BLOCK_INTS, 1 / 4))
      // 3. Each basket gives each group one prefix, which ends at its last item of that group.
      .apply(flatMap(prefixesByGroup, { broadcast: groups, name: 'deal prefixes' }))
      // 4. Each group goes to a reducer of its own.
      .apply(named('deal prefixes', partitionBy({ partitioner: (group) => group, partitions })))
      // 5. It mines the sets whose rarest item the group owns, so no two groups find the same set.
      .apply(mapPartitions(mineGroup(mining, method, groups), { broadcasts: [groups], name: `mine (${method})` }))
  );
}
