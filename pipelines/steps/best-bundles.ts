/** One round of the search for bundles: mine the sets that could be among the best, and score them. */
import { meetingNeeds, type Needs, type Round } from '../../mining/bundles/bounds.js';
import { addParts, BundleScorer, compareBundles, type BundleTerms, type IdBundle } from '../../mining/bundles/score.js';
import { SetLister } from '../../mining/collectors/set-lister.js';
import { endOf, FIELDS, filterRecords, LENGTH, type Packed } from '../../mining/packed.js';
import { RecordTable } from '../../mining/record-table.js';
import type { ItemCounts } from '../../mining/search/groups.js';
import {
  BoundedHeap,
  broadcast,
  map,
  mapPartitions,
  persist,
  recordsIn,
  type Broadcast,
  type Dataset,
} from '../../operators/index.js';
import { frequentSets } from '../frequent-sets.js';
import type { Algorithm } from '../options.js';
import { guardSize, type Mining } from './mine.js';

export interface BundleSearch extends BundleTerms {
  readonly top: number;
  readonly algorithm: Algorithm | undefined;
}

const REMEDY = 'Lower `maxLength` or `top`, or set `minCount`.';
/** Sets wait for the counts of their parts in this share of a task's memory. Their tables take several times as much. */
const WAITING_SHARE = 1 / 16;

/** Each partition's best, in no order. */
export function bestBundles(
  baskets: Dataset<Packed>,
  needs: Broadcast<Needs>,
  { minLength, maxLength }: Round,
  search: BundleSearch,
): Dataset<IdBundle> {
  const collector: Mining<Packed>['collector'] = (goal, minCount, context) =>
    new SetLister(goal, minCount, (sets, longest) => guardSize(sets, longest, context, REMEDY));
  const items: Broadcast<ItemCounts> = needs;
  const mined = frequentSets(
    { baskets, items, goal: { kind: 'all', minLength: 2, maxLength }, collector },
    search.algorithm,
  ).apply(map(meetingNeeds, { broadcast: needs, name: 'bound bundles' }));
  const sets = maxLength > 2 ? mined.apply(persist({ until: 'job' })) : mined;
  const withLength = (least: number, most: number): Dataset<Packed> =>
    sets.apply(
      map((block) => filterRecords(block, (at) => block[at + LENGTH] >= least && block[at + LENGTH] <= most), {
        name: 'bound bundles',
      }),
    );
  // The parts of a pair are single items, whose counts every task has.
  const known = maxLength > 2 ? [broadcast(withLength(2, maxLength - 1))] : [];

  const score = mapPartitions<Packed, IdBundle>(
    async function* (batches, context) {
      const scorer = new BundleScorer(search, (await context.get(needs)).counts);
      const best = new BoundedHeap(search.top, compareBundles);
      const [waiting, wanted] = [[] as Packed[], new RecordTable()];
      let waitingInts = 0;
      function scoreWaiting(): void {
        const parts = countsOf(wanted, known.length > 0 ? recordsIn(context.scan(known[0])) : []);
        for (const block of waiting.splice(0)) {
          for (let at = 0; at < block.length; at = endOf(block, at)) {
            const bundle = scorer.bundleAt(block, at, parts, best.bar?.score ?? 0);
            if (bundle) best.offer(bundle);
          }
        }
        waitingInts = 0;
      }
      for await (const batch of batches) {
        for (const block of batch) {
          waiting.push(block);
          addParts(block, wanted);
          if (4 * ((waitingInts += block.length) + wanted.length) > WAITING_SHARE * context.memory) scoreWaiting();
        }
        yield [];
      }
      scoreWaiting();
      yield best.sorted();
    },
    { name: 'score bundles', broadcasts: [needs, ...known] },
  );
  return withLength(minLength, maxLength).apply(score);
}

/** Those of the sets that are in `wanted`, which is emptied. */
function countsOf(wanted: RecordTable, sets: Iterable<Packed>): RecordTable {
  const found = new RecordTable(wanted.length);
  for (const block of wanted.length > 0 ? sets : []) {
    for (let at = 0, end; at < block.length; at = end) {
      end = endOf(block, at);
      if (wanted.countOf(block, at + FIELDS, end) > 0) found.add(block[at], block, at + FIELDS, end);
    }
  }
  wanted.take();
  return found;
}
