/** Runs the branches of live results side by side in the driver. The slowest reader of a branch sets its pace. */
import type { Batch } from '../../operators/core/context.js';
import type { Delivery } from '../../operators/core/engine.js';
import type { Branch } from '../plan/live-outputs.js';
import type { Executor } from '../task/executor.js';
import type { Handoff } from './handoff.js';

export type RunBranch = (branch: Branch, executor: Executor, deliver: (batch: Batch) => Promise<void>) => Promise<void>;

/** `signal` fires when the job ends. */
export function runBranches(
  branches: readonly Branch[],
  executor: Executor,
  results: Handoff<Delivery>,
  signal: AbortSignal,
  run: RunBranch,
): Promise<void>[] {
  const holders = branches.filter(({ stage }) => stage.holds).length;
  const resources = { ...executor.resources, taskMemory: executor.resources.taskMemory / Math.max(1, holders) };
  // A branch is also drained when all that read it have ended, as after a `limit`.
  const drains = branches.map(() => new AbortController());
  const readersOf = ({ to }: Branch): readonly Handoff<Batch>[] => (Array.isArray(to) ? (to as Handoff<Batch>[]) : []);
  const drainStreams = (): void => branches.forEach(({ from }, index) => from ?? drains[index].abort());
  if (executor.drain?.aborted) drainStreams();
  else executor.drain?.addEventListener('abort', drainStreams, { signal });

  return branches.map(async (branch, index) => {
    const [{ from, to }, readers] = [branch, readersOf(branch)];
    const portable = executor.portable && readers.length === 0;
    await run(branch, { ...executor, resources, portable, drain: drains[index].signal }, async (batch) => {
      if (typeof to === 'number') await results.put({ root: to, partition: 0, batch });
      else await Promise.all(readers.map((reader) => reader.put(batch)));
    });
    for (const reader of readers) reader.end();
    from?.leave();
    const writer = branches.findIndex((other) => from && readersOf(other).includes(from));
    if (writer >= 0 && readersOf(branches[writer]).every(({ isLeft }) => isLeft)) drains[writer].abort();
  });
}
