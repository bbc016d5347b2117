/** The reducer of parallel FP-Growth. */
import type { Records } from '../../mining/records.js';
import { GroupMiner, type Miner, type MiningJob } from '../../mining/search/group-miner.js';
import type { Grouping } from '../../mining/search/groups.js';
import type { Method } from '../../mining/search/method.js';
import { PairMiner } from '../../mining/search/pair-miner.js';
import {
  inBatches,
  type Batches,
  type Broadcast,
  type Pair,
  type Resources,
  type Spool,
  type TaskContext,
} from '../../operators/index.js';
import type { Mining } from './mine.js';

type Prefixes = Pair<number, Records>;

/** More partitions than this for each worker only add tasks. */
const MOST_PARTITIONS_PER_WORKER = 64;

export function partitionsForGroups({ groups }: Grouping, { workers }: Resources): number {
  return Math.min(groups, MOST_PARTITIONS_PER_WORKER * workers);
}

/** Takes prefixes that are sorted by group, and gives what the mining's collector makes of each group's sets. */
export function mineEachGroup<T>(
  mining: Mining<T>,
  method: Method,
  groups: Broadcast<Grouping>,
): (sorted: Batches<Prefixes>, context: TaskContext) => Batches<T> {
  return async function* (sorted, context) {
    const { goal } = mining;
    const grouping = await context.get(groups);
    const collector = mining.collector(goal, grouping.minCount, context);
    const spool = <Block>(memory: number): Spool<Block> => context.spool(memory);
    for await (const miner of filledMiners(sorted, { grouping, goal, method, memory: context.memory, spool })) {
      for (const search = miner.start(collector); search.advance();) {
        // An empty batch lets the task be cancelled in the middle of a long search.
        yield* collector.isFull ? inBatches(collector.drain()) : [[]];
      }
    }
    yield* inBatches(collector.drain());
  };
}

/** A miner for each group, once it has all its prefixes. */
async function* filledMiners(sorted: Batches<Prefixes>, job: MiningJob): AsyncGenerator<Miner> {
  let miner: Miner | undefined;
  for await (const batch of sorted) {
    for (const [group, prefixes] of batch) {
      if (miner?.group !== group) {
        if (miner) yield miner;
        miner = job.grouping.onlyPairs ? new PairMiner(job, group) : new GroupMiner(job, group);
      }
      miner.add(prefixes);
    }
  }
  if (miner) yield miner;
}
