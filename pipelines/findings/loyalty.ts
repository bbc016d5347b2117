/** What customers do over time: how much of the sales comes after their first order, and what they buy after what. */
import type { OrderPiece } from '../../baskets/group/order-pieces.js';
import {
  FirstPurchases,
  FollowerCounter,
  noRepeats,
  pairsBelow,
  type Followers,
  type Repeats,
} from '../../mining/followers.js';
import type { Histories } from '../../mining/histories.js';
import type { Packed } from '../../mining/packed.js';
import {
  broadcast,
  flatMap,
  inBatches,
  mapPartitions,
  persist,
  range,
  recordsIn,
  type Broadcast,
  type Dataset,
} from '../../operators/index.js';
import { DEFAULT_LEVEL } from '../options.js';
import { historiesOf, partitionsFor } from '../steps/histories.js';
import { after, oneRecord } from '../steps/one-record.js';
import type { Ledger } from './sales.js';

export interface Loyalty {
  readonly repeats: Repeats;
  /** By rank, for as many of the commonest products as were searched. */
  readonly followers: readonly Followers[];
}

interface Tally {
  readonly repeats: Repeats;
  /** For each of `cuts`. */
  readonly pairs: readonly number[];
}

const name = 'find followers';
const SHOWN_FOLLOWERS = 5;
/** Fewer products are searched where they would make more pairs than this, and than so many for each line of the orders. */
const [FEW_PAIRS, PAIRS_PER_LINE] = [2e8, 10];
/** A larger table of counts falls out of the processor's cache. */
const TABLE_BYTES = 16 * 2 ** 20;

/** `names` are by rank, and the page has the first `products` of them. */
export function loyaltyOf(
  pieces: Dataset<OrderPiece>,
  names: Broadcast<readonly string[]>,
  products: number,
  { lines, orders, days }: Ledger,
): Dataset<Loyalty> {
  const cuts = [1, 2, 4, 8, 16, 32].map((part) => Math.ceil(products / part));
  const partitions = names.map((_, resources) => partitionsFor({ rows: lines, orders }, resources));
  const listFirsts = mapPartitions<Histories, Packed | Tally>(
    async function* (batches, context) {
      const [firsts, pairs] = [new FirstPurchases((await context.get(names)).length, products), cuts.map(() => 0)];
      for await (const batch of batches) {
        const blocks = batch.map((block) => firsts.of(block));
        for (const block of blocks) pairsBelow(block, cuts).forEach((more, index) => (pairs[index] += more));
        yield blocks;
      }
      yield [{ repeats: firsts.repeats, pairs }];
    },
    { name, broadcasts: [names], holds: false },
  );
  const listed = historiesOf(pieces, names, partitions, (days.get('') ?? 0) < orders)
    .apply(listFirsts)
    .apply(persist({ until: 'job' }));
  const tallies = broadcast(listed.apply(flatMap((each) => ('repeats' in each ? [each] : []), { name })));
  const firsts = broadcast(listed.apply(flatMap((each) => ('repeats' in each ? [] : [each]), { name })));

  const plan = tallies.map((parts, { workers, taskMemory }) => {
    const pairsOf = (index: number): number => parts.reduce((sum, { pairs }) => sum + pairs[index], 0);
    const items =
      cuts.find((_, index) => pairsOf(index) <= Math.max(FEW_PAIRS, PAIRS_PER_LINE * lines)) ?? cuts[cuts.length - 1];
    return { items, groups: Math.max(workers, Math.ceil((4 * items ** 2) / Math.min(TABLE_BYTES, taskMemory / 2))) };
  });
  const followers = after(name, plan, ({ items, groups }) =>
    range(0, groups, { partitions: groups }).apply(
      mapPartitions<number, Followers>(
        async function* (_, context) {
          const counter = new FollowerCounter(items, context.partition, groups);
          for (const block of recordsIn(context.scan(firsts))) yield (counter.add(block), []);
          yield* inBatches(counter.best(SHOWN_FOLLOWERS, Math.log(DEFAULT_LEVEL / items)));
        },
        { name, broadcasts: [firsts] },
      ),
    ),
  );
  return oneRecord(name, [tallies, broadcast(followers)], (parts, found) => {
    const repeats = noRepeats();
    for (const part of parts)
      for (const field of Object.keys(repeats) as (keyof Repeats)[]) repeats[field] += part.repeats[field];
    return { repeats, followers: found.toSorted((a, b) => a.item - b.item) };
  });
}
