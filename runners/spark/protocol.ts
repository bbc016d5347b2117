/** What the Node driver and a Node task on an executor say to each other. The bridge looks only at the JSON around it. */
import v8 from 'node:v8';
import type { TextBlock } from '../../operators/io/text-writer.js';
import type { Expansion } from '../job/runner.js';
import type { WorkerSetup } from '../local/protocol.js';
import type { Run } from '../shuffle/block-file.js';
import type { BroadcastInputs, Task, TaskResult } from '../task/task.js';

export interface TaskSpec {
  readonly setup: WorkerSetup;
  /** What the process may hold resident. */
  readonly bytes: number;
  /** Its input is left out when Spark supplies it. */
  readonly task: Omit<Task, 'input'> & Partial<Task>;
  readonly expansions: readonly Expansion[];
  /** Set when the task is to store the bare text of a target of the job's output, for the bridge to write. */
  readonly text?: TextSpec;
}

export interface TextSpec {
  readonly root: number;
  /** The fields that every block must be given, once it is known that they differ. */
  readonly opening?: Opening;
}

export type Opening = Pick<TextBlock, 'header' | 'fields'>;

export interface TextReport {
  readonly rows: number;
  /** That of its first block, and of each block whose fields are not those of the block before. */
  readonly openings: readonly Opening[];
}

/** What the bridge is told of a task. */
export interface TaskRequest {
  /** A `TaskSpec`. */
  spec: string;
  /** The driver's files that it reads, and their names on the executors. */
  shipped: Record<string, string>;
  stored?: { name: string; partition: number };
  /** The partition of a table that it reads, and the path by which it knows that. */
  scan?: { name: string; partition: number; path: string };
  /** Where it starts to read at a URL, so that Spark can run it beside those bytes. */
  range?: { path: string; start: number; end: number };
}

/** What the bridge gives a worker. */
export interface Assignment extends TaskRequest {
  /** For the task's own files. */
  readonly folder: string;
  readonly shippedFolder: string;
  readonly input?: LandedRun[];
  readonly broadcasts: Record<string, LandedRun[]>;
}

/** What it gets back: a packed error, or the output with its size and a `Report`. */
export type Completion =
  | { readonly error: string }
  | { readonly runs: readonly Run[]; readonly size: number; readonly report: string; readonly overBudget: boolean };

export interface Report extends TaskResult {
  readonly notices: readonly (readonly [text: string, isWarning?: boolean])[];
  readonly text?: TextReport;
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
