/** A task as plain data, and what its body needs from the place where it runs. */
import type { Batch, Batches } from '../../operators/core/context.js';
import type { StepContext } from '../../operators/core/graph.js';
import type { Run } from '../shuffle/block-file.js';
import type { WriteRun } from '../shuffle/run-writer.js';

/** A node of the graph, by its number, as it runs on one partition. */
export interface Placed {
  readonly node: number;
  readonly partition: number;
  readonly partitions: number;
}

/** The stored records of a broadcast, or its size, under the name that `broadcastKey` gives. */
export type BroadcastInputs = Record<string, readonly Run[] | number>;

export interface Task {
  /** A source with the part to read, or any node with its records: stored in runs, or from another task of the driver. */
  readonly head: Placed;
  readonly input:
    { readonly part: unknown } | { readonly runs: readonly Run[] } | { readonly batches: Batches<unknown> };
  /** Set when the input is a stream, which is read only once. */
  readonly readsStream: boolean;
  /** Set when that stream may never end, so that a drain has to end it. */
  readonly isEndless: boolean;
  readonly steps: readonly Placed[];
  readonly broadcasts: BroadcastInputs;
  /** Records go through a shuffle, into storage as they are, or to the caller. `share` stores them only if they can travel. */
  readonly output: { readonly shuffle: Placed; readonly into: number } | 'store' | 'share' | 'deliver';
}

export interface TaskResult {
  readonly runs: readonly Run[];
  readonly seconds: number;
  readonly recordsIn: number;
  readonly recordsOut: number;
  readonly spilledBytes: number;
  readonly counters: Map<string, number>;
  /** Set when a task that was to `share` its records could not. */
  readonly gaveUp?: boolean;
}

/** Where a task's stored records are, and what its steps may ask for. The body does not know whether files or memory hold them. */
export interface TaskHost extends Pick<StepContext, 'signal' | 'pace' | 'spool' | 'count' | 'advance' | 'show'> {
  /** `advance` is given the size of each block. */
  read(run: Run, advance?: (bytes: number) => void): Iterable<Batch>;
  /** The bytes of a run's largest block. */
  widest(run: Run): number;
  write: WriteRun;
  /** A warning is shown even if the program does not listen for notices. */
  notice(text: string, isWarning?: boolean): void;
}
