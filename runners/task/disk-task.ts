import { BlockFile, readRun, type Run } from '../shuffle/block-file.js';
import { runTask, type Executor } from './run-task.js';
import type { Task, TaskHost, TaskReport } from './task.js';

export interface TaskResult extends TaskReport {
  readonly runs: readonly Run[];
}

/** Runs a task whose blocks live in files of this machine. The paths of its own files start with `prefix()`. */
export async function runOnDisk(
  task: Task,
  executor: Executor,
  prefix: () => string,
  caller: Pick<TaskHost, 'signal' | 'deliver' | 'onRead' | 'notice'>,
): Promise<TaskResult> {
  const output = new BlockFile(() => `${prefix()}.runs`);
  const runs: Run[] = [];
  let spools = 0;
  try {
    const report = await runTask(task, executor, {
      ...caller,
      read: readRun,
      write: (partition, blocks) => void runs.push(output.append(partition, blocks)),
      scratchFile: () => `${prefix()}.spool-${spools++}`,
    });
    return { ...report, runs };
  } catch (error) {
    output.remove();
    throw error;
  }
}
