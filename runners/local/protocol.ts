/** The messages between the driver and a forked worker. Records themselves travel in files. */
import type { Resources } from '../../operators/core/context.js';
import type { Recipe } from '../../operators/core/pipeline.js';
import type { Captures } from '../closures/captures.js';
import type { Expansion, ResultBatch } from '../job/runner.js';
import type { PackedError } from '../task/blame.js';
import type { Task, TaskResult } from '../task/task.js';

export interface WorkerSetup {
  readonly recipe: Recipe;
  readonly fingerprint: readonly string[];
  readonly resources: Resources;
  /** The script's arguments, and what the functions of a user's module see in the driver. */
  readonly args: readonly string[];
  readonly captures: Captures;
}

export type ToWorker =
  | { type: 'setup'; setup: WorkerSetup; bytes: number }
  | { type: 'task'; task: Task; expansions: readonly Expansion[]; prefix: string }
  /** The oldest unanswered batch no longer counts against the worker's window. */
  | { type: 'proceed' };

export type FromWorker =
  /** `difference` is set if it cannot load the pipeline, or its functions do not see what the driver's do. */
  | { type: 'ready'; difference?: string }
  | { type: 'batch'; batch: ResultBatch }
  | { type: 'read'; bytes: number }
  | { type: 'notice'; text: string; isWarning?: boolean }
  /** A worker that cannot get back under its budget is replaced before its next task. */
  | { type: 'done'; result: TaskResult; overBudget: boolean }
  | { type: 'failed'; error: PackedError };
