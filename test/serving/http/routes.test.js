import { Validator } from '@seriousme/openapi-schema-validator';
import Ajv from 'ajv/dist/2020.js';
import { serve } from 'basketflow';
import { loadModel } from 'basketflow/model';
import { handler } from 'basketflow/portable';
import { expect } from 'chai';
import fc from 'fast-check';
import { basketsOf, maybe, upTo } from '../../support/arbitraries.js';
import { fileWith } from '../../support/files.js';
import { asJsonLines, modelOf, nextRow, ODD_NAMES } from '../../support/http.js';

const NAMES = ['tea', 'honey', '12', ...ODD_NAMES];
const ROWS = [1, 2].flatMap((rank) => NAMES.map((name, index) => nextRow(name, rank, NAMES[(index + rank) % 9])));
const rowsOf = (name) => ROWS.filter(({ customer }) => customer === name);
const SHOP = 'https://shop.example';
const posting = (body, headers) => ({ method: 'POST', body, headers });

/** Each gives a `fetch` of a path, and a way to stop. */
const WAYS = {
  async handler(file, options) {
    const customers = new Map(NAMES.map((name) => [name, rowsOf(name)]));
    const handle = handler(loadModel(file), { customers, basePath: '/api/shop/', modified: new Date(), ...options });
    return { fetch: (path, init) => handle(new Request(`${SHOP}/api/shop${path}`, init)), close() {} };
  },
  async serve(file, options) {
    const customers = fileWith(asJsonLines(ROWS), 'next.jsonl');
    const { url, close } = await serve(file, { port: 0, customers, onNotice() {}, ...options });
    return { fetch: (path, init) => fetch(url + path, init), close };
  },
};

