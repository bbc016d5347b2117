import { inBatches } from '../../operators/core/batcher.js';
import type { Batch, Ordering, Spool } from '../../operators/core/context.js';
import { estimate } from '../../operators/core/weigh.js';
import { mergeRuns } from './merge-runs.js';
import { sortRecords } from './sort-records.js';

/** A stable sort within one task. Past `memory`, it writes sorted runs to spools and merges them. */
export function* sortWithin(
  batches: Iterable<Batch>,
  order: Ordering,
  memory: number,
  spool: () => Spool<unknown>,
): Generator<Batch> {
  const runs: Iterable<Batch>[] = [];
  let [records, bytes] = [[] as unknown[], 0];
  for (const batch of batches) {
    for (const record of batch) records.push(record);
    if ((bytes += estimate(batch)) <= memory) continue;
    const run = spool();
    run.write(sortRecords(records, order));
    runs.push(run);
    [records, bytes] = [[], 0];
  }
  yield* mergeRuns([...runs, inBatches(sortRecords(records, order))], order, memory, spool);
}
