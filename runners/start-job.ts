/** Sets a job up from its options. */
import { isBundled, KEEP_EXTERNAL } from '../operators/core/own-files.js';
import type { Delivery, RunOptions, Work } from '../operators/core/engine.js';
import { requireChoice, requireInteger, UsageError } from '../operators/core/errors.js';
import type { Recipe } from '../operators/core/pipeline.js';
import { directRunner, driverSlot } from './direct/direct-runner.js';
import { tell } from './job/job.js';
import { SlotJob } from './job/slot-job.js';
import { LocalRunner } from './local/local-runner.js';
import { planBudget } from './plan/budget.js';
import { usableCores } from './plan/cores.js';
import { GraphIndex } from './plan/graph-index.js';
import { executorFor } from './task/executor.js';
import { isUsers, lacksModule } from './task/own-code.js';

const MOST_PARTITIONS = 10_000;

export async function* run({ roots, recipe }: Work, options: RunOptions): AsyncGenerator<Delivery> {
  const { runner = 'local', workers, partitions } = options;
  requireChoice('`runner`', runner, ['direct', 'local', 'spark']);
  if (runner !== 'spark' && (options.master ?? options.conf) !== undefined) {
    throw new UsageError("`master` and `conf` are settings for Spark. Add `runner: 'spark'`.");
  }
  for (const name of ['signal', 'drain'] as const)
    if (options[name] && !('aborted' in Object(options[name])))
      throw new UsageError(`\`${name}\` must be an AbortSignal, such as an AbortController's \`signal\`.`);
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
  const excuse = runner === 'direct' ? undefined : whyNoWorkers(recipe);
  if (excuse && runner === 'spark') throw new UsageError(`the job cannot run on Spark, since ${excuse}.`);
  if (recipe && runner === 'spark') return yield* (await import('./spark/spark-job.js')).run(roots, recipe, options);

  const wanted = runner === 'local' ? (workers ?? usableCores()) : 0;
  const budget = planBudget(options.memory, excuse ? 0 : wanted);
  const resources = {
    workers: Math.max(1, budget.workers),
    partitions,
    taskMemory: options.taskMemory ?? budget.taskMemory,
  };
  const graph = new GraphIndex(roots);
  const executor = executorFor(graph, resources, budget.driverBytes, recipe !== undefined, options.drain);
  const driver = driverSlot(executor);
  const isAsked = (options.runner ?? workers) !== undefined;
  let placer = directRunner(driver);
  if (recipe && budget.workers > 0) {
    // Asking for workers gets them for a user's module, so that it is tried there.
    placer = new LocalRunner(driver, executor, recipe, budget, options.eager ?? (isAsked && isUsers(recipe)));
  } else if (excuse && wanted > 1) {
    const text = `the job runs in one process, since ${excuse}, or choose the runner 'direct'.`;
    if (isAsked) tell(options, text, true);
    else placer = directRunner(driver, text);
  }
  if (!excuse && budget.workers < wanted && wanted > 1 && (isAsked || budget.workers === 0)) {
    const where = budget.workers > 0 ? `on ${budget.workers} workers` : 'in one process';
    tell(options, `the job runs ${where}, since \`memory\` has no room for ${wanted} workers.`, isAsked);
  }
  // `persist` is a pipeline of this package, and is fragile unless a user has applied it.
  const isPersisted = graph.nodes.some((node) => node.kind === 'persist' && node.keeping?.fragile === false);
  yield* new SlotJob(executor, driver, placer, options, !recipe || isUsers(recipe) || isPersisted).results();
}

/** The cause and the remedy, if no worker could build the job. */
function whyNoWorkers(recipe: Recipe | undefined): string | undefined {
  if (isBundled()) return `basketflow is part of a bundle, where it cannot start workers. ${KEEP_EXTERNAL}`;
  if (!recipe) {
    return (
      'workers cannot build this dataset. Make all of it inside one pipeline(import.meta.url, name, build) whose ' +
      'arguments are plain data'
    );
  }
  if (!lacksModule(recipe)) return undefined;
  return 'a pipeline was given no module. In CommonJS, pass it __filename in place of import.meta.url';
}
