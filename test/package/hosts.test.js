/** The package inside an application: bundled, under a test runner, and beside a web server. */
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { build } from 'esbuild';
import { start } from '../support/command.js';
import { folderWith, root } from '../support/files.js';

const SQUARES = `
import { map, pipeline, range } from 'basketflow';
const squares = pipeline(import.meta.url, 'count', (end) => range(0, end).apply(map((n) => n * n)));
async function job() {
  const told = { notices: [] };
  const options = { workers: 2, onNotice: (text) => told.notices.push(text), onStats: ({ workers }) => (told.workers = workers) };
  return Object.assign(told, { squares: await squares(4).collect(options) });
}`;

function application(files) {
  const folder = folderWith(files);
  fs.mkdirSync(path.join(folder, 'node_modules'));
  fs.symlinkSync(root, path.join(folder, 'node_modules/basketflow'));
  fs.symlinkSync(path.join(root, 'node_modules/vitest'), path.join(folder, 'node_modules/vitest'));
  return folder;
}

async function printedBy(args, cwd) {
  const { status, stdout, stderr } = await start(process.execPath, args, { cwd }).done;
  expect(status, stdout + stderr).to.equal(0);
  return stdout;
}

function expectAnswer({ squares, workers, notices }, remedy) {
  expect([squares, workers], notices.join()).to.eql([[0, 1, 4, 9], remedy ? 0 : 2]);
  expect(notices).to.have.length(remedy ? 1 : 0);
  if (remedy)
    expect(notices[0])
      .to.match(/^the job runs in one process/)
      .and.match(remedy);
}

describe('an application', () => {
  const print = 'job().then((told) => console.log(JSON.stringify(told)));';

  for (const [format, external, module, remedy] of [
    ['cjs', [], 'import.meta.url', /--external:basketflow/],
    ['esm', [], 'import.meta.url', /--external:basketflow/],
    ['cjs', ['basketflow'], 'import.meta.url', /pass it __filename/],
    ['cjs', ['basketflow'], '__filename'],
    ['esm', ['basketflow'], 'import.meta.url'],
  ]) {
    it(`runs when bundled as ${format}, ${external[0] ? 'without' : 'with'} the package, and ${module}`, async function () {
      // Before 20.19, Node cannot require an ES module.
      if (format === 'cjs' && external[0] && !process.features.require_module) this.skip();
      const folder = application({ 'app.mjs': SQUARES.replace('import.meta.url', module) + print });
      const outfile = path.join(
        external[0] ? folder : folderWith({ 'worker.js': 'process.exit(9)' }),
        `out.${format[0] === 'c' ? 'cjs' : 'mjs'}`,
      );
      const entryPoints = [path.join(folder, 'app.mjs')];
      await build({ entryPoints, outfile, format, external, bundle: true, platform: 'node', logLevel: 'silent' });
      expectAnswer(JSON.parse(await printedBy([outfile], folder)), remedy);
    });
  }

  it('runs under vitest, on workers if its pipeline has a module of its own', async () => {
    const test = (name) => `
      import fs from 'node:fs';
      import { test } from 'vitest';
      test('squares', async () => fs.writeFileSync('${name}.json', JSON.stringify(await job())), 60_000);`;
    const folder = application({
      'job.mjs': `${SQUARES}\nexport { job };`,
      'inline.test.mjs': SQUARES + test('inline'),
      'apart.test.mjs': `import { job } from './job.mjs';${test('apart')}`,
      // A linked package is not in node_modules, where an installed one is.
      'vitest.config.mjs': `export default { test: { server: { deps: { external: [${JSON.stringify(path.join(root, 'dist'))}] } } } };`,
    });
    await printedBy(['node_modules/vitest/vitest.mjs', 'run'], folder);
    const told = (name) => JSON.parse(fs.readFileSync(path.join(folder, `${name}.json`), 'utf8'));
    expectAnswer(told('inline'), /cannot load .*inline\.test\.mjs.*with no test runner/s);
    expectAnswer(told('apart'));
  });

  for (const [when, listen] of [
    ['at once', 'server.listen(0, "127.0.0.1", ask);'],
    ['and waits for it', 'await new Promise((done) => server.listen(0, "127.0.0.1", done)); ask();'],
  ]) {
    it(`starts its web server only once, when it listens ${when}`, async () => {
      const folder = application({
        'server.mjs': `import http from 'node:http';${SQUARES}
          const server = http.createServer(async (_, reply) => reply.end(JSON.stringify(await job())));
          async function ask() {
            console.log('listening');
            console.log(await (await fetch('http://127.0.0.1:' + server.address().port)).text());
            server.close();
          }
          ${listen}`,
      });
      const [listening, told, ...more] = (await printedBy(['server.mjs'], folder)).trim().split('\n');
      expect([listening, more]).to.eql(['listening', []]);
      expectAnswer(JSON.parse(told));
    });
  }
});
