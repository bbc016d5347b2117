/** `npm run test:hadoop`: Hadoop's own mini-clusters of HDFS and YARN, and an S3 server, all on loopback. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { pairs, readLines, writeLines, writeParts } from 'basketflow';
import { expect } from 'chai';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { wideLine, wideLines } from '../fixtures/cluster-jobs.js';
import { basketsOf } from '../support/arbitraries.js';
import { canonical } from '../support/brute-force.js';
import { refuses, start, startCommand, succeeds, until } from '../support/command.js';
import { asLines, folderWith, readParts, root } from '../support/files.js';
import { runExamples } from '../support/pages.js';
import { freePort, serve } from '../support/servers.js';
import { CONF, defaultsOf, flagsOf, home, LOOPBACK, QUICK_JVM } from '../support/spark.js';

const jars = path.join(root, '.venv/hadoop');
const BATCH = {
  'D.dat': asLines(basketsOf(1, 200_000, 14, () => 0.5)),
  'U.dat': asLines(basketsOf(2, 500, 14, () => 0.4)),
};

/** Files are put and got over HTTP, so that none of our own code does it. */
const curl = (args, input) =>
  execFileSync('curl', ['--silent', '--location', ...args], { input, encoding: 'utf8', maxBuffer: 2 ** 30 });
const PUT = ['--request', 'PUT', '--header', 'Content-Type: application/octet-stream', '--data-binary', '@-'];

/** `files` has the text of each file in a folder, by name. */
function expectParts(files, text) {
  const names = Object.keys(files).filter((name) => name !== '_SUCCESS');
  expect(files).to.have.property('_SUCCESS');
  expect(names).to.eql(names.map((_, index) => `part-${String(index).padStart(5, '0')}`));
  expect(names.map((name) => files[name]).join('') === text, 'the parts hold each line once').to.equal(true);
}

async function localBatch() {
  const cwd = folderWith(BATCH);
  await succeeds(['batch', '.', 'out'], { cwd });
  return (name) => readParts(path.join(cwd, 'out', name));
}

