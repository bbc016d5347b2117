/** The reducer of parallel FP-Growth. */
import type { Records } from '../../mining/records.js';
import { GroupMiner, type Miner } from '../../mining/search/group-miner.js';
import type { Grouping } from '../../mining/search/groups.js';
import type { Method } from '../../mining/search/method.js';
import { PairMiner } from '../../mining/search/pair-miner.js';
import {
  inBatches,
  type Batches,
  type Broadcast,
  type Pair,
  type Spool,
  type TaskContext,
} from '../../operators/index.js';
import type { Mining } from './mine.js';

type Prefixes = Pair<number, Records>;

/** Takes one group's prefixes, and gives what the mining's collector makes of its sets. */
export function mineGroup<T>(
  mining: Mining<T>,
  method: Method,
  groups: Broadcast<Grouping>,
): (batches: Batches<Prefixes>, context: TaskContext) => Batches<T> {
  return async function* (batches, context) {
    const { goal } = mining;
    const grouping = await context.get(groups);
    const collector = mining.collector(goal, grouping.minCount, context);
    const spool = <Block>(memory: number): Spool<Block> => context.spool(memory);
    const job = { grouping, goal, method, memory: context.memory, spool };
    const miner: Miner = new (grouping.onlyPairs ? PairMiner : GroupMiner)(job, context.partition);
    for await (const batch of batches) for (const [, prefixes] of batch) miner.add(prefixes);
    for (const search = miner.start(collector); search.advance();) {
      // An empty batch lets the task be cancelled in the middle of a long search.
      yield* collector.isFull ? inBatches(collector.drain()) : [[]];
    }
    yield* inBatches(collector.drain());
  };
}
