import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { serve } from 'basketflow';
import { loadModel } from 'basketflow/model';
import { BasketflowError, handler, parseModel, UsageError } from 'basketflow/portable';
import { expect } from 'chai';
import { build } from 'esbuild';
import * as brute from '../support/brute-force.js';
import { withBrowser } from '../support/browser.js';
import { start } from '../support/command.js';
import { folderWith, root } from '../support/files.js';
import { modelOf } from '../support/http.js';

const FILES = ['1', '2', '2-blend', '3'].map((version) => path.join(root, `test/fixtures/version-${version}.model`));
const CARTS = [...brute.subsetsOf(['bread', 'B-1', 'butter', 'CAFÉ', 'café', 'jam'])];
const answersOf = (model, carts) => [
  JSON.stringify(model),
  carts.map((cart) => [model.recommend(cart, { top: 4, fill: true }), model.unknown(cart)]),
];

async function bundle() {
  const stdin = { contents: "export * from 'basketflow/portable'", resolveDir: root };
  const { outputFiles } = await build({
    stdin,
    bundle: true,
    platform: 'browser',
    globalName: 'portable',
    write: false,
  });
  return outputFiles[0].text;
}

describe('basketflow/portable', () => {
  it('opens every version as loadModel does, from any kind of bytes, and keeps its own copy', () => {
    for (const file of FILES) {
      const padded = Buffer.concat([Buffer.of(0), fs.readFileSync(file)]);
      const whole = new Uint8Array(padded.subarray(1));
      const models = [padded.subarray(1), whole.buffer, new DataView(whole.buffer)].map((bytes) => parseModel(bytes));
      for (const bytes of [padded, whole]) bytes.fill(0);
      for (const model of models) expect(answersOf(model, CARTS)).to.eql(answersOf(loadModel(file), CARTS));
    }
  });

  it('refuses any changed byte, any cut, and a wrong call', () => {
    const bytes = fs.readFileSync(FILES[2]);
    for (let at = 0; at < bytes.length; at++)
      for (const spoilt of [bytes.with(at, bytes[at] ^ 4), bytes.subarray(0, at)])
        expect(() => parseModel(spoilt)).to.throw(BasketflowError, /damaged|newer/);
    expect(() => parseModel(bytes, { method: 'rule' })).to.throw(/not rule/);
    expect(() => parseModel('shop.model')).to.throw(UsageError, /use loadModel/);
    expect(() => handler(bytes)).to.throw(UsageError, /takes a model/);
    expect(() => handler(parseModel(bytes), { token: '' })).to.throw(UsageError, /token/);
  });

  it('calls no item unknown that training dropped, and gives the others as the shop spells them', async () => {
    const options = { method: 'blend', foldCase: true, dropItem: 'bag', dropLike: 'fee*' };
    const model = parseModel(fs.readFileSync(await modelOf([['Tea', 'bag', 'Fee 1']], undefined, options)));
    expect(model.unknown(['TEA', 'Bag', 'fee 2', 'Mint', 7, 'Mint', ''])).to.eql(['Mint', '7']);
  });

  it('bundles to under 30 KB, with nothing of Node', async () => {
    const code = await bundle();
    expect(gzipSync(code).length).to.be.below(30_000);
    expect(code).not.to.match(/node:|\bBuffer\b|\brequire\(['"]/);
  });

  it('works through require, with types, as basketflow/model does', async () => {
    const cwd = folderWith({
      'node_modules/.keep': '',
      'app.cts': `import fs = require('node:fs');
        import { loadModel } from 'basketflow/model';
        import { handler, parseModel } from 'basketflow/portable';
        const [loaded, parsed] = [loadModel(process.argv[2]), parseModel(fs.readFileSync(process.argv[2]), { method: 'blend' })];
        const score: number = parsed.recommend(['jam'])[0].score;
        handler(loaded)(new Request('http://localhost/related/jam?top=1')).then(async (reply) => console.log(score, await reply.text()));`,
    });
    fs.symlinkSync(root, path.join(cwd, 'node_modules/basketflow'));
    const flags = `--strict --module node16 --types node --typeRoots ${root}/node_modules/@types app.cts`.split(' ');
    const run = (args) => start(process.execPath, args, { cwd }).done;
    expect(await run([path.join(root, 'node_modules/typescript/bin/tsc'), ...flags])).to.include({
      stdout: '',
      status: 0,
    });
    const items = loadModel(FILES[2]).recommend(['jam']);
    // Later releases of Node can require an ES module, and earlier ones cannot.
    for (const own of [[], ...(process.features.require_module ? [['--no-experimental-require-module']] : [])])
      expect(await run([...own, 'app.cjs', FILES[2]])).to.include({
        stdout: `${items[0].score} ${JSON.stringify({ items, unknown: [] })}\n\n`,
      });
  });
});

withBrowser('basketflow/portable in a browser', (browser) => {
  it('answers as loadModel does, and handles a request', async () => {
    const page = await browser().newPage();
    await page.addScriptTag({ content: await bundle() });
    for (const file of FILES) {
      await page.evaluate(`model = portable.parseModel(Uint8Array.from([${[...fs.readFileSync(file)]}]))`);
      expect(await page.evaluate(`(${answersOf})(model, ${JSON.stringify(CARTS)})`)).to.eql(
        answersOf(loadModel(file), CARTS),
      );
      const request = `new Request('http://localhost/recommend', { method: 'POST', body: '{"items":["café","x"]}' })`;
      expect(await page.evaluate(`portable.handler(model)(${request}).then((reply) => reply.json())`)).to.eql({
        items: loadModel(file).recommend(['café'], { top: 10 }),
        unknown: ['x'],
      });
    }
  });

  it('calls a server only from an origin that cors names', async () => {
    const open = (options) => serve(FILES[2], { port: 0, onNotice() {}, ...options });
    const pages = [await open(), await open()];
    const server = await open({ cors: pages[0].url, token: 'secret' });
    const seen = [];
    try {
      for (const { url } of pages) {
        const page = await browser().newPage();
        await page.goto(`${url}/health`);
        const headers = { authorization: 'Bearer secret', 'content-type': 'application/json' };
        const call = ([to, init]) =>
          fetch(to, init).then(
            ({ status }) => status,
            () => 'barred',
          );
        seen.push(
          await page.evaluate(call, [`${server.url}/recommend`, { method: 'POST', headers, body: '{"items":[]}' }]),
        );
      }
    } finally {
      await Promise.all([server, ...pages].map(({ close }) => close()));
    }
    expect(seen).to.eql([200, 'barred']);
  });
});
