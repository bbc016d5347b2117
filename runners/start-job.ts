/** Sets a job up from its options. */
import os from 'node:os';
import type { Delivery, RunOptions, Work } from '../operators/core/engine.js';
import { requireChoice, requireInteger, UsageError } from '../operators/core/errors.js';
import type { Recipe } from '../operators/core/pipeline.js';
import { directRunner, driverSlot } from './direct/direct-runner.js';
import { SlotJob } from './job/slot-job.js';
import { LocalRunner } from './local/local-runner.js';
import { planBudget } from './plan/budget.js';
import { GraphIndex } from './plan/graph-index.js';
import { isOwnCode } from './task/own-code.js';
import { executorFor } from './task/run-task.js';

const MOST_PARTITIONS = 10_000;

export async function* run({ roots, recipe }: Work, options: RunOptions): AsyncGenerator<Delivery> {
  const { runner = 'local', workers, partitions } = options;
  requireChoice('--runner', runner, ['direct', 'local', 'spark']);
  if (runner !== 'spark' && (options.master ?? options.conf) !== undefined) {
    throw new UsageError('--master and --conf are settings for Spark. Add --runner spark.');
  }
  requireInteger('--workers', workers, 1);
  requireInteger('--partitions', partitions, 1);
  if (partitions && partitions > MOST_PARTITIONS)
    throw new UsageError(`--partitions can be at most ${MOST_PARTITIONS}.`);
  if (!recipe && runner !== 'direct' && (options.runner ?? workers) !== undefined) {
    throw new UsageError(
      'workers cannot build this dataset. Make all of it inside one pipeline(import.meta.url, name, build) whose ' +
        "arguments are plain data, or use the runner 'direct'.",
    );
  }
  if (recipe && runner === 'spark') return yield* (await import('./spark/spark-job.js')).run(roots, recipe, options);

  const budget = planBudget(options.memory, recipe && runner === 'local' ? (workers ?? os.availableParallelism()) : 0);
  const resources = {
    workers: Math.max(1, budget.workers),
    partitions,
    taskMemory: options.taskMemory ?? budget.taskMemory,
  };
  const graph = new GraphIndex(roots);
  const executor = executorFor(graph, resources, budget.driverBytes, recipe !== undefined);
  const driver = driverSlot(executor);
  const eager = options.eager ?? (recipe !== undefined && isUsers(recipe) && (options.runner ?? workers) !== undefined);
  const placer =
    recipe && budget.workers > 0
      ? new LocalRunner(driver, { recipe, resources, fingerprint: graph.fingerprint(0) }, budget, eager)
      : directRunner(driver);
  yield* new SlotJob(executor, driver, placer, options).results();
}

/** Whether a user's own module is part of the job. Asking for workers then gets them, so that the module is tried there. */
function isUsers({ module, args }: Recipe): boolean {
  return !isOwnCode(module) || args.some((arg) => 'made' in arg && isUsers(arg.made));
}
