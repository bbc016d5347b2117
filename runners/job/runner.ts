/** A runner only places tasks. Planning, retries and the order of results are the job's business. */
import type { Batch } from '../../operators/core/context.js';
import { BasketflowError } from '../../operators/core/errors.js';
import type { Run } from '../shuffle/block-file.js';
import type { BroadcastInputs, Task, TaskResult } from '../task/task.js';

/** A batch of the result: in memory from a task of the driver, on disk from a worker. */
export type ResultBatch = { readonly records: number } & (
  { readonly batch: Batch } | { readonly run: Run; readonly checksum: number }
);

/** An `adapt` node that the driver has expanded, with what a worker needs to do the same. */
export interface Expansion {
  readonly node: number;
  readonly broadcasts: BroadcastInputs;
  readonly firstNewNode: number;
  readonly fingerprint: readonly string[];
}

export interface Attempt {
  readonly task: Task;
  readonly expansions: readonly Expansion[];
  readonly prefix: () => string;
  readonly signal: AbortSignal;
  /** Resolves when the task may go on. */
  deliver(batch: ResultBatch): Promise<void>;
  onRead(bytes: number): void;
  notice(text: string, isWarning?: boolean): void;
}

/** Runs one task at a time. */
export interface Slot {
  run(attempt: Attempt): Promise<TaskResult>;
}

/** A stage that reads more than this is worth starting workers for. */
export const LARGE_STAGE_BYTES = 24 * 2 ** 20;

export interface StageNeeds {
  readonly bytes: number;
  /** Whether any step holds tables. */
  readonly holds: boolean;
  /** Whether its records go to the caller. */
  readonly delivers?: boolean;
  /** Set when the caller writes them somewhere. It gives their bytes so far. */
  readonly written?: () => number;
  /** How many tasks have not started. */
  waiting(): number;
  notice(text: string, isWarning?: boolean): void;
}

export interface Runner {
  /** Calls `drain` with each slot that it gives the stage, and resolves when they have all returned. */
  place(stage: StageNeeds, drain: (slot: Slot) => Promise<void>): Promise<void>;
  /** The most worker processes that ran at once. */
  readonly peakWorkers: number;
  close(): Promise<void>;
}

/** The process that ran a task is gone. The task may be tried again. */
export class WorkerLost extends BasketflowError {}
