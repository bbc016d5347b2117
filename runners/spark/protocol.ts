/** What the Node driver and a Node task on an executor say to each other. Python carries it without looking inside. */
import v8 from 'node:v8';
import type { Expansion } from '../job/runner.js';
import type { WorkerSetup } from '../local/protocol.js';
import type { Run } from '../shuffle/block-file.js';
import type { TaskResult } from '../task/disk-task.js';
import type { BroadcastInputs, Task } from '../task/task.js';

export interface TaskSpec {
  readonly setup: WorkerSetup;
  /** What the process may hold resident. */
  readonly bytes: number;
  /** Its input is left out when Spark supplies it. */
  readonly task: Omit<Task, 'input'> & Partial<Task>;
  readonly expansions: readonly Expansion[];
}

export interface Report extends TaskResult {
  readonly notices: readonly (readonly [text: string, isWarning?: boolean])[];
}

/** A run that the bridge has written to a file, and the task that made it. */
export interface LandedRun extends Run {
  readonly task: number;
}

/**
 * The planner knows what Spark holds by runs that stand for whole partitions. Their `file` is the name of the stage, and
 * not a path.
 */
export function isHeld({ file }: Run): boolean {
  return /^stage-\d+$/.test(file);
}

export function runsIn(broadcasts: BroadcastInputs): Run[] {
  return Object.values(broadcasts).flatMap((input) => (typeof input === 'number' ? [] : input));
}

/** Replaces each run that stands for a partition by the real ones. */
export function landed(
  broadcasts: BroadcastInputs,
  stages: Readonly<Record<string, readonly LandedRun[]>>,
): BroadcastInputs {
  const real = (run: Run): Run[] =>
    isHeld(run) ? stages[run.file].filter(({ task }) => task === run.partition) : [run];
  return Object.fromEntries(
    Object.entries(broadcasts).map(([key, input]) => [key, typeof input === 'number' ? input : input.flatMap(real)]),
  );
}

export function toText(value: unknown): string {
  return v8.serialize(value).toString('base64');
}

export function fromText<T>(text: string): T {
  return v8.deserialize(Buffer.from(text, 'base64')) as T;
}
