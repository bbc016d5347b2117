import { createRequire, Module } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isOwnCode } from './own-code.js';

let typescript: Promise<unknown> | undefined;

/** On a Spark executor, the modules that came in the job's bundle, by the URLs that they have on the driver. */
export const bundled = new Map<string, () => Promise<unknown>>();

/** Imports a module, through tsx if it is TypeScript. */
export async function importModule(url: string): Promise<{ default?: unknown }> {
  const load = bundled.get(url);
  if (!load && !isOwnCode(url)) lendOwnCopy(url);
  // Run from its source, the package already has a loader of TypeScript.
  if (!load && !isOwnCode(url) && /\.[cm]?tsx?$/.test(new URL(url).pathname))
    await (typescript ??= registerTypeScript());
  const module = (await (load ? load() : import(url))) as { default?: { default?: unknown } };
  // In a folder with no "type": "module", TypeScript becomes CommonJS, and its exports arrive one level down.
  return typeof module.default === 'object' ? module.default : module;
}

/** The URL of `basketflow` or `basketflow/model` in this copy of the package. */
export function ownEntry(name: string): string {
  return new URL(name.endsWith('/model') ? './model.js' : './index.js', import.meta.url).href;
}

let isLent = false;

/** Lets a module in a folder with no node_modules import the package that is running it. */
function lendOwnCopy(url: string): void {
  if (isLent || !url.startsWith('file:') || canResolve(url)) return;
  isLent = true;
  const entries = Object.fromEntries(['basketflow', 'basketflow/model'].map((name) => [name, ownEntry(name)]));
  const hook = `const entries = new Map(${JSON.stringify(Object.entries(entries))});
    export const resolve = (name, context, next) => next(entries.get(name) ?? name, context);`;
  // Node has had these hooks since 20.6.
  Module.register?.(`data:text/javascript,${encodeURIComponent(hook)}`);
  const loader = Module as unknown as { _resolveFilename: (name: string, ...rest: unknown[]) => string };
  const resolve = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (name, ...rest) =>
    Object.hasOwn(entries, name) ? fileURLToPath(entries[name]) : resolve(name, ...rest);
}

function canResolve(url: string): boolean {
  try {
    return createRequire(url).resolve('basketflow/package.json') !== '';
  } catch {
    return false;
  }
}

async function registerTypeScript(): Promise<void> {
  const [esm, commonjs] = await Promise.all([import('tsx/esm/api'), import('tsx/cjs/api')]);
  esm.register();
  commonjs.register();
  // Requiring this package through tsx would make a second copy, whose datasets the first does not know.
  const own = new URL(ownEntry('basketflow'));
  const loaded = Object.assign(new Module(fileURLToPath(own)), {
    loaded: true,
    exports: (await import(own.href)) as object,
  });
  createRequire(own).cache[loaded.id] = loaded;
}
