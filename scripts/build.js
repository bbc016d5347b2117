// @ts-check
/**
 * Builds `dist/`: the kernels, the bundle and the type declarations.
 * The engine's small dependencies are bundled, which halves start-up. The rest are loaded from node_modules when used.
 */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';
import { build } from 'esbuild';

const BUNDLED = ['commander', 'highland', 'lru-cache', 'signal-exit', 'split2', 'through2'];

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
/** @type {{ dependencies: Record<string, string>, peerDependencies?: Record<string, string> }} */
const manifest = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const withTypes = !process.argv.includes('--no-types');
for (const entry of fs.existsSync('dist') ? fs.readdirSync('dist') : []) {
  if (withTypes || entry !== 'types') fs.rmSync(path.join('dist', entry), { recursive: true });
}

const kernelFlags = '-O3 --runtime stub --importMemory --noExportMemory --noAssert --enable simd'.split(' ');
const kernelEntries = ['mining/kernels/index.ts', 'baskets/kernels/index.ts'];
const { error } = await asc.main([...kernelEntries, ...kernelFlags, '-o', 'dist/kernels.wasm'], {
  stderr: process.stderr,
});
if (error) throw error;
const kernels = fs.readFileSync('dist/kernels.wasm', 'base64');

/**
 * Importing one of Node's modules loads everything that it can export, such as `fs.promises`. Requiring it does not.
 * @type {import('esbuild').Plugin}
 */
const requireBuiltins = {
  name: 'require-builtins',
  setup(plugin) {
    plugin.onResolve({ filter: /^node:/ }, ({ path: name, kind }) =>
      kind === 'import-statement' ? { path: name, namespace: 'builtin' } : undefined,
    );
    plugin.onLoad({ filter: /./, namespace: 'builtin' }, ({ path: name }) => ({
      contents: `module.exports = require('${name}');`,
    }));
  },
};

/**
 * The modules that are loaded when they are needed. The server is left out, since it is also used without the engine.
 * @returns {string[]}
 */
function lazyModules() {
  return ['baskets', 'cli', 'operators', 'runners', 'serving/publish'].flatMap((folder) =>
    fs
      .readdirSync(folder, { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => path.join(folder, name))
      .flatMap((file) =>
        Array.from(fs.readFileSync(file, 'utf8').matchAll(/\bimport\('(\..*?)\.js'\)/g), ([, name]) =>
          path.join(path.dirname(file), `${name}.ts`).replaceAll(path.sep, '/'),
        ),
      ),
  );
}

/**
 * esbuild makes a chunk for each set of entry points that shares some code, and every file costs start-up 3 ms. So each
 * entry point that runs jobs is made to import all that a usual job needs, which then lands in one chunk.
 * @type {import('esbuild').Plugin}
 */
const shareOneChunk = {
  name: 'share-one-chunk',
  setup(plugin) {
    const engine = ['operators/index', 'runners/start-job', 'runners/task/rebuild'];
    const miners = ['itemsets', 'rules', 'pairs', 'recommend', 'batch', 'summary'].map((name) => `pipelines/${name}`);
    const entries = new Set(['library.ts', 'runners/local/worker.ts', 'runners/spark/executor.ts', ...lazyModules()]);
    plugin.onLoad({ filter: /\.ts$/ }, ({ path: file }) => {
      const name = path.relative('.', file).replaceAll(path.sep, '/');
      if (!entries.has(name)) return undefined;
      const shared = [...engine, ...miners, ...(name.startsWith('cli/') ? ['cli/call', 'cli/flags'] : [])];
      const imports = shared.map((module) => `import ${JSON.stringify(path.resolve(`${module}.ts`))};`);
      return { contents: fs.readFileSync(file, 'utf8') + imports.join(''), loader: 'ts' };
    });
  },
};

const { metafile } = await build({
  entryPoints: {
    basketflow: 'cli/basketflow.ts',
    index: 'library.ts',
    model: 'model.ts',
    worker: 'runners/local/worker.ts',
    executor: 'runners/spark/executor.ts',
    'cancel-query': 'baskets/sql/cancel-query.ts',
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  metafile: true,
  // This puts the values of constants, such as the offsets in a record, into the hot loops.
  minifySyntax: true,
  define: { KERNELS_BASE64: JSON.stringify(kernels), 'import.meta.url': 'ownUrl' },
  external: Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }).filter(
    (name) => !BUNDLED.includes(name),
  ),
  alias: { 'readable-stream': 'node:stream' },
  // Bundled CommonJS packages call `require` for Node's own modules, and an ES module has none. If an application bundles
  // this code as CommonJS in turn, it has no `import.meta`. The function keeps `ownUrl` in every chunk's scope, where
  // runners/closures/captures.ts looks for it.
  banner: {
    js:
      "import { createRequire as requireFor } from 'node:module'; " +
      "const ownUrl = import.meta.url ?? requireFor(__filename)('node:url').pathToFileURL(__filename).href; " +
      'const require = requireFor(ownUrl); void (() => ownUrl);',
  },
  plugins: [requireBuiltins, shareOneChunk],
  logLevel: 'warning',
});
fs.cpSync('runners/spark/bridge', 'dist/bridge', { recursive: true });
fs.chmodSync('dist/basketflow.js', 0o755);

// These stand alone. A build for no platform fails if anything in it imports Node.
const alone = /** @type {const} */ ({ bundle: true, target: 'es2022', minifySyntax: true, logLevel: 'warning' });
await build({ ...alone, entryPoints: ['portable.ts'], outdir: 'dist', format: 'esm', platform: 'neutral' });
await build({
  ...alone,
  entryPoints: ['portable.ts', 'model.ts'],
  outdir: 'dist/cjs',
  format: 'cjs',
  platform: 'node',
});
fs.writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');

const page = await build({
  entryPoints: { 'report-page': 'serving/report/page/main.ts', 'report-style': 'serving/report/page/style.css' },
  outdir: 'dist',
  bundle: true,
  minify: true,
  target: 'es2020',
  metafile: true,
  logLevel: 'warning',
});

const bundled = new Set(
  Object.keys({ ...metafile.inputs, ...page.metafile.inputs }).flatMap(
    (file) => /^(.*node_modules\/(?:@[^/]+\/)?[^/]+)\//.exec(file)?.[1] ?? [],
  ),
);
const licences = [...bundled].sort().map((folder) => {
  const file = fs.readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return `${path.basename(folder)}\n\n${fs.readFileSync(path.join(folder, file ?? 'LICENSE'), 'utf8')}`;
});
fs.writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licences.join('\n----\n\n'));

if (withTypes) {
  execFileSync(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc')], {
    stdio: ['ignore', 2, 2],
  });
  // TypeScript takes a declaration's module format from its folder, so `require` needs copies of those that it reaches.
  const reached = new Set(['model.d.ts', 'portable.d.ts']);
  for (const file of reached) {
    fs.cpSync(`dist/types/${file}`, `dist/cjs/${file}`);
    for (const [, name] of fs.readFileSync(`dist/cjs/${file}`, 'utf8').matchAll(/['"](\.[^'"]*)\.js['"]/g))
      reached.add(path.join(path.dirname(file), `${name}.d.ts`));
  }
  fs.writeFileSync('dist/.built', '');
}
