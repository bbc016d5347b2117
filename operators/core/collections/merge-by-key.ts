import type { Batches, TaskContext } from '../context.js';
import type { Pair } from '../operator.js';
import { Buckets, DEEPEST_DIVISION } from './buckets.js';
import { CombineTable } from './combine-table.js';

/**
 * Gives one pair per key, for any number of keys. When the table outgrows its memory, it and all later pairs are divided
 * into buckets on disk by a fresh hash, and each bucket is merged in turn the same way. A key's values merge in order.
 */
export async function* mergeByKey<K, C>(
  batches: Batches<Pair<K, C>> | Iterable<readonly Pair<K, C>[]>,
  merge: (a: C, b: C) => C,
  context: TaskContext,
  depth = 1,
): Batches<Pair<K, C>> {
  const table = new CombineTable<K, C, C>((value) => value, merge, context.memory);
  let buckets: Buckets<Pair<K, C>> | undefined;
  for await (const batch of batches) {
    // Reading a bucket waits for nothing, so the task could not be stopped.
    if (depth > 1) await context.pace.pause();
    if (buckets) {
      buckets.add(batch);
      continue;
    }
    table.addAll(batch);
    if (table.size > 1 && depth <= DEEPEST_DIVISION && table.isFull()) {
      buckets = new Buckets(context, depth);
      for (const pairs of table.drain()) buckets.add(pairs);
    }
  }
  yield* table.drain();
  for (const bucket of buckets?.drain() ?? []) yield* mergeByKey(bucket, merge, context, depth + 1);
}
