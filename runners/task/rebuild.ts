/** Loads the module that a recipe names and makes the same call again. */
import v8 from 'node:v8';
import type net from 'node:net';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Dataset } from '../../operators/core/dataset.js';
import type { Engine } from '../../operators/core/engine.js';
import { BasketflowError, messageOf, UsageError } from '../../operators/core/errors.js';
import type { AdaptNode } from '../../operators/core/graph.js';
import { Plan, whenDefined, type Recipe } from '../../operators/core/pipeline.js';
import type { Output } from '../../operators/io/output.js';
import type { Expansion } from '../job/runner.js';
import type { WorkerSetup } from '../local/protocol.js';
import { GraphIndex } from '../plan/graph-index.js';
import { batchesOfRun } from '../shuffle/block-file.js';
import { placeIn } from './blame.js';
import { executorFor, type Executor } from './executor.js';
import { bundled, importModule } from './import-module.js';
import { isUsers } from './own-code.js';

type Builder = (...args: unknown[]) => unknown;

let reportAction: () => void;
const actionReached = new Promise<void>((resolve) => (reportAction = resolve));

/**
 * A script may define a pipeline and run it at its top level. A worker that imports such a script must not run the job
 * again, nor what follows it, so an action that is called while modules load never returns.
 */
export const workerEngine: Engine = {
  explain: () => '',
  // An output must not open its files in a worker either.
  connect: neverReturn,
  run: () => ({ [Symbol.asyncIterator]: () => ({ next: neverReturn }) }),
};

function neverReturn(): Promise<never> {
  if (loading === 0)
    throw new UsageError('a job cannot start inside a task of another job. Use a broadcast or a join.');
  reportAction();
  return new Promise(() => undefined);
}

let loading = 0;

/** What a worker needs to do as the driver does. */
export async function setupFor(recipe: Recipe, { graph, resources }: Executor): Promise<WorkerSetup> {
  const captures = isUsers(recipe) ? await (await import('../closures/captures.js')).capturesOf(graph.firstNodes) : [];
  return {
    recipe,
    resources,
    fingerprint: graph.fingerprint(0, graph.firstNodes.length),
    args: process.argv.slice(2),
    captures,
  };
}

/** A worker cannot do as the driver does, though the driver can run the job by itself. */
export class UnfitWorker extends BasketflowError {}

/**
 * A module that defines a pipeline may also start a server, which must stay the driver's. Here that counts as its first action.
 * A framework may listen some time after the module has loaded, so only a task's server on a port of the system's choice starts.
 */
async function keepServersOff(): Promise<void> {
  const { prototype } = (await import('node:net')).Server;
  const listen = Reflect.get(prototype, 'listen') as (this: net.Server, ...args: unknown[]) => net.Server;
  prototype.listen = function (this: net.Server, ...args: unknown[]): net.Server {
    const port = typeof args[0] === 'object' ? (args[0] as net.ListenOptions | null)?.port : args[0];
    if (loading === 0 && port === 0) return listen.apply(this, args);
    reportAction();
    return this;
  };
}

/** The next look for changes waits this many times as long as the last one took. */
const LOOK_SPACING = 30;

export interface Prepared extends Executor {
  /** What the graph was made from. */
  readonly plan: Plan;
}

/**
 * Node 20 optimises code that runs once for each batch, which takes a tenth of a job's time, on cores that are all busy.
 * Hot loops reach this higher bar within milliseconds. Later versions lack the flag.
 */
function optimiseLater(): void {
  if (process.versions.node.startsWith('20.')) v8.setFlagsFromString('--interrupt-budget=500000');
}

