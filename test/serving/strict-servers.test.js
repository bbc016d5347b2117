/** Publishing to servers that are set up as production ones are. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import tls from 'node:tls';
import { publish } from 'basketflow';
import { expect } from 'chai';
import mysql from 'mysql2/promise';
import { failureOf, needs, until } from '../support/command.js';
import { PASSWORD, startMariadb, startRedis } from '../support/databases.js';
import { folderWith } from '../support/files.js';
import { programNamed } from '../support/servers.js';

const baskets = [['a', 'b']];
/** Baskets that take longer to come than the servers below keep an idle connection. */
async function* slowly() {
  yield await sleep(3500, baskets[0]);
}

function certificateFor(name) {
  const [key, cert] = ['key.pem', 'cert.pem'].map((file) => path.join(folderWith(), file));
  const subject = ['-subj', `/CN=${name}`, '-addext', `subjectAltName=DNS:${name}`];
  execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject], {
    stdio: 'pipe',
  });
  return { key, cert };
}

async function listening(server) {
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return server.unref().address().port;
}

const has = (program) => programNamed(program) && programNamed('openssl');

needs(
  'redis-server and openssl',
  has('redis-server'),
  'install them',
)('a strict Redis', () => {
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

needs(
  'mariadbd and openssl',
  has('mariadbd'),
  'install them',
)('a strict MariaDB', () => {
  let database, to, certificate;
  before(async () => {
    certificate = certificateFor('localhost');
    const flags = [
      `--ssl-cert=${certificate.cert}`,
      `--ssl-key=${certificate.key}`,
      '--innodb-force-primary-key',
      '--wait-timeout=2',
    ];
    database = await startMariadb(flags, ['--lower-case-table-names=1']);
    await database.client.query('SET wait_timeout = 600');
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

  it('serves readers while the switch waits for a long one', async () => {
    await publish(baskets, { ...to, table: 'held' });
    const long = await mysql.createConnection({ uri: to.url, password: PASSWORD });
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

describe('a MySQL 8 with no TLS', () => {
  /** It greets, demands the whole password as caching_sha2_password does, and notes the answer. */
  async function start() {
    const answers = [];
    const packet = (number, text) => Buffer.from(`${String.fromCharCode(text.length, 0, 0, number)}${text}`, 'latin1');
    const greeting = `\n8.4.0\0\x01\0\0\0saltsalt\0\xff\xf7\xff\x02\0\x3f\0\x15${'\0'.repeat(10)}saltsaltsalt\0caching_sha2_password\0`;
    const server = net.createServer((socket) => {
      socket.on('error', () => {}).write(packet(0, greeting));
      socket.on('data', (bytes) =>
        bytes[3] === 1
          ? socket.write(packet(2, '\x01\x04'))
          : (answers.push(bytes.toString('hex', 4)), socket.destroy()),
      );
    });
    const url = `mysql://shop@127.0.0.1:${await listening(server)}/shop`;
    return {
      answers,
      failure: async (query) => (await failureOf(publish(baskets, { url: url + query, password: PASSWORD }))).message,
    };
  }

  it('gets nothing when TLS is required, and is asked for its key only when the user allows it', async () => {
    const { answers, failure } = await start();
    expect(await failure('?ssl-mode=REQUIRED')).to.match(/does not support secure/);
    expect(await failure('')).to.include('?get-server-public-key=true');
    expect(answers).to.eql([]);
    await failure('?get-server-public-key=true');
    expect(answers).to.eql(['02']);
  });
});
