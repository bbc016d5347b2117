/** Apriori (Agrawal and Srikant, VLDB 1994): one pass over the baskets for each length of set. */
import { candidatesOf } from '../mining/apriori/candidates.js';
import { countByMatrix } from '../mining/apriori/count-by-matrix.js';
import { countByTrie } from '../mining/apriori/count-by-trie.js';
import { countMembers } from '../mining/collectors/members.js';
import {
  BLOCK_INTS,
  countRecords,
  endOf,
  FIELDS,
  filterRecords,
  LENGTH,
  Packer,
  renumber,
  type Packed,
} from '../mining/packed.js';
import { RecordTable } from '../mining/record-table.js';
import { Family } from '../mining/search/collector.js';
import {
  adapt,
  broadcast,
  inBatches,
  map,
  mapPartitions,
  persist,
  recordsIn,
  union,
  type Dataset,
  type Operator,
} from '../operators/index.js';
import { countSets } from './steps/count-sets.js';
import { mergeBaskets } from './steps/merge-baskets.js';
import { guardSize, type Mining } from './steps/mine.js';
import { undominated } from './steps/undominated.js';
import { noInput } from './steps/one-record.js';

const REMEDY =
  "Apriori has to list them all. Cap the length with `maxLength`, or use `algorithm: 'auto'` with `closed`, `maximal` or `count`.";

/** What the driver needs to know of a level, to plan the next. */
interface Level {
  readonly length: number;
  readonly sets: number;
  /** By id: itself if some set of the level holds it, else -1. */
  readonly alive: Int32Array;
  /** The threshold for the next level, and the greatest counts so far that it follows from. */
  readonly minCount: number;
  readonly topCounts: readonly number[];
}

export function apriori<T>(mining: Mining<T>, matrix: boolean): Dataset<T> {
  const { baskets, items, goal } = mining;
  // Whether a set is closed or maximal shows one level further on.
  const longest = goal.maxLength + Number(goal.kind !== 'all');
  const top = goal.kind === 'all' ? mining.top : undefined;

  function fromLevel(
    rows: Dataset<Packed>,
    frequent: Dataset<Packed>,
    length: number,
    before: readonly number[],
  ): Dataset<Packed> {
    const summary = broadcast(frequent.apply(summarise(length, before))).map(([level]) => level);
    const goOn = (sets: Dataset<Packed>, level: Level): Dataset<Packed> => {
      if (level.sets <= length || length >= longest) return sets;
      const live = rows
        .apply(shrink(level))
        .apply(mergeBaskets(`level ${length + 1} rows`))
        .apply(persist({ until: 'job' }));
      const next = live
        .apply(countSets(candidatesFrom(sets, level), level.alive.length, matrix ? countByMatrix : countByTrie))
        .apply(map((counted) => filterRecords(counted, (at) => counted[at] >= level.minCount)))
        .apply(persist({ until: 'job' }));
      return sets.apply(union(fromLevel(live, next, length + 1, level.topCounts)));
    };
    return frequent.apply(adapt(summary, goOn, { name: 'apriori levels' }));
  }

  function summarise(length: number, before: readonly number[]): Operator<Packed, Level> {
    return mapPartitions(
      async function* (batches, context) {
        const { counts, minCount } = await context.get(items);
        const alive = new Int32Array(counts.length).fill(-1);
        let topCounts = [...before];
        let sets = 0;
        for await (const batch of batches) {
          for (const block of batch) {
            for (let at = 0; at < block.length; at = endOf(block, at), sets++) {
              for (let field = at + FIELDS; field < endOf(block, at); field++) alive[block[field]] = block[field];
              if (top && length >= goal.minLength) topCounts.push(block[at]);
            }
            topCounts = topCounts.sort((a, b) => b - a).slice(0, top);
          }
        }
        context.count(`level ${length} frequent sets`, sets);
        // A longer set loses a tie.
        yield [
          { length, sets, alive, topCounts, minCount: topCounts.length === top ? topCounts[top - 1] + 1 : minCount },
        ];
      },
      { name: `level ${length}`, broadcasts: [items], holds: false },
    );
  }

  const singles = mapPartitions<unknown, Packed>(
    async function* (_, context) {
      const { counts, minCount } = await context.get(items);
      const sets = new Packer();
      counts.forEach((count, id) => count >= minCount && sets.add(count, Int32Array.of(id), 0, 1));
      context.count('level 1 candidates', counts.length);
      yield [sets.take()];
    },
    { name: 'level 1', broadcasts: [items], holds: false },
  );

  // A row that is frequent by itself shows how large the result will be, long before the levels get there.
  const guard = mapPartitions<Packed, Packed>(
    async function* (batches, context) {
      const { minCount } = await context.get(items);
      const listed = { ...goal, minLength: 1, maxLength: longest };
      let length = 0;
      for await (const batch of batches) {
        for (const rows of top ? [] : batch) {
          for (let at = 0; at < rows.length; at = endOf(rows, at))
            if (rows[at] >= minCount) length = Math.max(length, rows[at + LENGTH]);
        }
        yield batch;
      }
      guardSize(countMembers(0, length, listed), length, context, REMEDY);
    },
    { name: 'level 1', broadcasts: [items], holds: false },
  );

  const rows = baskets
    .apply(mergeBaskets('level 1 rows'))
    .apply(guard)
    .apply(persist({ until: 'job' }));
  const levels = fromLevel(
    rows,
    noInput('level 1')
      .apply(singles)
      .apply(persist({ until: 'job' })),
    1,
    [],
  );
  return (goal.kind === 'all' ? levels : levels.apply(undominated(goal.kind))).apply(collect(mining));
}

/** Drops the items that are in no frequent set of the level, and then the rows that are too short for the next. */
function shrink({ alive, length }: Level): Operator<Packed, Packed> {
  return map(
    (block) => {
      const rows = renumber(block.slice(), alive);
      return filterRecords(rows, (at) => rows[at + LENGTH] > length);
    },
    { name: 'shrink rows' },
  );
}

function candidatesFrom(frequent: Dataset<Packed>, { length, sets, minCount }: Level): Dataset<Packed> {
  return frequent.apply(
    mapPartitions(
      async function* (batches, context) {
        const stored = context.spool<Packed>(context.memory / 4);
        const table = 16 * sets * (length + 4) < context.memory ? new RecordTable() : undefined;
        for await (const batch of batches) {
          const kept = batch.map((block) => filterRecords(block, (at) => block[at] >= minCount));
          stored.write(kept);
          for (const block of kept) table?.addAll(block);
        }
        for (const block of candidatesOf(recordsIn(stored), table, Math.min(32 * BLOCK_INTS, context.memory / 128))) {
          context.count(`level ${length + 1} candidates`, countRecords(block));
          yield [block];
        }
      },
      { name: 'join and prune' },
    ),
  );
}

function collect<T>(mining: Mining<T>): Operator<Packed, T> {
  return mapPartitions(
    async function* (batches, context) {
      const { counts, minCount } = await context.get(mining.items);
      const collector = mining.collector(mining.goal, minCount, context);
      const family = new Family(counts.length);
      for await (const batch of batches) {
        for (const sets of batch) {
          for (let at = 0; at < sets.length; at = endOf(sets, at)) {
            family.baseLength = sets[at + LENGTH];
            for (let index = 0; index < family.baseLength; index++) family.base[index] = sets[at + FIELDS + index];
            collector.add(family, sets[at]);
            if (collector.isFull) yield* inBatches(collector.drain());
          }
        }
      }
      yield* inBatches(collector.drain());
    },
    { name: 'collect', broadcasts: [mining.items] },
  );
}