/** Builds the driver's graph in a process that may hold `bytes`. */
export async function prepare(setup: WorkerSetup, bytes: number): Promise<Prepared> {
  const { recipe, fingerprint, resources, args, captures } = setup;
  optimiseLater();
  // The script's own path is not passed on, or a module that asks whether it is the main one would start its work again.
  process.argv.splice(2, Infinity, ...args);
  if (isUsers(recipe)) await keepServersOff();
  const plan = await rebuild(recipe, (cause, file) => {
    const remedy = 'Define the pipeline at the top level of a module that loads by itself, with no test runner';
    return new UnfitWorker(
      `a worker cannot load ${file} (${messageOf(cause).split('\n')[0]}). ${remedy}, or choose the runner 'direct'.`,
    );
  });
  const graph = new GraphIndex(plan.roots);
  graph.check(0, fingerprint);
  const executor = { ...executorFor(graph, resources, bytes, true), plan };
  if (captures.length === 0) return executor;
  const { differenceFinder } = await import('../closures/captures.js');
  const findDifference = await differenceFinder(graph.nodes, captures, bundled.size > 0);
  const difference = findDifference();
  if (difference) {
    throw new UnfitWorker(
      `${difference}, which has another value in a worker. Pass it to the pipeline as an argument, or choose the runner 'direct'.`,
    );
  }
  let nextLook = 0;
  function findChanges(): string | undefined {
    const started = performance.now();
    if (started < nextLook) return undefined;
    const change = findDifference(true);
    nextLook = change ? Infinity : performance.now() + LOOK_SPACING * (performance.now() - started);
    return (
      change &&
      `${change}, and it was changed in a worker. Each worker has its own copy, so unless it is only a cache, the answer may be ` +
        "wrong. Use counter, distinct or a reduction, or choose the runner 'direct'."
    );
  }
  return { ...executor, findChanges };
}

/** Expands the `adapt` nodes that the driver has, and this process has not. */
export function catchUp({ graph, cache, resources }: Executor, expansions: readonly Expansion[]): void {
  for (const expansion of expansions.slice(graph.expansions.size)) {
    const node = graph.nodes[expansion.node] as AdaptNode;
    graph.expand(node, cache.get(node.broadcasts[0], expansion.broadcasts, { read: batchesOfRun }), resources);
    graph.check(expansion.firstNewNode, expansion.fingerprint);
  }
}

/** `unloadable` makes the error for a module that fails to load, or lacks the pipeline. */
async function rebuild(
  recipe: Recipe,
  unloadable?: (cause: unknown, file: string) => Error,
  made = new Map<Recipe, Plan>(),
): Promise<Plan> {
  const known = made.get(recipe);
  if (known) return known;
  const args: unknown[] = [];
  for (const arg of recipe.args) args.push('made' in arg ? await rebuild(arg.made, unloadable, made) : arg.value);
  const file = recipe.module.startsWith('file:') ? fileURLToPath(recipe.module) : recipe.module;
  try {
    const build = await builderOf(recipe, file).catch((cause) =>
      Promise.reject(unloadable?.(cause, file) ?? (cause as Error)),
    );
    const plan = await build(...args);
    if (!(plan instanceof Plan)) {
      throw new UsageError(`${file} must return a dataset or an output, made with the same basketflow that runs it.`);
    }
    made.set(recipe, plan);
    return plan;
  } catch (cause) {
    if (cause instanceof BasketflowError) throw cause;
    throw new BasketflowError(`cannot build the pipeline of ${placeIn(cause) ?? file}: ${messageOf(cause)}`, { cause });
  }
}

async function builderOf({ module, name }: Recipe, file: string): Promise<Builder> {
  loading++;
  // Timers are a script's last chance to reach an action that it did not await.
  const loaded = importModule(module).finally(() => setImmediate(() => loading--));
  const exported = await Promise.race([loaded, actionReached.then(() => undefined)]);
  const builder =
    name === undefined ? exported?.default : await Promise.race([whenDefined(module, name), loaded, actionReached]);
  if (typeof builder === 'function') return builder as Builder;
  throw new UsageError(
    name === undefined
      ? `${file} must export a default function that takes the arguments and returns a dataset or an output, and run no job itself.`
      : `it has no pipeline "${name}" before its first job or server starts`,
  );
}

/** Calls the default export of a module with `args`, in a way that workers can repeat. */
export async function loadPipeline(file: string, args: readonly string[]): Promise<Dataset<unknown> | Output> {
  const recipe = { module: pathToFileURL(file).href, name: undefined, args: [{ value: [...args] }] };
  return (await rebuild(structuredClone(recipe))).madeBy(recipe) as Dataset<unknown> | Output;
}
