/** Typed constructors for the graph's nodes. */
import type { Batches, Broadcast, Ordering, TaskContext } from './context.js';
import { Dataset } from './dataset.js';
import { requireInteger } from './errors.js';
import {
  callSite,
  specOf,
  type MergePartials,
  type ShuffleNode,
  type StepContext,
  type TransformNode,
} from './graph.js';
import { operator, type Operator } from './operator.js';

export type TypedStep<T, U> =
  | { each: (batch: readonly T[]) => readonly U[] | Promise<readonly U[]> }
  | { all: (batches: Batches<T>) => Batches<U> };

export interface TransformSpec<T, U> {
  name: string;
  broadcasts?: readonly (Broadcast<unknown> | undefined)[];
  holds?: boolean;
  isLive?: boolean;
  isPerRecord?: boolean;
  merge?: MergePartials<U>;
  open: (context: StepContext) => TypedStep<T, U> | Promise<TypedStep<T, U>>;
}

export function transform<T, U>(spec: TransformSpec<T, U>): Operator<T, U> {
  const site = callSite();
  const { holds = false } = spec;
  const broadcasts = (spec.broadcasts ?? []).flatMap((broadcast) => (broadcast ? specOf(broadcast) : []));
  const own = spec as Pick<TransformNode, 'name' | 'isLive' | 'isPerRecord' | 'merge' | 'open'>;
  return operator(({ node }) => new Dataset({ ...own, kind: 'transform', site, inputs: [node], broadcasts, holds }));
}

/** The first step of a combiner, which folds a partition's records into partial results. */
export function folding<T, P>(
  name: string,
  fold: (batches: Batches<T>, context: TaskContext) => Batches<P>,
  merge: MergePartials<P>,
): Operator<T, P> {
  return transform({ name, holds: true, merge, open: (context) => ({ all: (batches) => fold(batches, context) }) });
}

export interface ShuffleSpec<T> {
  name: string;
  partitions: number | Broadcast<number> | undefined;
  order?: Ordering<T> | undefined;
  tuples?: boolean;
  broadcasts?: readonly Broadcast<unknown>[];
  route: (partitions: number, context: TaskContext) => ((record: T) => number) | Promise<(record: T) => number>;
}

export function shuffle<T>(spec: ShuffleSpec<T>): Operator<T, T> {
  const site = callSite();
  const { name, order, tuples = false } = spec;
  const broadcasts = (spec.broadcasts ?? []).map(specOf);
  const partitions = typeof spec.partitions === 'object' ? specOf(spec.partitions) : spec.partitions;
  if (typeof partitions === 'object') broadcasts.push(partitions);
  else requireInteger(`${name}: partitions`, partitions, 1);
  const route = spec.route as ShuffleNode['route'];
  return operator(({ node }) => {
    return new Dataset({ kind: 'shuffle', name, site, inputs: [node], broadcasts, partitions, order, tuples, route });
  });
}
