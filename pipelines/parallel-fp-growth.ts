/** Parallel FP-Growth (Li et al., RecSys 2008), from step 2 on. Step 1, which counts the items, is `steps/encode.ts`. */
import type { Packed } from '../mining/packed.js';
import { GroupMiner } from '../mining/search/group-miner.js';
import { planGroups, PrefixDealer } from '../mining/search/groups.js';
import type { Method } from '../mining/search/projector.js';
import type { Collector } from '../mining/search/search.js';
import { inBatches } from '../operators/core/batcher.js';
import type { Dataset } from '../operators/core/dataset.js';
import type { Pair } from '../operators/core/operator.js';
import { mapPartitions } from '../operators/map-partitions.js';
import { repartitionAndSortWithinPartitions } from '../operators/repartition-and-sort-within-partitions.js';
import type { Mining } from './steps/mine.js';

type Prefixes = Pair<number, Packed>;

export function parallelFpGrowth<T>(mining: Mining<T>, method: Method): Dataset<T> {
  const { baskets, items, goal } = mining;

  // 2. Rank the items, and deal them into groups of about equal cost.
  const plan = items.map((counts, resources) => planGroups(counts, method, resources));

  // 3. Each basket gives each group one prefix, which ends at its last item of that group.
  const dealPrefixes = mapPartitions<Packed, Prefixes>(
    async function* (batches, context) {
      const dealer = new PrefixDealer(await context.get(plan), goal.kind !== 'all', context.memory);
      for await (const batch of batches) {
        for (const block of batch) {
          dealer.add(block);
          yield [...dealer.take(false)];
        }
      }
      yield* inBatches(dealer.take(true));
    },
    { name: 'deal prefixes', uses: [plan] },
  );

  // 4. A reducer gets one group at a time.
  const byGroup = repartitionAndSortWithinPartitions<number, Packed>({
    partitioner: (group, partitions) => group % partitions,
    partitions: plan.map(({ groups }, { workers }) => Math.min(groups, 64 * workers)),
  });

  // 5. It mines the sets whose rarest item the group owns, so no two groups find the same set.
  const mineGroups = mapPartitions<Prefixes, T>(
    async function* (batches, context) {
      const grouping = await context.get(plan);
      const collector = mining.collector(goal, grouping.minCount, context);
      const job = {
        grouping,
        goal,
        method,
        memory: context.memory,
        shelf: (memory: number) => context.spool<Packed>(memory),
      };
      let miner: GroupMiner | undefined;
      for await (const batch of batches) {
        for (const [group, prefixes] of batch) {
          if (miner && miner.group !== group) yield* search(miner, collector);
          if (miner?.group !== group) miner = new GroupMiner(job, group);
          miner.add(prefixes);
        }
      }
      if (miner) yield* search(miner, collector);
      yield* inBatches(collector.drain());
    },
    { name: `mine (${method})`, uses: [plan] },
  );

  return baskets.apply(dealPrefixes).apply(byGroup).apply(mineGroups);
}

function* search<T>(miner: GroupMiner, collector: Collector<T>): Generator<T[]> {
  for (const running = miner.start(collector); running.advance();) {
    // An empty batch lets the task be cancelled in the middle of a long search.
    yield* collector.isFull ? inBatches(collector.drain()) : [[]];
  }
}
