/**
 * How code reaches a worker. Functions are never sent as text. A dataset made by a `pipeline` function remembers the
 * call as a recipe: a module, a name and arguments. A worker imports the module, makes the same call, and so holds the
 * same graph with its closures and imports intact.
 */
import { pathToFileURL } from 'node:url';
import { isBundled } from './own-files.js';
import { UsageError } from './errors.js';
import type { GraphNode } from './graph.js';
import { travels } from './weigh.js';

export interface Recipe {
  /** The URL of the module that defines the pipeline. It is empty where a bundler has left `import.meta.url` undefined. */
  readonly module: string;
  /** The name given to `pipeline`. Without one, the module's default export is called. */
  readonly name: string | undefined;
  readonly args: readonly ({ readonly value: unknown } | { readonly made: Recipe })[];
}

/** A description of work: a dataset or an output. */
export abstract class Plan {
  /** @internal */
  recipe: Recipe | undefined;
  /** @internal */
  abstract readonly roots: readonly GraphNode[];

  /** @internal A copy that workers rebuild by another recipe. */
  madeBy(recipe: Recipe | undefined): this {
    return Object.assign(Object.create(Object.getPrototypeOf(this) as object) as this, this, { recipe });
  }
}

type Builder = (...args: never) => Plan;

const defined = new Map<string, Builder>();
const awaited = new Map<string, (builder: Builder) => void>();

let building = 0;

/** Whether the caller is inside the function of a `pipeline`. */
export function isBuilding(): boolean {
  return building > 0;
}

/**
 * Makes a function that builds a dataset or an output able to run on workers.
 * Call it at the top level of a module, with that module's `import.meta.url` and a name that is unique there.
 * `build` must give the same graph for the same arguments, which are plain data or the results of other pipelines.
 */
export function pipeline<Args extends unknown[], Result extends Plan>(
  module: string,
  name: string,
  build: (...args: Args) => Result,
): (...args: Args) => Result {
  const url = !module || /^[a-z]{2,}:/.test(module) ? (module ?? '') : pathToFileURL(module).href;
  const key = `${url}#${name}`;
  // In a bundle all modules have one URL, and no worker will look for the name.
  if (defined.has(key) && url && !isBundled())
    throw new UsageError(`${module} defines two pipelines named "${name}". Rename one.`);
  const call = (...args: Args): Result => {
    let result: Result;
    building++;
    try {
      result = build(...args);
    } finally {
      building--;
    }
    if (!(result instanceof Plan)) throw new UsageError(`pipeline "${name}" must return a dataset or an output.`);
    return result.madeBy(recipeFor(url, name, args));
  };
  defined.set(key, call);
  awaited.get(key)?.(call);
  return call;
}

function recipeFor(module: string, name: string, values: unknown[]): Recipe | undefined {
  const args: Recipe['args'][number][] = [];
  for (const value of values) {
    if (value instanceof Plan && value.recipe) args.push({ made: value.recipe });
    else if (travels(value)) args.push({ value: structuredClone(value) });
    else return undefined;
  }
  return { module, name, args };
}

/** Resolves as soon as the module defines the pipeline, which may be before the module has run to its end. */
export function whenDefined(module: string, name: string): Promise<Builder> {
  const key = `${module}#${name}`;
  const known = defined.get(key);
  return known ? Promise.resolve(known) : new Promise((resolve) => awaited.set(key, resolve));
}
