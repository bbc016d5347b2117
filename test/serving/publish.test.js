import path from 'node:path';
import { next, publish, recommend, related, train } from 'basketflow';
import { expect } from 'chai';
import { basketsOf } from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';
import { expectClearError, failureOf, refuses, startCommand, succeeds } from '../support/command.js';
import { PASSWORD, SERVERS } from '../support/databases.js';
import { folderWith } from '../support/files.js';
import { runExamples } from '../support/pages.js';
import { freePort } from '../support/servers.js';

const baskets = basketsOf(
  1,
  60,
  ['cafe', 'café', 'CAFE', '😀', '😃', "'); DROP TABLE x; --", '__proto__', 'a\\b', 'two\nlines'],
  () => 0.4,
);

/** What a table should hold: for each key, its [target, confidence, lift, count], best first. */
function expectedOf(all, what, options) {
  const table = new Map();
  for (const rule of brute.rules(
    all,
    what === 'rules' ? { minConfidence: 0.5, ...options } : { ...options, maxLength: 2, by: 'lift' },
  )) {
    const [key, target] =
      what === 'rules' ? [JSON.stringify(rule.antecedent), rule.consequent] : [rule.antecedent[0], rule.consequent[0]];
    table.set(key, [...(table.get(key) ?? []), [target, rule.confidence, rule.lift, rule.count]]);
  }
  return table;
}

