/**
 * Makes one file of a job's modules, all that they import and the task body, so that executors need only Node.
 * Each module keeps the URL that it has here, which is what recipes and error messages name it by.
 */
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Plugin } from 'esbuild';
import { BasketflowError, messageOf } from '../../operators/core/errors.js';
import type { Recipe } from '../../operators/core/pipeline.js';
import { ownEntry } from '../task/import-module.js';

const OWN_FOLDER = path.dirname(fileURLToPath(import.meta.url));
/** What this package loads only on the user's machine, and what else only in the driver. */
const [CLIENT_ONLY, DRIVER_ONLY] = ['esbuild|tsx|tinyglobby|redis|mysql2|pg|libsql', 'yauzl|string-width|picomatch'];

export function modulesOf({ module, args }: Recipe): string[] {
  return [...new Set([module, ...args.flatMap((arg) => ('made' in arg ? modulesOf(arg.made) : []))])].sort();
}

/** Writes `outfile` with the endings `.mjs` and `.map`. With `drives`, it is also the command, for cluster mode. */
export async function bundle(modules: readonly string[], outfile: string, drives = false): Promise<void> {
  const esbuild = await import('esbuild');
  const text = JSON.stringify;
  const keepPlaces: Plugin = {
    name: 'keep-places',
    setup(build) {
      build.onResolve(
        { filter: new RegExp(`^(${CLIENT_ONLY}${drives ? '' : `|${DRIVER_ONLY}`})(/|$)`) },
        ({ importer }) => (path.dirname(importer) === OWN_FOLDER ? { external: true } : undefined),
      );
      build.onResolve({ filter: /^basketflow(\/model)?$/ }, ({ path: name }) => ({
        path: fileURLToPath(ownEntry(name)),
      }));
      build.onLoad({ filter: /\.[cm]?[jt]s$/ }, async ({ path: file }) => {
        const source = fs.readFileSync(file, 'utf8');
        if (!/import\.meta|__filename|__dirname/.test(source)) return undefined;
        const [url, name, folder] = [pathToFileURL(file).href, file, path.dirname(file)].map((place) => text(place));
        const meta = { 'import.meta.url': url, 'import.meta.filename': name, 'import.meta.dirname': folder };
        const { code } = await esbuild.transform(source, {
          loader: file.endsWith('ts') ? 'ts' : 'js',
          define: { ...meta, __filename: name, __dirname: folder },
          sourcemap: 'inline',
          sourcefile: path.basename(file),
        });
        return { contents: code };
      });
    },
  };
  const loaders = modules.map((url) => `${text(url)}: () => import(${text(fileURLToPath(url))})`);
  const asDriver =
    "if (process.env.BASKETFLOW_SHIPPED) { prepareToDrive(modules); await import('./basketflow.js'); } else";
  const contents = `import { prepareToDrive, serve } from './executor.js';
    const modules = { ${loaders.join()} }; ${drives ? asDriver : ''} serve(modules);`;
  try {
    const { outputFiles } = await esbuild.build({
      stdin: { contents, resolveDir: OWN_FOLDER },
      // With the root as the output's folder, the source map's paths need only a slash to be absolute.
      outfile: '/job.mjs',
      write: false,
      bundle: true,
      format: 'esm',
      platform: 'node',
      target: 'node20',
      sourcemap: 'external',
      sourcesContent: false,
      banner: {
        js: "import { createRequire as __requireFor } from 'node:module'; const require = __requireFor(import.meta.url);",
      },
      plugins: [keepPlaces],
      logLevel: 'silent',
    });
    for (const { path: name, contents: bytes } of outputFiles) fs.writeFileSync(outfile + path.extname(name), bytes);
  } catch (cause) {
    throw new BasketflowError(
      `cannot pack the pipeline for Spark: ${messageOf(cause).split('\n').at(-1)}. It may import JavaScript, ` +
        'TypeScript and JSON, but no native addon.',
      { cause },
    );
  }
}
