import { randomBytes } from 'node:crypto';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import * as flow from 'basketflow';
import { expect } from 'chai';
import { zipSync } from 'fflate';
import { parquetMetadata } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { basketsOf } from '../support/arbitraries.js';
import * as brute from '../support/brute-force.js';
import { expectClearError, failureOf, needs, rowsOf, startCommand, succeeds } from '../support/command.js';
import { folderWith } from '../support/files.js';
import { runExamples } from '../support/pages.js';
import { environmentFor, hasS3, KEY, listen, startProxy, startS3 } from '../support/s3.js';
import { programNamed } from '../support/servers.js';

const orders = basketsOf(5, 4000, 6, () => 0.5).filter((basket) => basket.length > 0);
const rows = orders.flatMap((basket, order) => basket.map((item) => ({ order: `o${order}`, item: `é${item}` })));
const csvOf = (some) => `order,item\n${some.map(({ order, item }) => `${order},"${item}"\n`).join('')}`;
const parquetOf = (some, rowGroupSize = 3000) =>
  Buffer.from(
    parquetWriteBuffer({
      columnData: Object.keys(some[0]).map((name) => ({ name, type: 'STRING', data: some.map((row) => row[name]) })),
      rowGroupSize,
    }),
  );
const BY = { basketColumn: 'order', itemColumn: 'item', minCount: 1 };
const expected = brute.canonical(
  brute.itemsets(
    orders.map((basket) => basket.map((item) => `é${item}`)),
    BY,
  ),
);
const mined = async (source, run) => brute.canonical(await flow.itemsets(source, BY).collect(run));
/** About 5 MB. */
const LINES = Array.from({ length: 100_000 }, (_, number) => `${number} ${'x'.repeat(44)}`);
const TEXT = `${LINES.join('\n')}\n`;
const withS3 = needs('two S3 servers and curl', hasS3 && programNamed('curl'), 'run "npm run s3:setup"');

function useServer(kind) {
  const [own, earlier] = [{}, { ...process.env }];
  before(async () => {
    own.s3 = await startS3(kind);
    own.proxy = await startProxy(own.s3.endpoint);
    Object.assign(process.env, environmentFor(own.proxy.endpoint));
  });
  beforeEach(() => Object.assign(own.proxy, { requests: [], bytes: 0, spoil: undefined }));
  after(() => {
    for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) delete process.env[name];
    Object.assign(process.env, earlier);
    own.proxy?.stop();
    return own.s3?.stop();
  });
  return own;
}

const refusal = (response, status, code) => (
  response.writeHead(status).end(`<Error><Code>${code}</Code></Error>`),
  true
);

