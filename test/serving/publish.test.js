import { execFileSync } from 'node:child_process';
import os from 'node:os';
import path from 'node:path';
import { publish } from 'basketflow';
import { expect } from 'chai';
import mysql from 'mysql2/promise';
import { createClient } from 'redis';
import { basketsOf } from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';
import { expectClearError, failureOf, needs, refuses, startCommand, succeeds } from '../support/command.js';
import { folderWith } from '../support/files.js';
import { runExamples } from '../support/pages.js';
import { freePort, programNamed, serve } from '../support/servers.js';

const PASSWORD = 'hunter/2@x';
const baskets = basketsOf(
  1,
  60,
  ['cafe', 'café', 'CAFE', '😀', '😃', "'); DROP TABLE x; --", '__proto__', 'a\\b'],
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

async function startRedis() {
  const port = await freePort();
  const server = await serve(
    programNamed('redis-server'),
    ['--bind', '127.0.0.1', '--port', port, '--save', '', '--requirepass', PASSWORD],
    /Ready to accept/,
  );
  const client = await createClient({ socket: { host: '127.0.0.1', port }, password: PASSWORD }).connect();
  const entries = (text) => JSON.parse(text).map((entry) => Object.values(entry));
  return {
    url: `redis://127.0.0.1:${port}`,
    lookUp: async (table, key) => entries((await client.hGet(table, key)) ?? '[]'),
    size: (table) => client.hLen(table),
    tables: () => client.keys('*'),
    makeForeign: (table) => client.hSet(table, 'user', 'data'),
    stop: () => (client.destroy(), server.stop()),
  };
}

async function startMariadb() {
  const [port, folder] = [
    await freePort(),
    folderWith({
      'init.sql': `CREATE DATABASE shop;\nGRANT ALL ON shop.* TO shop@'127.0.0.1' IDENTIFIED BY '${PASSWORD}';\n`,
    }),
  ];
  const shared = [
    '--no-defaults',
    `--datadir=${folder}/data`,
    `--user=${os.userInfo().username}`,
    '--innodb-log-file-size=8M',
  ];
  execFileSync(programNamed('mariadb-install-db'), [...shared, '--skip-test-db'], { stdio: 'pipe' });
  const own = [
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    `--socket=${folder}/s`,
    '--skip-name-resolve',
    `--init-file=${path.join(folder, 'init.sql')}`,
  ];
  const server = await serve(programNamed('mariadbd'), [...shared, ...own], /ready for connections/);
  const client = await mysql.createConnection({
    host: '127.0.0.1',
    port,
    user: 'shop',
    password: PASSWORD,
    database: 'shop',
    rowsAsArray: true,
  });
  const select = async (sql, values) => (await client.execute(sql, values))[0];
  const columns = (table) => (table.endsWith('rules') ? ['antecedent', 'consequent'] : ['item', 'related']);
  return {
    url: `mysql://shop@127.0.0.1:${port}/shop`,
    async lookUp(table, key) {
      const [from, to] = columns(table);
      const rows = await select(
        `SELECT ${to}, confidence, lift, count FROM ${table} WHERE ${from} = ? ORDER BY position`,
        [key],
      );
      return rows.map(([target, ...figures]) => [to === 'consequent' ? JSON.parse(target) : target, ...figures]);
    },
    size: async (table) => (await select(`SELECT COUNT(DISTINCT ${columns(table)[0]}) FROM ${table}`))[0][0],
    tables: async () => (await select('SHOW TABLES')).flat(),
    makeForeign: (table) => client.query(`CREATE TABLE ${table} (id INT)`),
    stop: () => (client.destroy(), server.stop()),
  };
}

for (const [program, startServer] of Object.entries({ 'redis-server': startRedis, mariadbd: startMariadb })) {
  needs(
    program,
    programNamed(program),
    'install redis-server and mariadb-server',
  )(`publish to ${program}`, () => {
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

    if (program === 'redis-server') {
      it('runs the example of docs/serving.md', async () => {
        const [printed] = await runExamples('docs/serving.md', 'sh redis', {
          BASKETFLOW_URL: database.url.replace('//', `//default:${encodeURIComponent(PASSWORD)}@`),
        });
        expect(JSON.parse(printed)).to.eql([
          { related: 'honey', confidence: 66 / 114, lift: (66 * 2000) / (114 * 78), count: 66 },
        ]);
      });
    }

    it('does not replace what it did not make', async () => {
      await database.makeForeign('customers');
      expect((await failureOf(publish(baskets, { ...to, table: 'customers' }))).message).to.include(
        'was not made by publish',
      );
    });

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
    for (const url of [`redis://127.0.0.1:${port}`, `mysql://shop@127.0.0.1:${port}/shop`])
      await refuses(['publish', '--url', url], 1, /cannot publish.*ECONNREFUSED/, { input: 'a b\n' });
    await refuses(['publish', '--url', 'ftp://127.0.0.1'], 2, /--url must be/, { input: 'a b\n' });
  });
});