for (const [kind, { start: startServer, suite }] of Object.entries(SERVERS)) {
  suite(`publish to ${kind}`, () => {
    let database;
    let to;
    before(async () => {
      database = await startServer();
      to = { url: database.url, password: PASSWORD };
    });
    after(() => database?.stop());

    async function expectTable(table, expected) {
      expect(await database.size(table)).to.equal(expected.size);
      for (const [key, entries] of expected) expect(await database.lookUp(table, key), key).to.eql(entries);
    }

    for (const what of ['related', 'rules']) {
      it(`stores ${what}, with items apart whatever their case or accents`, async () => {
        await publish(baskets, { ...to, what, minCount: 4 });
        await expectTable(`basketflow_${what}`, expectedOf(baskets, what, { minCount: 4 }));
      });
    }

    it("stores a blend that gives the model's scores, and each user's list, from data or from a model", async () => {
      const users = baskets.slice(0, 5).map((items, index) => ({ id: `U${index}`, items: items.slice(0, 2) }));
      const rows = await recommend(baskets, users, { method: 'blend', top: 3 }).collect();
      const lists = new Map(rows.map(({ user, reasons }) => [user, reasons.map(({ item, score }) => [item, score])]));
      await publish(baskets, { ...to, method: 'blend', users, top: 3 });
      await expectTable('basketflow_users', lists);
      for (const [index, { reasons }] of rows.entries()) {
        const scores = new Map();
        for (const key of ['', ...users[index].items])
          for (const [item, weight, base] of await database.lookUp('basketflow_blend', key))
            scores.set(item, (scores.get(item) ?? base) + weight);
        for (const { item, score } of reasons) expect(scores.get(item)).to.be.closeTo(score, 1e-9);
      }

      const model = path.join(folderWith(), 'a.model');
      await train(baskets, model, { method: 'blend' }).run();
      await publish([], { ...to, model, users, top: 3, table: 'saved' });
      await expectTable('saved_users', lists);
      const size = await database.size('saved');
      const twice = publish([['a', 'b']], { ...to, method: 'blend', users: [users[0], users[0]], table: 'saved' });
      expect((await failureOf(twice)).message).to.include('two users have one id');
      expect(await database.size('saved')).to.equal(size);
    });

    it("stores each item's finished list from a blend", async () => {
      const options = { method: 'blend', top: 3, exclude: 'café' };
      const lists = new Map();
      for (const { item, related: other, score } of await related(baskets, options).collect())
        lists.set(item, [...(lists.get(item) ?? []), [other, score]]);
      await publish(baskets, { ...to, ...options, what: 'related', table: 'boxes' });
      await expectTable('boxes', lists);
    });

    it("stores each customer's next order", async () => {
      const rows = baskets.flatMap((items, order) => items.map((item) => ({ order, customer: `c${order % 3}`, item })));
      const lists = new Map();
      for (const { customer, item, chance, timesBought } of await next(rows, { top: 2 }).collect())
        lists.set(customer, [...(lists.get(customer) ?? []), [item, chance, timesBought]]);
      expect(await publish(rows, { ...to, what: 'next', top: 2 })).to.eql({
        table: 'basketflow_next',
        keys: 3,
        entries: 6,
      });
      await expectTable('basketflow_next', lists);
    });

    it('shows readers the old table or the new, and never a part', async () => {
      const pairs = (count) => Array.from({ length: count }, (_, index) => [`a${index}`, `b${index}`]);
      const options = { ...to, table: 'swapped', minCount: 1 };
      await publish(pairs(10), options);
      const sizes = new Set();
      let done = false;
      const publishing = publish(pairs(3000), options).finally(() => (done = true));
      while (!done) sizes.add(await database.size('swapped'));
      expect(await publishing).to.eql({ table: 'swapped', keys: 6000, entries: 6000 });
      expect([...sizes.add(await database.size('swapped'))]).to.eql([20, 6000]);

      const stop = new AbortController();
      const failing = failureOf(
        publish(pairs(20_000), options, {
          signal: stop.signal,
          onProgress: ({ rows }) => rows > 0 && stop.abort(new Error('planted')),
        }),
      );
      expect((await failing).message).to.equal('planted');
      expect((await failureOf(publish([['alone']], options))).message).to.include('nothing to publish');
      expect(await database.size('swapped')).to.equal(6000);
      expect((await database.tables()).filter((name) => name.includes('swapped'))).to.eql(['swapped']);
    });

    if (kind === 'Redis') {
      it('runs the example of docs/publish.md', async () => {
        const [{ stdout: printed }] = await runExamples('docs/publish.md', 'sh redis', {
          BASKETFLOW_URL: database.url.replace('//', `//default:${encodeURIComponent(PASSWORD)}@`),
        });
        expect(JSON.parse(printed).map(({ item }) => item)).to.eql(['honey', 'milk']);
      });

      it('runs the guide to its end', async () => {
        const printed = await runExamples('docs/guide.md', ['sh', 'sh redis'], {
          BASKETFLOW_URL: database.url.replace('//', `//default:${encodeURIComponent(PASSWORD)}@`),
        });
        expect(
          JSON.parse(printed.at(-1).stdout)
            .slice(0, 2)
            .map(({ related }) => related),
        ).to.have.members(['bread', 'butter']);
      });
    }

    if (kind === 'PostgreSQL') {
      it("runs the examples of docs/databases.md, and the guide's nightly job", async () => {
        const passwords = { PGPASSWORD: PASSWORD, BASKETFLOW_PASSWORD: PASSWORD, BASKETFLOW_SOURCE_PASSWORD: PASSWORD };
        for (const page of ['docs/databases.md', 'docs/guide.md'])
          await runExamples(page, 'sh postgres', { SHOP: database.url, ...passwords });
      });
    }

    it('does not replace what it did not make', async () => {
      await database.makeForeign('customers');
      expect((await failureOf(publish(baskets, { ...to, table: 'customers' }))).message).to.include(
        'was not made by publish',
      );
    });

    if (kind === 'PostgreSQL' || kind === 'SQLite') {
      it('keeps a view on the table working, and takes other columns where there is none', async () => {
        await publish([['a', 'b']], { ...to, table: 'viewed' });
        await database.sql('CREATE VIEW shown AS SELECT * FROM viewed');
        await publish([['a', 'c']], { ...to, table: 'viewed' });
        expect(await database.lookUp('shown', 'a')).to.eql([['c', 1, 1, 1]]);
        for (const what of ['related', 'rules']) await publish([['a', 'b']], { ...to, what, table: 'my_rules' });
        expect(await database.lookUp('my_rules', '["a"]')).to.eql([[['b'], 1, 1, 1]]);
      });

      it('reads a query and publishes beside it', async () => {
        await database.fill(
          'sold',
          'order_id int, item text',
          baskets.flatMap((items, n) => items.map((item) => [n, item])),
        );
        const args = [
          'publish',
          to.url,
          '--query',
          'select * from sold',
          '--url',
          to.url,
          '--table',
          'a "name"',
          '--min-count',
          '4',
        ];
        await succeeds(args, { env: { BASKETFLOW_PASSWORD: PASSWORD, BASKETFLOW_SOURCE_PASSWORD: PASSWORD } });
        await expectTable(
          '"a ""name"""',
          expectedOf(
            baskets.filter((items) => items.length > 0),
            'related',
            { minCount: 4 },
          ),
        );
      });
    }
    if (kind === 'SQLite') return;

    it('takes the password from the environment or the URL, and never prints it', async () => {
      const withPassword = (password) =>
        Object.assign(new URL(database.url), { password: encodeURIComponent(password) }).href;
      const args = ['publish', '--table', 'typed', '--url'];
      const input = 'a b\n';
      const results = [
        await succeeds([...args, database.url], { input, env: { BASKETFLOW_PASSWORD: PASSWORD } }),
        await succeeds([...args, withPassword(PASSWORD)], { input }),
      ];
      await expectTable('typed', expectedOf([['a', 'b']], 'related', {}));
      results.push(
        await startCommand([...args, withPassword('hunter3')], { input, env: { BASKETFLOW_DEBUG: '' } }).done,
      );
      expectClearError(results[2], 1, /cannot publish to .*password/);
      results.push(await startCommand([...args, database.url, `--ulr=${withPassword('hunter3')}`], { input }).done);
      for (const { stdout, stderr } of results) expect(stdout + stderr).not.to.include('hunter');
    });
  });
}

describe('publish', () => {
  it('says when nothing listens, or the URL is of no database', async () => {
    const port = await freePort();
    for (const url of [
      `redis://127.0.0.1:${port}`,
      ...['mysql', 'postgres'].map((kind) => `${kind}://shop@127.0.0.1:${port}/shop`),
    ])
      await refuses(['publish', '--url', url], 1, /cannot publish.*ECONNREFUSED/, { input: 'a b\n' });
    await refuses(['publish', '--url', 'ftp://127.0.0.1'], 2, /--url must be/, { input: 'a b\n' });
  });
});
