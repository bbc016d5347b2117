import { BLOCK_INTS, coalesce, cut, type Packed } from '../../mining/packed.js';
import { dropRedundant } from '../../mining/rules/redundancy.js';
import { CONSEQUENT_PART, hashOf } from '../../mining/rules/rule-record.js';
import {
  inBatches,
  mapPartitions,
  operator,
  recordsIn,
  sizeOf,
  type Batches,
  type Broadcast,
  type Operator,
  type TaskContext,
} from '../../operators/index.js';
import { partitionsFor, shuffleRecords } from './partition-records.js';

/** Rules outnumber their sets, and a trie of them is larger again. */
const RULE_GROWTH = 64;
/** Partitions of rules are uneven, and several for each worker even the load out. */
const PARTITIONS_PER_WORKER = 6;
const MOST_SHARD_INTS = 2 ** 23;

/** Partitions rules by a number below 2 ** 31, and passes a partition's rules to `use` in shards that fit in memory. */
export function inShards<T>(
  name: string,
  placeOf: (rules: Packed, at: number) => number,
  use: (shards: () => Iterable<Packed>, context: TaskContext) => Batches<T> | Iterable<readonly T[]>,
  broadcasts: Broadcast<unknown>[] = [],
): Operator<Packed, T> {
  const sharded = mapPartitions<Packed, T>(
    async function* (batches, context) {
      const stored = context.spool<Packed>(context.memory / 8);
      for await (const batch of batches) stored.write(batch);
      yield* use(() => coalesce(recordsIn(stored), Math.min(MOST_SHARD_INTS, context.memory / 32)), context);
    },
    { name, broadcasts },
  );
  return operator((rules) => {
    const partitions = partitionsFor(sizeOf(rules), RULE_GROWTH, PARTITIONS_PER_WORKER);
    return rules.apply(shuffleRecords(partitions, placeOf)).apply(sharded);
  });
}

/** Drops each rule whose consequent follows at least as surely from part of its antecedent. */
export function pruneRedundant(): Operator<Packed, Packed> {
  return inShards('prune redundant rules', hashOf(CONSEQUENT_PART), function* (shards) {
    for (let rules of shards()) {
      for (const rivals of shards()) rules = dropRedundant(rules, rivals);
      yield* inBatches(cut(rules, BLOCK_INTS));
    }
  });
}
