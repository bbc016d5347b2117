/** Sets a job up from its options. */
import type { Delivery, RunOptions, Work } from '../operators/core/engine.js';
import { requireChoice, requireInteger, UsageError } from '../operators/core/errors.js';
import { directRunner, driverSlot } from './direct/direct-runner.js';
import { tell } from './job/job.js';
import { SlotJob } from './job/slot-job.js';
import { LocalRunner } from './local/local-runner.js';
import { planBudget } from './plan/budget.js';
import { usableCores } from './plan/cores.js';
import { GraphIndex } from './plan/graph-index.js';
import { executorFor } from './task/executor.js';
import { isUsers } from './task/own-code.js';

const MOST_PARTITIONS = 10_000;

export async function* run({ roots, recipe }: Work, options: RunOptions): AsyncGenerator<Delivery> {
  const { runner = 'local', workers, partitions } = options;
  requireChoice('`runner`', runner, ['direct', 'local', 'spark']);
  if (runner !== 'spark' && (options.master ?? options.conf) !== undefined) {
    throw new UsageError("`master` and `conf` are settings for Spark. Add `runner: 'spark'`.");
  }
  requireInteger('`workers`', workers, 1);
  requireInteger('`partitions`', partitions, 1);
  if (partitions && partitions > MOST_PARTITIONS)
    throw new UsageError(`\`partitions\` can be at most ${MOST_PARTITIONS}.`);
  if (!recipe && runner !== 'direct' && (options.runner ?? workers) !== undefined) {
    throw new UsageError(
      'workers cannot build this dataset. Make all of it inside one pipeline(import.meta.url, name, build) whose ' +
        "arguments are plain data, or use the runner 'direct'.",
    );
  }
  if (recipe && runner === 'spark') return yield* (await import('./spark/spark-job.js')).run(roots, recipe, options);

  const wanted = runner === 'local' ? (workers ?? usableCores()) : 0;
  const budget = planBudget(options.memory, recipe ? wanted : 0);
  const resources = {
    workers: Math.max(1, budget.workers),
    partitions,
    taskMemory: options.taskMemory ?? budget.taskMemory,
  };
  const graph = new GraphIndex(roots);
  const executor = executorFor(graph, resources, budget.driverBytes, recipe !== undefined);
  const driver = driverSlot(executor);
  const isAsked = (options.runner ?? workers) !== undefined;
  let placer = directRunner(driver);
  if (recipe && budget.workers > 0) {
    // Asking for workers gets them for a user's module, so that it is tried there.
    placer = new LocalRunner(driver, executor, recipe, budget, options.eager ?? (isAsked && isUsers(recipe)));
  } else if (wanted > 1 && !recipe) {
    placer = directRunner(driver, OUTSIDE_PIPELINE);
  }
  if (recipe && budget.workers < wanted && wanted > 1 && (isAsked || budget.workers === 0)) {
    const where = budget.workers > 0 ? `on ${budget.workers} workers` : 'in one process';
    tell(options, `the job runs ${where}, since \`memory\` has no room for ${wanted} workers.`, isAsked);
  }
  yield* new SlotJob(executor, driver, placer, options).results();
}

const OUTSIDE_PIPELINE =
  'the job runs in one process, since workers cannot build this dataset. Make all of it inside one ' +
  "pipeline(import.meta.url, name, build) whose arguments are plain data, or choose the runner 'direct'.";