describe('Hadoop', function () {
  this.timeout(600_000);
  const folder = folderWith();
  let server, hdfs, web, manager;

  const ask = (file, op, flags = [], input) =>
    curl([...flags, `${web}/webhdfs/v1${file}?op=${op}&user.name=${os.userInfo().username}`], input);
  const put = (file, body) => expect(ask(file, 'CREATE', PUT, body)).to.equal('');
  const list = (file) => JSON.parse(ask(file, 'LISTSTATUS')).FileStatuses?.FileStatus ?? [];
  const names = (file) => list(file).map(({ pathSuffix }) => pathSuffix);
  const filesIn = (parent) => Object.fromEntries(names(parent).map((name) => [name, ask(`${parent}/${name}`, 'OPEN')]));
  function killAnExecutor() {
    const pids = execFileSync('pgrep', ['-f', `^\\S*java .*${folder}.*YarnCoarseGrainedExecutorBackend`], {
      encoding: 'utf8',
    });
    process.kill(Number(pids.split('\n')[0]), 'SIGKILL');
  }
  const onYarn = () => ({
    'spark.yarn.jars': `local:${home}/jars/*`,
    'spark.yarn.am.extraJavaOptions': QUICK_JVM,
    'spark.yarn.appMasterEnv.SPARK_LOCAL_IP': '127.0.0.1',
    'spark.executorEnv.SPARK_LOCAL_IP': '127.0.0.1',
    'spark.executor.instances': '2',
    'spark.basketflow.node': process.execPath,
  });

  before(async () => {
    const ready = /ready at (hdfs:\S+) (http:\S+) (http:\S+)\n/;
    const flags = [
      ...QUICK_JVM.split(' '),
      '-Djava.net.preferIPv4Stack=true',
      '--add-opens=java.base/java.lang=ALL-UNNAMED',
    ];
    const source = path.join(root, 'test/hadoop/MiniClusters.java');
    const JAVA_HOME = /java\.home = (.*)/.exec(execFileSync('sh', ['-c', 'java -XshowSettings -version 2>&1']))[1];
    server = await serve('java', [...flags, '-cp', `${home}/jars/*:${jars}/*`, source, folder], ready, { JAVA_HOME });
    [, hdfs, web, manager] = ready.exec(server.log());
    Object.assign(process.env, LOOPBACK, { HADOOP_CONF_DIR: path.join(folder, 'conf') });
  });
  after(() => (delete process.env.HADOOP_CONF_DIR, server?.stop()));

  it('runs batch on YARN from HDFS to HDFS, in containers of the size asked for, and loses an executor', async () => {
    for (const [name, text] of Object.entries(BATCH)) put(`/batch/in/${name}`, text);
    const flags = [
      '--runner',
      'spark',
      '--master',
      'yarn',
      '--memory',
      '768MB',
      '--partitions',
      '4',
      ...flagsOf(onYarn()),
    ];
    const { child, done } = startCommand(['batch', `${hdfs}/batch/in`, `${hdfs}/batch/out`, ...flags]);
    const hasShuffled = () =>
      execFileSync('find', [folder, '-ignore_readdir_race', '-name', 'shuffle_1_*.data']).length > 0;
    await until(() => hasShuffled() || child.exitCode !== null, 'an executor holds shuffle output', 300_000);
    const allocated = () => JSON.parse(curl([`${manager}/ws/v1/cluster/metrics`])).clusterMetrics.allocatedMB;
    // The application master takes 896 MB, and each executor its heap and --memory.
    const isComplete = () => allocated() === 896 + 2 * (1024 + 768);
    await until(isComplete, 'both executors have their containers');
    killAnExecutor();
    const result = await done;
    expect(result, result.stderr).to.deep.include({ status: 0, leftovers: [] });

    const expected = await localBatch();
    expect(names('/batch/out')).to.eql(['Freq', 'Rec']);
    for (const name of ['Freq', 'Rec']) expectParts(filesIn(`/batch/out/${name}`), expected(name));
  });

  describe('in cluster mode', () => {
    const flags = () => [
      ...['--runner', 'spark', '--master', 'yarn', '--deploy-mode', 'cluster'],
      ...flagsOf({ ...onYarn(), 'spark.executor.instances': '1' }),
    ];
    const applications = () => JSON.parse(curl([`${manager}/ws/v1/cluster/apps`])).apps.app;
    before(() => Object.entries(BATCH).forEach(([name, text]) => put(`/cluster/in/${name}`, text)));

    it('runs batch, and gives its last message', async () => {
      const SPARK_CONF_DIR = folderWith({ 'spark-defaults.conf': defaultsOf(onYarn()) });
      const [{ stderr }] = await runExamples('docs/spark.md', 'sh yarn', { SPARK_CONF_DIR });
      expect(stderr).to.match(/^submitted application_.*itemsets and 500 users from [\d,]+ baskets/s);
      const expected = await localBatch();
      for (const name of ['Freq', 'Rec']) expectParts(filesIn(`/cluster/out/${name}`), expected(name));
    });

    it("gives a failed job's status and message", () =>
      refuses(
        ['rules', `${hdfs}/cluster/in/U.dat`, '--item-column', 'absent', '-o', `${hdfs}/cluster/r.csv`, ...flags()],
        2,
        /basketflow: .*absent/,
      ));

    it("runs a user's module after its caller, the module and the package have gone", async () => {
      const cwd = folderWith({
        'package.json': fs.readFileSync(path.join(root, 'package.json')),
        'job/lengths.mjs': `import { map, readLines } from 'basketflow';
          export default ([file]) => readLines(file).apply(map((line) => line.length));`,
      });
      fs.cpSync(path.join(root, 'dist'), path.join(cwd, 'dist'), { recursive: true });
      for (const name of ['node_modules', '.venv']) fs.symlinkSync(path.join(root, name), path.join(cwd, name));
      const args = ['run', 'job/lengths.mjs', `${hdfs}/cluster/in/U.dat`, '-o', `${hdfs}/cluster/lengths`, ...flags()];
      const hangUp = ['--conf', 'spark.yarn.submit.waitAppCompletion=false'];
      const { status, stderr } = await start(process.execPath, ['dist/basketflow.js', ...args, ...hangUp], { cwd })
        .done;
      expect(status, stderr).to.equal(0);
      fs.rmSync(cwd, { recursive: true });
      const own = () => applications().find(({ id }) => stderr.includes(id));
      await until(async () => (await setTimeout(1000), own().finalStatus !== 'UNDEFINED'), 'it has ended', 300_000);
      expect(own().diagnostics).to.match(/ended with status 0: .*500 rows/);
      expect(ask('/cluster/lengths', 'OPEN')).to.equal(
        BATCH['U.dat'].replace(/.*\n/g, (line) => `${line.length - 1}\n`),
      );
    });
  });

  it('writes each part once when an executor is killed as it writes', async () => {
    const run = { runner: 'spark', master: 'yarn', partitions: 4, conf: { ...CONF, ...onYarn() } };
    const written = wideLines(200_000)
      .apply(writeParts(`${hdfs}/wide/out`))
      .run(run);
    function attempts() {
      const [hidden] = names('/wide');
      return hidden ? names(`/wide/${hidden}/result/_temporary/0/_temporary`) : [];
    }
    await Promise.race([written, until(() => attempts().length > 1, 'both executors write', 300_000)]);
    expect(names('/wide')).not.to.include('out');
    killAnExecutor();
    expect((await written).rows).to.eql([200_000]);
    expect(names('/wide')).to.eql(['out']);
    expectParts(filesIn('/wide/out'), Array.from({ length: 200_000 }, (_, number) => `${wideLine(number)}\n`).join(''));
    const times = list('/wide/out').map(({ modificationTime }) => modificationTime);
    expect(times[0], 'the time of _SUCCESS').to.equal(Math.max(...times));
  });

  it('reads order tables from HDFS: quoted CSV, Parquet, gzip and small parts', async () => {
    const rows = basketsOf(3, 30_000, 12, () => 0.3).flatMap((basket, order) =>
      basket.map((item) => [`o${order}`, `${item}, "x"\ny`]),
    );
    const csv = (some) =>
      `order,item\n${some.map(([order, item]) => `${order},"${item.replaceAll('"', '""')}"\n`).join('')}`;
    const columnData = ['order', 'item'].map((name, column) => ({
      name,
      type: 'STRING',
      data: rows.map((row) => row[column]),
    }));
    const files = {
      'whole.csv': csv(rows),
      'whole.csv.gz': gzipSync(csv(rows)),
      'whole.parquet': Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 20_000 })),
    };
    for (let part = 0; part < 40; part++) files[`parts/${part}.csv`] = csv(rows.filter((_, row) => row % 40 === part));
    for (const [name, body] of Object.entries(files)) put(`/tables/${name}`, body);
    const options = { basketColumn: 'order', itemColumn: 'item', listSeparator: 'none' };
    const expected = canonical(
      await pairs(path.join(folderWith(files), 'whole.csv'), options).collect({ runner: 'direct' }),
    );
    expect(expected).to.have.length(66);
    const run = { runner: 'spark', master: 'local[2]', partitions: 5, conf: CONF };
    for (const name of ['whole.csv', 'whole.csv.gz', 'whole.parquet', 'parts'])
      expect(canonical(await pairs(`${hdfs}/tables/${name}`, options).collect(run)), name).to.eql(expected);
  });
});