for (const kind of ['moto', 'SeaweedFS']) {
  withS3(`S3, as ${kind} serves it`, () => {
    const own = useServer(kind);

    it('gives every format, on workers too', async () => {
      const files = {
        'formats/a.csv': csvOf(rows),
        'formats/no-extension': gzipSync(csvOf(rows)),
        'formats/a.jsonl': rows.map((row) => `${JSON.stringify(row)}\n`).join(''),
        'formats/a.parquet': parquetOf(rows),
        'formats/a.zip': zipSync({ 'a.csv': Buffer.from(csvOf(rows)) }),
        'formats/latin.csv': Buffer.from(csvOf(rows), 'latin1'),
      };
      own.s3.put(files);
      for (const key of Object.keys(files)) expect(await mined(`s3://shop/${key}`), key).to.eql(expected);
      for (const key of ['a.csv', 'a.parquet'])
        expect(await mined(`s3://shop/formats/${key}`, { workers: 2, eager: true, partitions: 5 })).to.eql(expected);
      expect(await flow.readParquet('s3://shop/formats/a.parquet').collect()).to.eql(rows);
    });

    it('takes a folder or a glob, whatever its keys hold, and passes over markers', async () => {
      const names = ['a b+c.csv', 'ü/日本 😀.csv', "50%25 (it's) & <x>=[1]?#.csv"];
      const part = (index) => csvOf(rows.filter((_, row) => row % 3 === index));
      own.s3.put(Object.fromEntries(names.map((name, index) => [`odd +é/${name}`, part(index)])));
      own.s3.put({ 'odd +é/_SUCCESS': 'x', 'odd +é/_tmp/a.csv': 'x', 'odd +é-too/a.csv': 'x' });
      for (const source of ['odd +é', 'odd +é/', 'odd +é/**/*.csv', 'odd +[é]'])
        expect(await mined(`s3://shop/${source}`), source).to.eql(expected);
      expect(await mined(names.map((name) => `s3://shop/odd +é/${name}`))).to.eql(expected);
      expect((await failureOf(mined('s3://shop/odd'))).message).to.equal(
        'cannot read s3://shop/odd: no data file is there. Check the path.',
      );
      expect((await failureOf(mined('s3://no-shop/odd'))).message).to.match(/404 .*Check the bucket's name/);
    });

    it('writes a large file in parts, an empty one, and a folder that it replaces only when asked', async () => {
      const long = [...LINES, ...LINES, ...LINES, ...LINES];
      await flow.fromArray(long).apply(flow.writeLines('s3://shop/out/a b+é.txt')).run();
      expect(own.proxy.requests.filter(({ url }) => url.includes('partNumber'))).to.have.length(3);
      expect(String(own.s3.get('out/a b+é.txt')) === TEXT.repeat(4)).to.equal(true);
      await flow.fromArray([]).apply(flow.writeLines('s3://shop/out/empty')).run();
      expect(await flow.readLines('s3://shop/out/empty').collect()).to.eql([]);

      const write = (partitions, overwrite) =>
        flow.range(0, 4, { partitions }).apply(flow.writeParts('s3://shop/parts/', { overwrite })).run();
      await write(3);
      expect((await failureOf(write(2))).message).to.include('already holds a result');
      await write(2, true);
      expect(own.s3.keys('parts/').map((key) => `${key} ${own.s3.get(key)}`)).to.eql([
        'parts/_SUCCESS ',
        'parts/part-00000 0\n1\n',
        'parts/part-00001 2\n3\n',
      ]);
      expect(own.s3.uploads()).to.eql([]);
    });

    it('leaves the old object and no upload, when a job fails or is killed', async () => {
      own.s3.put({ 'kept.txt': 'old' });
      const lines = flow
        .range(0, 300_000, { partitions: 1 })
        .apply(flow.map((n) => (n < 299_999 ? LINES[0] : JSON.parse('{'))));
      await failureOf(lines.apply(flow.writeLines('s3://shop/kept.txt')).run({ runner: 'direct' }));
      expect(own.proxy.requests.some(({ url }) => url.includes('partNumber'))).to.equal(true);
      expect([String(own.s3.get('kept.txt')), own.s3.uploads()]).to.eql(['old', []]);

      const { child, done } = startCommand(['rules', '-', '-o', 's3://shop/kept.txt'], { input: null });
      // It reads its input only once it knows its upload.
      await new Promise((read) => child.stdin.write(TEXT, read));
      expect(own.s3.uploads()).to.eql(['kept.txt']);
      child.kill('SIGTERM');
      expect((await done).signal).to.equal('SIGTERM');
      expect([String(own.s3.get('kept.txt')), own.s3.uploads()]).to.eql(['old', []]);
    });

    it('refuses an object that changes midway', async () => {
      own.s3.put({ 'changing.txt': TEXT });
      own.proxy.spoil = () =>
        void (own.proxy.requests.length === 3 && own.s3.put({ 'changing.txt': TEXT.replaceAll('x', 'y') }));
      expect(
        (await failureOf(flow.readLines('s3://shop/changing.txt').count({ runner: 'direct' }))).message,
      ).to.include('changing.txt changed while');
    });

    if (kind === 'SeaweedFS') {
      it('takes credentials from a profile, and shows none when they are refused', async () => {
        own.s3.put({ 'small.csv': 'a,b\na,c\n' });
        const folder = folderWith({
          credentials: `[default]\naws_access_key_id=no\naws_secret_access_key=no\n[shop] # ours\r\naws_access_key_id = ${KEY.id}\r\naws_secret_access_key = ${KEY.secret}\r\n`,
          config: `[profile shop]\nregion = eu-west-1\nendpoint_url = ${own.proxy.endpoint}\n[profile sso]\nsso_session = x\n`,
        });
        const files = {
          AWS_SHARED_CREDENTIALS_FILE: path.join(folder, 'credentials'),
          AWS_CONFIG_FILE: path.join(folder, 'config'),
        };
        const keyless = { ...files, AWS_ACCESS_KEY_ID: '', AWS_SECRET_ACCESS_KEY: '' };
        const args = ['baskets', 's3://shop/small.csv', '--count'];
        expect((await succeeds(args, { env: { ...keyless, AWS_PROFILE: 'shop' } })).stdout).to.equal('2\n');
        expect(own.proxy.requests[0].headers.authorization).to.include('/eu-west-1/s3/');
        for (const [env, status, pattern] of [
          [
            { AWS_SECRET_ACCESS_KEY: 'wrong-secret' },
            1,
            /cannot read s3:\/\/shop\/small.csv: .*403 SignatureDoesNotMatch\. Check the credentials/,
          ],
          [{ AWS_ACCESS_KEY_ID: '', AWS_SECRET_ACCESS_KEY: '' }, 1, /403 .*No credentials were found/],
          [{ ...keyless, AWS_PROFILE: 'sso' }, 2, /aws configure export-credentials/],
          [{ ...keyless, AWS_PROFILE: 'absent' }, 2, /no profile "absent"/],
        ]) {
          const result = await startCommand(args, { env }).done;
          expectClearError(result, status, pattern);
          expect(result.stderr).not.to.match(/shop-key|wrong-secret|0815/);
        }
      });
      return;
    }

    it("follows a listing's pages", async () => {
      own.s3.put(Object.fromEntries(Array.from({ length: 7 }, (_, part) => [`pages/${part} +.txt`, `${part}\n`])));
      own.proxy.spoil = (request) => void (request.url = request.url.replace('list-type=2', 'list-type=2&max-keys=2'));
      expect(await flow.readLines('s3://shop/pages').collect()).to.eql([...'0123456']);
      expect(own.proxy.requests.filter(({ url }) => url.includes('continuation-token'))).to.have.length(3);
    });

    it('tries again after SlowDown, a server error and a broken body, from where that broke', async () => {
      own.s3.put({ 'flaky.txt': TEXT });
      own.proxy.spoil = (_, response) => {
        const turn = own.proxy.requests.length;
        return turn === 1
          ? refusal(response, 503, 'SlowDown')
          : turn === 3
            ? refusal(response, 500, 'InternalError')
            : 200_000;
      };
      expect(await flow.readLines('s3://shop/flaky.txt').collect({ runner: 'direct' })).to.eql(LINES);
      expect(own.proxy.requests.map(({ headers }) => headers.range)).to.include('bytes=200000-262143');

      const failed = new Set();
      own.proxy.spoil = ({ method, url }, response) =>
        failed.has(method + url)
          ? undefined
          : (failed.add(method + url),
            refusal(response, /uploadId/.test(url) && method === 'POST' ? 200 : 503, 'InternalError'));
      await flow.fromArray(['a']).apply(flow.writeLines('s3://shop/flaky.txt')).run();
      expect(String(own.s3.get('flaky.txt'))).to.equal('a\n');
    });

    it('fetches only the footer and the used columns of Parquet, in few requests, at any memory', async () => {
      const file = parquetOf(rows.map((row) => ({ ...row, note: randomBytes(200).toString('base64') })));
      own.s3.put({ 'wide.parquet': file });
      const { row_groups: groups } = parquetMetadata(new Uint8Array(file).buffer);
      const used = groups
        .flatMap(({ columns }) => columns.slice(0, 2))
        .reduce((sum, { meta_data: about }) => sum + Number(about.total_compressed_size), 0);
      expect(await mined('s3://shop/wide.parquet', { runner: 'direct' })).to.eql(expected);
      expect(own.proxy.bytes)
        .to.be.below(used + 80_000)
        .and.below(file.length / 10);
      expect(own.proxy.requests.length).to.be.below(groups.length + 16);
      expect(await mined('s3://shop/wide.parquet', { runner: 'direct', taskMemory: 20_000 })).to.eql(expected);
    });

    it('touches no folder that --where rules out', async () => {
      own.s3.put({
        'months/month=1/a.parquet': 'damaged',
        'months/month=2/a.csv': csvOf(rows),
        'months/month=3/a.csv': csvOf(rows),
      });
      const { stdout, stderr } = await succeeds(['baskets', 's3://shop/months', '--where', 'month=2', '--count']);
      expect([stdout, /skipped 2 of 3 files by their folders/.test(stderr)]).to.eql([`${orders.length}\n`, true]);
      expect(own.proxy.requests.filter(({ url }) => /month%3D[13]\//.test(url))).to.eql([]);
    });

    it("reads only the live files of a Delta table and of Spark's streaming output", async () => {
      const part = (item) => parquetOf([{ order: 'a', item }]);
      const lines = (...actions) => actions.map((action) => `${JSON.stringify(action)}\n`).join('');
      own.s3.put({
        'delta/day=1/part 0.parquet': part('gone'),
        'delta/day=1/part 1.parquet': part('tea'),
        'delta/day=2/part-2.parquet': part('never'),
        'delta/_delta_log/00000000000000000000.json': lines({ add: { path: 'day=1/part%200.parquet' } }),
        'delta/_delta_log/00000000000000000001.json': lines(
          { remove: { path: 'day=1/part%200.parquet' } },
          { add: { path: 'day=1/part%201.parquet' } },
        ),
        'stream/part-0.parquet': part('tea'),
        'stream/part-1.parquet': part('never'),
        'stream/_spark_metadata/0': `v1\n${lines({ path: 's3a://shop/stream/part-0.parquet', action: 'add' })}`,
      });
      for (const table of ['delta', 'delta/day=1', 'delta/*/*.parquet', 'stream'])
        expect(
          (await flow.readParquet(`s3://shop/${table}`).collect()).map(({ item }) => item),
          table,
        ).to.eql(['tea']);
      own.s3.put({ 'delta/_delta_log/00000000000000000002.json': lines({ add: { path: 'lost.parquet' } }) });
      expect((await failureOf(flow.readParquet('s3://shop/delta').count())).message).to.include(
        'lost.parquet, which the Delta Lake table lists',
      );
    });

    it('sends no credentials on after a redirect, and signs again for the region that it is told', async () => {
      const seen = [];
      const other = await listen(({ headers }, response) => (seen.push(headers), response.end('a\n')));
      own.proxy.spoil = ({ headers }, response) => {
        const isHome = headers.authorization.includes('/eu-north-1/');
        response
          .writeHead(
            isHome ? 307 : 301,
            isHome ? { location: `http://127.0.0.1:${other.port}/moved` } : { 'x-amz-bucket-region': 'eu-north-1' },
          )
          .end();
        return true;
      };
      expect(await flow.readLines('s3://elsewhere/a.txt').collect().finally(other.stop)).to.eql(['a']);
      expect(seen.flatMap(Object.keys))
        .to.include('range')
        .and.not.include('authorization')
        .and.not.include('x-amz-date');
    });

    it('runs the example of docs/lakes.md', () => runExamples('docs/lakes.md', 'sh s3'));

    it('holds a model', async () => {
      const cwd = folderWith({ 'a.csv': 'tea,jam\ntea,jam\nmug,pot\n' });
      const args = ['--method', 'rule', '--min-count', '2'];
      await succeeds(['train', 'a.csv', ...args, '-o', 's3://shop/shop.model'], { cwd });
      const [{ items }] = await rowsOf(['recommend', '--model', 's3://shop/shop.model', '-'], { input: 'tea\n' });
      expect(items).to.eql(['jam']);
    });
  });
}
