/** Counts the items of histories, keeps the frequent ones, and gives each group the sequences that start with one of its items. */
import { historiesIn, written, type Histories } from '../../mining/histories.js';
import { compareSequences, SequenceCollector, type Goal, type IdSequence } from '../../mining/sequences/goal.js';
import { SequenceSearch } from '../../mining/sequences/search.js';
import { idsByRank, ranksOf } from '../../mining/vocabulary.js';
import {
  BoundedHeap,
  broadcast,
  firstBy,
  flatMap,
  inBatches,
  map,
  mapPartitions,
  named,
  persist,
  range,
  type Broadcast,
  type Dataset,
  type Operator,
} from '../../operators/index.js';
import type { Customers } from './histories.js';
import { after, oneRecord } from './one-record.js';
import { summed } from './total.js';

type Lists = 'plain' | 'timed';

interface Finder<T> {
  readonly groupsPerWorker: number;
  collector(): SequenceCollector;
  take(collector: SequenceCollector, isLast: boolean): T[];
}

/** Some groups take far longer than others, so each worker gets several. */
const GROUPS_PER_WORKER = 3;
const name = 'search sequences';

export function allSequences(customers: Customers, goal: Goal, lists: Lists): Dataset<IdSequence> {
  return search(customers, ranksFrom(buyersOf(customers), goal.minCount), {
    groupsPerWorker: GROUPS_PER_WORKER,
    collector: () => new SequenceCollector(goal, lists),
    take: (collector, isLast) => collector.take(isLast),
  });
}

/** How many sequences each group has. */
export function sequenceTotals(customers: Customers, goal: Goal): Dataset<number> {
  return search(customers, ranksFrom(buyersOf(customers), goal.minCount), {
    groupsPerWorker: GROUPS_PER_WORKER,
    collector: () => new SequenceCollector(goal, 'none'),
    take: ({ total }, isLast) => (isLast ? [total] : []),
  });
}

/**
 * It searches in rounds, each among four times as many of the commonest items. The count of a round's last sequence is the
 * threshold of the next. No sequence is commoner than its rarest item, so a round is final once no other item reaches that count.
 */
export function bestSequences(customers: Customers, goal: Goal, lists: Lists, top: number): Dataset<IdSequence> {
  const buyers = buyersOf(customers);
  function round(items: number, minCount: number): Dataset<IdSequence> {
    const ranks = ranksFrom(buyers, minCount, items);
    const best = search(customers, ranks, {
      // Each group has a bar of its own, which rises sooner in a large one.
      groupsPerWorker: 1,
      collector: () =>
        new SequenceCollector({ ...goal, minCount }, lists, {
          sequences: new BoundedHeap<IdSequence>(top, compareSequences),
          counts: new BoundedHeap<number>(top, (a, b) => b - a),
        }),
      take: (collector, isLast) => collector.take(isLast),
    })
      .apply(named('keep top', firstBy<IdSequence>(top, compareSequences)))
      .apply(persist({ until: 'job' }));
    const found = broadcast(best.apply(map(({ count }) => count, { name })));
    const verdict = oneRecord(name, [found, buyers, ranks], (counts, all, rankOf) => {
      const bar = counts[top - 1] ?? minCount;
      return { bar, isFinal: !all.some((count, id) => count >= bar && rankOf[id] < 0) };
    });
    return after(name, broadcast(verdict), ([{ bar, isFinal }]) => (isFinal ? best : round(4 * items, bar)));
  }
  return round(Math.ceil(Math.sqrt(top)), goal.minCount);
}

function buyersOf({ names, histories }: Customers): Broadcast<Float64Array> {
  return summed('count items', histories.apply(countBuyers(names.map(({ length }) => length))));
}

/** The ranks of the items with `minCount` buyers. With `most`, only so many get one, and any that tie with the last. */
function ranksFrom(buyers: Broadcast<Float64Array>, minCount: number, most = Infinity): Broadcast<Int32Array> {
  return buyers.map((counts) => {
    const ids = idsByRank(Int32Array.from(counts), minCount);
    const least = counts[ids[most - 1]] ?? 0;
    return ranksOf(
      ids.filter((id) => counts[id] >= least),
      counts.length,
    );
  });
}

function search<T>({ histories }: Customers, ranks: Broadcast<Int32Array>, finder: Finder<T>): Dataset<T> {
  const isFrequent = ranks.map((all) => Uint8Array.from(all, (rank) => Number(rank >= 0)));
  const steps = broadcast(histories.apply(flatMap(inSteps, { broadcast: isFrequent, name: 'keep frequent items' })));
  const searchGroup = mapPartitions<number, T>(
    async function* (_, context) {
      const [rankOf, collector] = [await context.get(ranks), finder.collector()];
      const searcher = new SequenceSearch(collector, {
        items: rankOf.length,
        memory: context.memory,
        owns: (item) => rankOf[item] % context.partitions === context.partition,
        spool: () => context.spool(),
      });
      for (const _ of searcher.run({ [Symbol.iterator]: () => context.scan(steps)[Symbol.iterator]() })) {
        const found = finder.take(collector, false);
        // An empty batch lets the task be cancelled in the middle of a long search.
        yield* found.length > 0 ? inBatches(found) : [[]];
      }
      yield* inBatches(finder.take(collector, true));
    },
    { name, broadcasts: [ranks, steps] },
  );
  const groups = ranks.map((all, { partitions, workers }) => {
    const wanted = partitions ?? (workers > 1 ? finder.groupsPerWorker * workers : 1);
    return Math.max(1, Math.min(wanted, all.filter((rank) => rank >= 0).length));
  });
  return after(name, groups, (partitions) => range(0, partitions, { partitions }).apply(searchGroup));
}

/** By item, the customers of a partition who have had it. */
function countBuyers(items: Broadcast<number>): Operator<Histories, Float64Array> {
  return mapPartitions(
    async function* (batches, context) {
      const size = await context.get(items);
      const [counts, lastBuyers] = [new Float64Array(size), new Int32Array(size)];
      let buyer = 0;
      for await (const batch of batches) {
        for (const { block, customer, from, to } of historiesIn(batch)) {
          if (customer === '') continue;
          buyer++;
          for (let at = block.starts[from]; at < block.starts[to]; at++) {
            if (lastBuyers[block.items[at]] !== buyer) counts[block.items[at]]++;
            lastBuyers[block.items[at]] = buyer;
          }
        }
      }
      yield [counts];
    },
    { name: 'count items', broadcasts: [items] },
  );
}

/** Orders of one time become one step. */
function inSteps(block: Histories, isFrequent: Uint8Array): Histories[] {
  const { times, starts, items } = block;
  return [
    ...written(historiesIn([block]), ({ customer, from, to }, writer) => {
      if (customer === '') return;
      for (let order = from, end = from + 1; order < to; order = end++) {
        while (end < to && times[end] === times[order]) end++;
        const joined = end > order + 1 && Int32Array.from(new Set(items.subarray(starts[order], starts[end]))).sort();
        if (joined) writer.addOrder(times[order], joined, 0, joined.length, isFrequent);
        else writer.addOrder(times[order], items, starts[order], starts[end], isFrequent);
      }
      writer.endCustomer('');
    }),
  ];
}