describe('an S3 server', function () {
  this.timeout(600_000);
  let server, bucket, conf;
  const request = (key, flags = [], input) =>
    curl(['--aws-sigv4', 'aws:amz:us-east-1:s3', '--user', 'any:any', ...flags, `${bucket}/${key}`], input);
  const keys = () => Array.from(request('').matchAll(/<Key>(.*?)<\/Key>/g), ([, key]) => key);

  before(async () => {
    const port = await freePort();
    server = await serve(path.join(root, '.venv/bin/moto_server'), ['-H', '127.0.0.1', '-p', port], /Running on/);
    bucket = `http://127.0.0.1:${port}/shop`;
    request('', PUT, '');
    const s3a = {
      endpoint: `http://127.0.0.1:${port}`,
      'endpoint.region': 'us-east-1',
      'path.style.access': 'true',
      'aws.credentials.provider': 'org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider',
      'access.key': 'any',
      'secret.key': 'any',
    };
    conf = {
      ...Object.fromEntries(Object.entries(s3a).map(([key, value]) => [`spark.hadoop.fs.s3a.${key}`, value])),
      'spark.driver.extraClassPath': fs
        .readdirSync(jars)
        .filter((name) => /^(hadoop-aws|bundle|analytics)/.test(name))
        .map((name) => path.join(jars, name))
        .join(':'),
    };
    Object.assign(process.env, LOOPBACK);
  });
  after(() => server?.stop());

  it('gives batch its input and takes its output', async () => {
    for (const [name, body] of Object.entries(BATCH)) request(`in/${name}`, PUT, body);
    await succeeds([
      'batch',
      's3a://shop/in',
      's3a://shop/out',
      '--runner',
      'spark',
      '--master',
      'local[2]',
      ...flagsOf(conf),
    ]);
    const [expected, all] = [await localBatch(), keys()];
    expect(all.filter((key) => !/^(in|out\/(Freq|Rec))\/|^out\/$/.test(key))).to.eql([]);
    for (const name of ['Freq', 'Rec']) {
      const files = {};
      for (const key of all)
        if (key.startsWith(`out/${name}/`) && !key.endsWith('/')) files[path.basename(key)] = request(key);
      expectParts(files, expected(name));
    }
  });

  it("writes one file with S3A's magic committer", async () => {
    const magic = { 'spark.hadoop.fs.s3a.committer.name': 'magic' };
    await readLines('s3a://shop/in/D.dat')
      .apply(writeLines('s3a://shop/copy.dat'))
      .run({ runner: 'spark', master: 'local[2]', partitions: 3, conf: { ...CONF, ...conf, ...magic } });
    expect(request('copy.dat') === BATCH['D.dat']).to.equal(true);
  });
});
