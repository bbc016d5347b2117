/** Runs a graph on one group of records after another, as a job nested in the task. `perKey` and `windowed` are made of it. */
import { Batcher } from './batcher.js';
import type { Batch, Batches, Spool } from './context.js';
import type { InnerGraph, NestedJob, StepContext } from './graph.js';
import type { Inner } from './inner-graph.js';
import type { Operator, Pair } from './operator.js';
import { transform } from './primitives.js';
import { withListsLoaded } from './spilled-list.js';
import { roughly } from './weigh.js';

export interface KeyGroup<K> {
  readonly key: K;
  /** They can be read any number of times, until the next group is asked for. */
  readonly records: Iterable<Batch>;
  readonly bytes: number;
  /** What is left to run, where the records have been through a part of the graph. */
  readonly graph?: InnerGraph;
}

/** Gives the groups that each batch completes. Their results are passed on before the next batch is read. */
export type Grouping<T, K> = (
  batches: Batches<T>,
  context: StepContext,
) => AsyncIterable<Iterable<KeyGroup<K>> | AsyncIterable<KeyGroup<K>>>;

/** The share of the step's memory for a group that is being gathered. Past it, the group goes to disk. */
const GROUP_SHARE = 1 / 8;

/** Pairs each result with its group's key. `share` is the part of the step's memory that `groupsIn` keeps for itself. */
export function eachGroup<T, K, U>(
  { graph, broadcasts }: Inner,
  groupsIn: Grouping<T, K>,
  { name, isLive, share = GROUP_SHARE }: { name: string; isLive?: boolean; share?: number },
): Operator<T, Pair<K, U>> {
  return transform<T, Pair<K, U>>({
    name,
    broadcasts,
    isLive,
    holds: true,
    open: (context) => ({
      async *all(batches) {
        const jobs = new Map<InnerGraph, NestedJob>();
        const out = new Batcher<Pair<K, U>>();
        for await (const groups of groupsIn(batches, context)) {
          for await (const { key, records, bytes, graph: own = graph } of groups) {
            const job = jobs.get(own) ?? context.nest(own, context.memory * (1 - share));
            jobs.set(own, job);
            for await (const batch of job.run(records, bytes))
              for (const result of withListsLoaded(batch, true)) if (out.add([key, result as U])) yield out.take();
          }
          if (!out.isEmpty) yield out.take();
        }
      },
    }),
  });
}

/**
 * Groups sorted pairs. `follows` says whether a key belongs to the group of the one before it, and `keyOfGroup` makes a
 * group's key from its first and its last.
 */
export function neighbours<Key, K>(
  follows: (key: Key, before: Key) => boolean,
  keyOfGroup: (first: Key, last: Key) => K,
): Grouping<Pair<Key, unknown>, K> {
  return async function* (sorted, context) {
    const batcher = new Batcher<unknown>();
    let open: { first: Key; last: Key; bytes: number; spool?: Spool<unknown> } | undefined;
    function* close(): Generator<KeyGroup<K>> {
      if (!open) return;
      const [{ first, last, bytes, spool }, rest] = [open, batcher.take()];
      spool?.write(rest);
      yield { key: keyOfGroup(first, last), records: spool ?? [rest], bytes: bytes + roughly(rest) };
      spool?.discard();
      open = undefined;
    }
    function* closedBy(batch: readonly Pair<Key, unknown>[]): Generator<KeyGroup<K>> {
      for (const [key, value] of batch) {
        if (open && !follows(key, open.last)) yield* close();
        (open ??= { first: key, last: key, bytes: 0 }).last = key;
        if (!batcher.add(value)) continue;
        const full = batcher.take();
        open.bytes += roughly(full);
        (open.spool ??= context.spool(context.memory * GROUP_SHARE)).write(full);
      }
    }
    for await (const batch of sorted) yield closedBy(batch);
    yield close();
  };
}
