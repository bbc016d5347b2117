/** Publishing to servers that are set up as production ones are. */
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import tls from 'node:tls';
import { publish, readSql } from 'basketflow';
import { expect } from 'chai';
import { failureOf, refuses, succeeds, until } from '../support/command.js';
import { certificateFor, PASSWORD, SERVERS, startMysql, startPostgres, startRedis } from '../support/databases.js';
import { folderWith } from '../support/files.js';
import { freePort } from '../support/servers.js';

const baskets = [['a', 'b']];
/** Baskets that take longer to come than the servers below keep an idle connection. */
async function* slowly() {
  yield await sleep(3500, baskets[0]);
}

async function listening(server) {
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return server.unref().address().port;
}

SERVERS.Redis.suite('a strict Redis', () => {
  let redis, to;
  before(async () => {
    redis = await startRedis(['--dir', folderWith(), '--timeout', '2', '--hash-max-listpack-entries', '0']);
    to = { url: redis.url, password: PASSWORD };
    redis.pinger = setInterval(() => redis.client.ping(), 500);
  });
  after(() => (clearInterval(redis?.pinger), redis?.stop()));

  it('keeps the connection while the job runs', async () => expect((await publish(slowly(), to)).keys).to.equal(2));

  it('frees the old table in the background', async () => {
    const many = Array.from({ length: 200 }, (_, index) => [`a${index}`, `b${index}`]);
    for (const some of [many, baskets]) await publish(some, { ...to, minCount: 1, table: 'big' });
    await until(
      async () => /lazyfreed_objects:[1-9]/.test(await redis.client.info('memory')),
      'the hash is freed',
      5000,
    );
  });

  it("keeps the draft within a user's keys", async () => {
    for (const [user, keys] of Object.entries({ prefixed: '~shop:*', exact: '~shop:related' }))
      await redis.client.sendCommand(['ACL', 'SETUSER', user, 'on', `>${PASSWORD}`, keys, '+@all']);
    const as = (user) => publish(baskets, { ...to, url: redis.url.replace('//', `//${user}@`), table: 'shop:related' });
    expect((await as('prefixed')).keys).to.equal(2);
    expect((await failureOf(as('exact'))).message).to.include('~shop:related:draft:*');
  });

  it('needs only the documented rights', async () => {
    const page = fs.readFileSync(new URL('../../docs/publish.md', import.meta.url), 'utf8');
    const lists = Array.from(page.matchAll(/`(\+[^`]+)`/g), ([, rights]) => rights.split(/\s+/));
    expect(lists).to.have.length(2);
    for (const rights of lists) {
      await redis.client.sendCommand([
        'ACL',
        'SETUSER',
        'least',
        'reset',
        'on',
        `>${PASSWORD}`,
        '~t',
        '~t:draft:*',
        ...rights,
      ]);
      const url = `${redis.url.replace('//', '//least@')}/1`;
      for (const source of [baskets, slowly()])
        expect((await publish(source, { ...to, url, table: 't' })).keys).to.equal(2);
    }
  });

  it('takes a client certificate and an IPv6 address, with RESP2 alone', async () => {
    const [own, client, port] = [certificateFor('localhost'), certificateFor('shop'), await freePort()];
    const files = ['--tls-cert-file', own.cert, '--tls-key-file', own.key, '--tls-ca-cert-file', client.cert];
    const old = ['HELLO', 'CLIENT'].flatMap((command) => ['--rename-command', command, '']);
    const other = await startRedis(['--tls-port', port, ...files, ...old, '--bind', '127.0.0.1', '-::1']);
    try {
      const at = (url, table) => publish(baskets, { url, table, password: PASSWORD });
      const secured = `rediss://localhost:${port}?cacert=${own.cert}`;
      expect((await failureOf(at(secured, 'tls'))).message).to.include('cannot publish');
      await at(`${secured}&cert=${client.cert}&key=${client.key}`, 'tls');
      // This form of the address needs no IPv6 on the machine's loopback.
      await at(other.url.replace('127.0.0.1', '[::ffff:127.0.0.1]'), 'six');
      for (const table of ['tls', 'six']) expect(await other.lookUp(table, 'a')).to.eql([['b', 1, 1, 1]]);
    } finally {
      await other.stop();
    }
  });

  it('does not replace a foreign hash whose first page is empty', async () => {
    const fields = Array.from({ length: 20_000 }, (_, index) => String(index));
    // A hash does not shrink while a child process saves, and nearly all its buckets are then empty.
    await redis.client.hSet(
      'sparse',
      fields.flatMap((field) => [field, 'data']),
    );
    await redis.client.configSet('rdb-key-save-delay', '3000000');
    await redis.client.bgSave();
    const [last] = (await redis.client.hKeys('sparse')).slice(-1);
    await redis.client.hDel(
      'sparse',
      fields.filter((field) => field !== last),
    );
    expect((await redis.client.hScan('sparse', '0')).entries).to.eql([]);
    expect((await failureOf(publish(baskets, { ...to, table: 'sparse' }))).message).to.include(
      'was not made by publish',
    );
  });

  it('is sent its name over TLS', async () => {
    const [key, cert] = Object.values(certificateFor('localhost')).map((file) => fs.readFileSync(file));
    const names = [];
    const port = await listening(
      tls.createServer({ key, cert, SNICallback: (name, done) => (names.push(name), done(null)) }),
    );
    expect((await failureOf(publish(baskets, { url: `rediss://localhost:${port}` }))).message).to.match(/self.signed/);
    expect(names).to.eql(['localhost']);
  });
});

