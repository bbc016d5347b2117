/** Each user's best item and nothing else. For that, the rules of a few hundred items need not be listed or indexed. */
import type { LabelledText } from '../../baskets/text/labelled-text.js';
import { Packer, type Packed } from '../../mining/packed.js';
import { BestItems, bitRowsOf } from '../../mining/rules/best-items.js';
import type { RuleTest } from '../../mining/rules/consequent-trie.js';
import { lift } from '../../mining/rules/measures.js';
import { idsByRank, ranksOf, type Vocabulary } from '../../mining/vocabulary.js';
import {
  adapt,
  broadcast,
  inBatches,
  map,
  mapPartitions,
  named,
  operator,
  rebalance,
  recordsIn,
  sizeOf,
  type Broadcast,
  type Dataset,
  type Operator,
} from '../../operators/index.js';
import type { Derived } from '../derive-rules.js';
import type { Derivation } from '../options.js';
import { indexShards, matchUsers } from './match-users.js';
import { encodeUsers } from './number-users.js';
import { partitionsFor } from './partition-records.js';

/** Every user is tried for every item, which pays only while the items are few. */
const MOST_ITEMS = 1024;
/** The tries take about this many times the packed size of the sets. */
const TRIE_GROWTH = 2.5;
/** The share of a task's memory for the users who wait, and the most bytes of them. */
const USERS_SHARE = 1 / 6;
const MOST_WAITING_BYTES = 32 * 2 ** 20;

type Thresholds = Pick<Derivation, 'minConfidence' | 'minLift'>;

/** An id for each user, in input order, or -1 if no rule fires. The rules have one consequent, and only these thresholds. */
export function bestItems(
  vocabulary: Broadcast<Vocabulary>,
  { sets, rules }: Derived,
  thresholds: Thresholds,
): Operator<LabelledText, number> {
  const name = 'match users';
  const byRules = (users: Dataset<LabelledText>): Dataset<number> =>
    users
      .apply(matchUsers(vocabulary, rules.apply(indexShards(vocabulary)), { top: 1 }))
      .apply(map(({ hits }) => hits[0]?.consequent ?? -1, { name }));
  const ifSetsFit = adapt<LabelledText, number, number>(
    sizeOf(sets),
    (users, bytes, { taskMemory }) =>
      TRIE_GROWTH * bytes < taskMemory ? users.apply(fromSets(vocabulary, sets, thresholds)) : byRules(users),
    { name },
  );
  return adapt(
    vocabulary,
    (users, { names }) => (names.length <= MOST_ITEMS ? users.apply(ifSetsFit) : byRules(users)),
    { name },
  );
}

function fromSets(
  vocabulary: Broadcast<Vocabulary>,
  sets: Dataset<Packed>,
  { minConfidence = 0, minLift = 0 }: Thresholds,
): Operator<LabelledText, number> {
  const table = broadcast(sets);
  const ranked = vocabulary.map(({ counts, baskets }) => {
    const ids = idsByRank(counts, 1);
    return { ids, ranks: ranksOf(ids, counts.length), baskets };
  });
  const match = mapPartitions<Int32Array, number>(
    async function* (batches, context) {
      const { ids, ranks, baskets } = await context.get(ranked);
      const isWanted: RuleTest = (both, a, c) => both / a >= minConfidence && lift(both, a, c, baskets) >= minLift;
      const best = new BestItems(
        recordsIn(context.scan(table)),
        ids,
        ranks,
        minConfidence + minLift > 0 ? isWanted : undefined,
      );
      const most = Math.min(MOST_WAITING_BYTES, USERS_SHARE * context.memory) / Int32Array.BYTES_PER_ELEMENT;
      const waiting = new Packer();
      for await (const batch of batches) {
        for (const bits of batch) waiting.append(bits);
        if (waiting.length > most) yield* inBatches(best.of(waiting.take()));
      }
      yield* inBatches(best.of(waiting.take()));
    },
    { name: 'match users', broadcasts: [ranked, table] },
  );
  return operator((text) => {
    // Each task builds the tries anew, so there is one for each worker.
    const share = adapt<Int32Array, Int32Array, number>(
      partitionsFor(sizeOf(text), 0),
      (rows, partitions) =>
        rows.apply(
          named(
            'share users',
            rebalance((bits) => bits.length, { partitions }),
          ),
        ),
      { name: 'share users' },
    );
    return text
      .apply(encodeUsers(vocabulary, { top: 1 }))
      .apply(map(({ baskets }, { ranks }) => bitRowsOf(baskets, ranks), { broadcast: ranked, name: 'read users' }))
      .apply(share)
      .apply(match);
  });
}