for (const [way, open] of Object.entries(WAYS))
  describe(`the routes of ${way}`, () => {
    const files = {};
    let server, description, ajv;

    /** Every reply is held to the description that the server gives of itself. */
    async function call(path, init = {}) {
      const response = await server.fetch(path, init);
      const { status, headers } = response;
      const type = headers.get('content-type').split(';')[0];
      const body = type === 'text/plain' ? await response.text() : await response.json();
      const [, operations] =
        Object.entries(description.paths).find(([pattern]) => path.startsWith(pattern.replace(/\{.*/, ''))) ?? [];
      const operation = operations?.[(init.method ?? 'get').toLowerCase()];
      const schema = operation
        ? operation.responses[status].content[type].schema
        : description.components.schemas.Error;
      expect(ajv.validate(schema, body), ajv.errorsText()).to.equal(true);
      return { status, headers, body };
    }
    const bodyOf = async (path, init) => (await call(path, init)).body;
    async function reopen(file, options) {
      await server?.close();
      server = await open(file, options);
    }

    before(async () => {
      const baskets = basketsOf(3, 60, NAMES, () => 0.35);
      files.blend = await modelOf(baskets);
      files.rule = await modelOf(baskets, undefined, { minCount: 1, minConfidence: 0.5 });
      await reopen(files.blend);
      const validator = new Validator();
      expect(await validator.validate(await (await server.fetch('/openapi.json')).json())).to.eql({ valid: true });
      description = validator.resolveRefs();
      ajv = new Ajv({ allowUnionTypes: true });
    });
    beforeEach(() => reopen(files.blend));
    after(() => server.close());

    for (const method of ['blend', 'rule'])
      it(`give what a ${method} model gives, by POST and by GET`, async () => {
        await reopen(files[method]);
        const model = loadModel(files[method]);
        const some = fc.subarray([...NAMES, 'constructor', 'new'], { minLength: 1 });
        const wishes = fc.record({
          top: maybe(upTo(12)),
          exclude: maybe(some),
          only: maybe(some),
          fill: maybe(fc.boolean()),
        });
        await fc.assert(
          fc.asyncProperty(some, wishes, async (items, wish) => {
            const expected = {
              items: model.recommend(items, { ...wish, top: wish.top ?? 10 }),
              unknown: items.filter((item) => !NAMES.includes(item)),
            };
            const fields = Object.entries({ item: items, ...wish }).flatMap(([name, value]) =>
              [value ?? []].flat().map((each) => [name, each]),
            );
            expect(await bodyOf('/recommend', posting(JSON.stringify({ items, ...wish })))).to.eql(expected);
            expect(await bodyOf(`/recommend?${new URLSearchParams(fields)}`)).to.eql(expected);
          }),
          { numRuns: 40 },
        );
      });

    it('take any text for an item or a customer', async () => {
      const model = loadModel(files.blend);
      for (const name of NAMES) {
        const items = model.recommend([name], { top: 3 });
        expect(await bodyOf(`/related/${encodeURIComponent(name)}?top=3`)).to.eql({ items, unknown: [] });
        expect(await bodyOf(`/customers/${encodeURIComponent(name)}`)).to.eql({ items: rowsOf(name) });
      }
      expect(await bodyOf('/customers/a/b?top=1')).to.eql({ items: rowsOf('a/b').slice(0, 1) });
    });

    it('take carts as other languages write them', async () => {
      const expected = await bodyOf('/recommend?item=tea&item=12');
      for (const query of ['item[]=tea&item[]=12', 'item%5B0%5D=tea&item%5B1%5D=12&_=1&fill=0'])
        expect(await bodyOf(`/recommend?${query}`)).to.eql(expected);
      expect(await bodyOf('/recommend', posting('\ufeff{"items":[" tea ",12,null],"top":null,"only":null}'))).to.eql(
        expected,
      );
    });

    it('refuse what they cannot answer', async () => {
      const carts = [
        '',
        '{',
        '[]',
        'null',
        '{}',
        '{"items":"tea"}',
        '{"items":[["tea"]]}',
        '{"items":[12345678901234567890]}',
      ];
      const fields = [
        '"top":0',
        '"top":501',
        '"top":"3"',
        '"top":1.5',
        '"only":{}',
        '"fill":1',
        '"limit":3',
        '"__proto__":{}',
      ];
      const bodies = [
        ...carts,
        ...fields.map((field) => `{"items":[],${field}}`),
        '['.repeat(2 ** 20),
        Buffer.from('{"items":["\xe9"]}', 'latin1'),
      ];
      const queries = ['items=tea', 'top=', 'top=1&top=2', 'top=true', 'fill=2', '__proto__=1'];
      const stream = new ReadableStream({
        start: (out) => [...Array(40)].forEach(() => out.enqueue(new Uint8Array(2 ** 16))) ?? out.close(),
      });
      const cases = [
        ...bodies.map((body) => [400, '/recommend', posting(body)]),
        ...queries.map((query) => [400, `/recommend?${query}`]),
        [400, '/recommend?top=3', posting('{"items":[]}')],
        [400, '/related/50%'],
        [400, '/related/tea?item=honey'],
        [400, '/customers/tea?exclude=honey'],
        ...['/', '/related', '/related/', '/related/new', '/customers/constructor', '/__proto__'].map((path) => [
          404,
          path,
        ]),
        [405, '/recommend', { method: 'PUT' }],
        [405, '/health', posting('{}')],
        [413, '/recommend', posting(JSON.stringify({ items: Array(2001).fill('tea') }))],
        [413, `/related/${'a'.repeat(1001)}`],
        [413, '/recommend', posting(' '.repeat(2 ** 20 + 1))],
        [413, '/recommend', { ...posting(stream), duplex: 'half' }],
      ];
      for (const [status, path, init] of cases)
        expect((await call(path, init)).status, `${path} ${String(init?.body).slice(0, 40)}`).to.equal(status);
      expect((await call('/recommend', { method: 'DELETE' })).headers.get('allow')).to.equal('GET, POST, HEAD');
      const largest = JSON.stringify({
        items: Array(2000).fill('tea'),
        top: 500,
        exclude: Array(99).fill('\\"{[:'),
      }).padEnd(2 ** 20);
      expect(await bodyOf('/recommend', posting(largest))).to.eql(await bodyOf('/recommend?item=tea'));
    });

    it('need the token, but for /health', async () => {
      await reopen(files.blend, { token: 'secret\n' });
      const statusOf = async (path, authorization) =>
        (await call(path, { headers: authorization ? { authorization } : {} })).status;
      for (const path of ['/recommend', '/related/tea', '/customers/tea', '/metrics', '/openapi.json']) {
        for (const wrong of [undefined, 'secret', 'Bearer', 'Bearer secre', 'Bearer secretsecret', 'Bearer Secret'])
          expect(await statusOf(path, wrong)).to.equal(401);
        expect(await statusOf(path, 'bearer secret')).to.equal(200);
      }
      expect(await bodyOf('/health')).to.nested.include({
        status: 'ok',
        'model.method': 'blend',
        'model.items': 9,
        'model.baskets': 1200,
      });
      const head = await server.fetch('/health', { method: 'HEAD' });
      expect([head.status, await head.text()]).to.eql([200, '']);
    });

    it('let in only the origins that are named', async () => {
      const asked = async (origin, method) => {
        const { status, headers } = await server.fetch('/recommend', { method, headers: { origin } });
        return [status, headers.get('access-control-allow-origin')];
      };
      expect([await asked(SHOP, 'GET'), await asked(SHOP, 'OPTIONS')]).to.eql([
        [200, null],
        [405, null],
      ]);
      await reopen(files.blend, { cors: ['http://localhost:3000', `${SHOP}/`], token: 'secret' });
      expect([await asked(SHOP, 'GET'), await asked(SHOP, 'OPTIONS')]).to.eql([
        [401, SHOP],
        [204, SHOP],
      ]);
      expect(await asked(`${SHOP}.test`, 'OPTIONS')).to.eql([401, null]);
    });

    it("count requests and unknown items, and put no user's text in the metrics", async () => {
      for (const path of [
        '/recommend?item=tea&item=tea&item=zq%0A1&item=honey',
        '/related/zq%22',
        '/zq',
        '/recommend?zq',
      ])
        await call(path);
      const text = await bodyOf('/metrics');
      const lines = text.split('\n').filter((line) => !/^#|^$|_bucket.*\d"|_sum|_age_|_count.*(other|item)/.test(line));
      expect(lines.map((line) => line.replace('basketflow_', ''))).to.eql([
        'requests_total{route="/recommend",status="200"} 1',
        'requests_total{route="/recommend",status="400"} 1',
        'requests_total{route="/related/{item}",status="404"} 1',
        'requests_total{route="other",status="404"} 1',
        'request_duration_seconds_bucket{route="/recommend",le="+Inf"} 2',
        'request_duration_seconds_count{route="/recommend"} 2',
        'request_duration_seconds_bucket{route="/related/{item}",le="+Inf"} 1',
        'request_duration_seconds_bucket{route="other",le="+Inf"} 1',
        'cart_items_total 4',
        'unknown_items_total 2',
        'unknown_items_ratio 0.5',
        'model_reload_failed 0',
        'customers_reload_failed 0',
      ]);
      expect(text)
        .to.match(/^basketflow_model_age_seconds [\d.]+$/m)
        .and.not.include('zq');
    });

    it('forget old carts in the share of unknown items', async () => {
      for (const items of [['new'], ...Array(6).fill(Array.from({ length: 2000 }, (_, id) => `new ${id}`))])
        await call('/recommend', posting(JSON.stringify({ items })));
      for (let turn = 0; turn < 1200; turn++)
        await (await server.fetch('/recommend', posting(JSON.stringify({ items: NAMES })))).text();
      expect(await bodyOf('/metrics')).to.include('\nbasketflow_unknown_items_ratio 0\n');
    });
  });