for (const kind of ['MariaDB', 'MySQL'])
  SERVERS[kind].suite(`a strict ${kind}`, () => {
    let database, to, certificate;
    before(async () => {
      certificate = certificateFor('localhost');
      const flags = [
        `--ssl-cert=${certificate.cert}`,
        `--ssl-key=${certificate.key}`,
        kind === 'MySQL' ? '--sql-require-primary-key' : '--innodb-force-primary-key',
        '--wait-timeout=2',
      ];
      database = await SERVERS[kind].start(flags, ['--lower-case-table-names=1']);
      to = { url: database.url, password: PASSWORD };
    });
    after(() => database?.stop());

    it('gets a table with a primary key, twice, under a name with capitals, after an idle time', async () => {
      for (const source of [baskets, slowly()]) await publish(source, { ...to, table: 'Related' });
      expect(await database.lookUp('related', 'a')).to.eql([['b', 1, 1, 1]]);
    });

    it('is reached over TLS as ssl-mode says', async () => {
      const secured = async () =>
        Number((await database.client.query("SHOW GLOBAL STATUS LIKE 'Ssl_finished_accepts'"))[0][0][1]);
      const withOptions = (query, host = '127.0.0.1') =>
        publish(baskets, { ...to, url: `${to.url.replace('127.0.0.1', host)}?${query}` });
      const trusted = `ssl-ca=${certificate.cert}`;
      for (const [query, more] of [
        ['ssl-mode=DISABLED', 0],
        ['ssl-mode=REQUIRED', 1],
        [`sslMode=verify_ca&${trusted}`, 1],
        [`ssl-mode=VERIFY_IDENTITY&${trusted}`, 1],
      ]) {
        const before = await secured();
        await withOptions(query, query.includes('IDENTITY') ? 'localhost' : undefined);
        expect((await secured()) - before, query).to.equal(more);
      }
      expect(
        (await failureOf(withOptions(`ssl-mode=VERIFY_CA&ssl-ca=${certificateFor('other').cert}`))).message,
      ).to.match(/certificate/);
      expect((await failureOf(withOptions('ssl-mode=yes'))).message).to.include('ssl-mode must be one of');
    });

    it('needs only the documented rights', async () => {
      await database.sql(`CREATE USER least@'127.0.0.1' IDENTIFIED BY '${PASSWORD}'`);
      await database.sql("GRANT SELECT, INSERT, CREATE, ALTER, DROP ON shop.* TO least@'127.0.0.1'");
      const options = { ...to, url: to.url.replace('shop@', 'least@'), method: 'blend', users: [['a']] };
      for (let time = 0; time < 2; time++) expect((await publish(baskets, options)).users.keys).to.equal(1);
    });

    it("reads all rows, whatever the server's own limits", async () => {
      await database.fill(
        'many',
        'n int PRIMARY KEY',
        Array.from({ length: 600 }, (_, n) => [1000 + n]),
      );
      await database.sql('SET GLOBAL sql_select_limit = 10, GLOBAL group_concat_max_len = 10');
      const url = to.url.replace('@', `:${encodeURIComponent(PASSWORD)}@`);
      expect(await readSql(url, 'SELECT n FROM many').count()).to.equal(600);
      expect((await readSql(url, 'SELECT GROUP_CONCAT(n) AS ns FROM many').collect())[0].ns).to.have.length(2999);
      await publish(baskets, { ...to, table: 'limited' });
      await database.sql('SET GLOBAL sql_select_limit = DEFAULT');
    });

    it('serves readers while the switch waits for a long one', async () => {
      await publish(baskets, { ...to, table: 'held' });
      const long = await database.connect();
      for (const sql of ['SET wait_timeout = 600', 'START TRANSACTION', 'SELECT * FROM held']) await long.query(sql);
      const publishing = publish([['a', 'c']], { ...to, table: 'held' });
      await until(
        async () => (await database.client.query('SHOW PROCESSLIST'))[0].flat().join().includes('RENAME'),
        'the switch waits',
      );
      expect(await database.lookUp('held', 'a')).to.eql([['b', 1, 1, 1]]);
      await long.end();
      await publishing;
      expect(await database.lookUp('held', 'a')).to.eql([['c', 1, 1, 1]]);
    });
  });

