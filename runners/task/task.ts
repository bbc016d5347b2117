/** A task as plain data, and what its body needs from the place where it runs. */
import type { Batch } from '../../operators/core/context.js';
import type { Run } from '../shuffle/block-file.js';
import type { Block } from '../shuffle/block.js';

/** A node of the graph, by its number, as it runs on one partition. */
export interface Placed {
  readonly node: number;
  readonly partition: number;
  readonly partitions: number;
}

/** The stored records of a broadcast, or its size, under the name that `broadcastKey` gives. */
export type BroadcastInputs = Record<string, readonly Run[] | number>;

export interface Task {
  /** A source with the part to read, or any node with the runs that hold its records. */
  readonly head: Placed;
  readonly input: { readonly part: unknown } | { readonly runs: readonly Run[] };
  readonly steps: readonly Placed[];
  readonly broadcasts: BroadcastInputs;
  /** Records go through a shuffle, into storage as they are, or to the caller. `share` stores them only if they can travel. */
  readonly output: { readonly shuffle: Placed; readonly into: number } | 'store' | 'share' | 'deliver';
}

export interface TaskReport {
  readonly seconds: number;
  readonly recordsIn: number;
  readonly recordsOut: number;
  readonly spilledBytes: number;
  readonly counters: Map<string, number>;
  /** Set when a task that was to `share` its records could not. */
  readonly gaveUp?: boolean;
}

/** Bytes in, bytes out. The task body does not know where its blocks come from or go. */
export interface TaskHost {
  readonly signal: AbortSignal;
  read(run: Run): Iterable<Block>;
  write(partition: number, blocks: Iterable<Block>): void;
  /** Hands over a batch of the result, and resolves when the task may go on. */
  deliver(batch: Batch): Promise<void> | undefined;
  /** Says now and then how many bytes of its input the task has read. */
  onRead(bytes: number): void;
  /** A warning is shown even if the program does not listen for notices. */
  notice(text: string, isWarning?: boolean): void;
  /** A fresh path for a file that is private to the task. */
  scratchFile(): string;
}
