import { createRequire, Module } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isOwnCode } from './own-code.js';

let typescript: Promise<unknown> | undefined;

/** On a Spark executor, the modules that came in the job's bundle, by the URLs that they have on the driver. */
export const bundled = new Map<string, () => Promise<unknown>>();

/** Imports a module, through tsx if it is TypeScript. */
export async function importModule(url: string): Promise<{ default?: unknown }> {
  const load = bundled.get(url);
  // Run from its source, the package already has a loader of TypeScript.
  if (!load && !isOwnCode(url) && /\.[cm]?tsx?$/.test(new URL(url).pathname))
    await (typescript ??= registerTypeScript());
  const module = (await (load ? load() : import(url))) as { default?: { default?: unknown } };
  // In a folder with no "type": "module", TypeScript becomes CommonJS, and its exports arrive one level down.
  return typeof module.default === 'object' ? module.default : module;
}

async function registerTypeScript(): Promise<void> {
  const [esm, commonjs] = await Promise.all([import('tsx/esm/api'), import('tsx/cjs/api')]);
  esm.register();
  commonjs.register();
  // Requiring this package through tsx would make a second copy, whose datasets the first does not know.
  const own = new URL('./index.js', import.meta.url);
  const loaded = Object.assign(new Module(fileURLToPath(own)), {
    loaded: true,
    exports: (await import(own.href)) as object,
  });
  createRequire(own).cache[loaded.id] = loaded;
}