SERVERS.MySQL.suite('a MySQL with no TLS', () => {
  it('gets nothing when TLS is required, and is asked for its key only when the user allows it', async () => {
    const database = await startMysql(['--tls-version=']);
    async function signIn(query) {
      // The server forgets the password, and so asks for all of it.
      await database.sql('FLUSH PRIVILEGES');
      return publish(baskets, { url: database.url + query, password: PASSWORD });
    }
    try {
      expect((await failureOf(signIn('?ssl-mode=REQUIRED'))).message).to.match(/does not support secure/);
      expect((await failureOf(signIn(''))).message).to.include('?get-server-public-key=true');
      for (const query of [
        'get-server-public-key=true',
        `server-public-key-path=${database.folder}/data/public_key.pem`,
      ])
        expect((await signIn(`?${query}`)).keys).to.equal(2);
    } finally {
      await database.stop();
    }
  });
});

SERVERS.PostgreSQL.suite('a strict PostgreSQL', () => {
  let database, to;
  before(async () => {
    const access = ['hostssl postgres all 127.0.0.1/32 cert', 'host shop all 127.0.0.1/32 scram-sha-256'].join('\n');
    database = await startPostgres(['idle_in_transaction_session_timeout=1000'], { tls: true, access });
    to = { url: database.url, password: PASSWORD };
  });
  after(() => database?.stop());

  it('is reached over TLS as sslmode says', async () => {
    const { certificate, userCertificate, port, folder } = database;
    const query = 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';
    const secured = (rest) =>
      readSql(`postgresql://shop:${encodeURIComponent(PASSWORD)}@${rest.replace('/', `:${port}/`)}`, query)
        .collect()
        .then(
          ([{ ssl }]) => ssl,
          ({ message }) => message,
        );
    const [trusted, other] = [certificate, userCertificate].map(({ cert }) => `sslrootcert=${cert}`);
    for (const [rest, expected] of [
      ['127.0.0.1/shop', /^true/],
      ['127.0.0.1/shop?sslmode=disable', /^false/],
      ['127.0.0.1/shop?sslmode=allow', /^false/],
      ['127.0.0.1/shop?sslmode=require&channel_binding=require', /^true/],
      ['127.0.0.1/shop?sslmode=disable&channel_binding=require', /channel binding/],
      [`127.0.0.1/shop?sslmode=require&${other}`, /certificate/],
      [`127.0.0.1/shop?sslmode=verify-ca&${trusted}`, /^true/],
      [`127.0.0.1/shop?sslmode=verify-full&${trusted}`, /does not match/],
      [`localhost/shop?sslmode=verify-full&${trusted}`, /^true/],
      ['localhost/shop?sslmode=verify-full', /certificate/],
      [`127.0.0.1/postgres?sslcert=${userCertificate.cert}&sslkey=${userCertificate.key}`, /^true/],
      ['127.0.0.1/postgres', /certificate/],
      [`127.0.0.1/shop?host=${folder}`, /^false/],
      ['127.0.0.1/shop?sslmode=yes', /sslmode must be one of/],
      ['127.0.0.1/shop?sslmood=require', /"sslmood".*not supported/],
    ])
      expect(String(await secured(rest)), rest).to.match(expected);
  });

  it('keeps the grants of a table, with only the documented rights, after an idle time', async () => {
    await database.sql(`CREATE USER writer PASSWORD '${PASSWORD}'; CREATE USER page; CREATE SCHEMA site;
      GRANT USAGE, CREATE ON SCHEMA site TO writer`);
    const options = { ...to, url: to.url.replace('shop@', 'writer@'), table: 'site.related' };
    await publish([['a', 'c']], options);
    await database.sql('GRANT SELECT ON site.related TO page');
    await publish(slowly(), options);
    expect(await database.lookUp('site.related', 'a')).to.eql([['b', 1, 1, 1]]);
    expect(await database.sql("SELECT has_table_privilege('page', 'site.related', 'SELECT')")).to.eql([[true]]);
  });

  it('shows a long reader its old rows, lets one publish write at a time, and spares a view', async () => {
    const options = { ...to, table: 'held' };
    await publish([['a', 'c']], options);
    const long = await database.connect();
    await long.query('SET idle_in_transaction_session_timeout = 0; BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
    const publishing = publish(slowly(), options);
    await until(
      async () => (await database.sql("SELECT 1 FROM pg_locks WHERE locktype = 'advisory'")).length > 0,
      'it has begun',
    );
    expect((await failureOf(publish(baskets, options))).message).to.include('another publish');
    await publishing;
    expect((await long.query("SELECT related FROM held WHERE item = 'a'")).rows).to.eql([{ related: 'c' }]);
    await long.end();
    await database.sql('CREATE VIEW shown AS SELECT * FROM held');
    const args = ['publish', '--url', to.url, '--table', 'held'];
    const given = { input: 'a d\n', env: { BASKETFLOW_PASSWORD: PASSWORD } };
    await refuses([...args, '--what', 'rules'], 1, /a view depends/, given);
    await succeeds(args, given);
    expect(await database.lookUp('shown', 'a')).to.eql([['d', 1, 1, 1]]);
  });
});
