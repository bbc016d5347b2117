import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { basketsOf } from '../../support/arbitraries.js';
import { expectClearError, refuses, startCommand, succeeds, until } from '../../support/command.js';
import { asLines, fileWith, folderWith, readParts, root } from '../../support/files.js';
import { runExamples } from '../../support/pages.js';
import { freePort, serve } from '../../support/servers.js';
import { flagsOf, home, LOOPBACK, QUICK_JVM, withSpark } from '../../support/spark.js';

withSpark('a standalone cluster', function () {
  this.timeout(400_000);
  const servers = [];
  const workFolders = [folderWith(), folderWith()];
  let onCluster;
  let status;

  before(async () => {
    const env = {
      ...LOOPBACK,
      SPARK_HOME: home,
      SPARK_DAEMON_JAVA_OPTS: QUICK_JVM,
      SPARK_MASTER_OPTS: '-Dspark.master.rest.enabled=false',
    };
    const daemon = (name, args, ready, more) =>
      serve(
        path.join(home, 'bin/spark-class'),
        [`org.apache.spark.deploy.${name}`, '--host', '127.0.0.1', ...args],
        ready,
        { ...env, ...more },
      );
    const [port, web] = [await freePort(), await freePort()];
    const master = `spark://127.0.0.1:${port}`;
    servers.push(await daemon('master.Master', ['--port', port, '--webui-port', web], /New state: ALIVE/));
    const worker = (folder) =>
      daemon(
        'worker.Worker',
        ['--webui-port', '0', '--cores', '1', '--memory', '1g', '--work-dir', `${folder}/work`, master],
        /Successfully registered/,
        { SPARK_LOCAL_DIRS: folder },
      );
    servers.push(...(await Promise.all(workFolders.map(worker))));
    onCluster = (conf) => [
      '--runner',
      'spark',
      '--master',
      master,
      ...flagsOf({ 'spark.basketflow.node': process.execPath, 'spark.locality.wait': '0', ...conf }),
    ];
    status = async () => (await fetch(`http://127.0.0.1:${web}/json/`)).json();
  });
  after(() => Promise.all(servers.map((server) => server.stop())));

  const filesUnder = (folder) => spawnSync('find', [folder, '-type', 'f'], { encoding: 'utf8' }).stdout;

  it('runs batch, loses an executor, and writes the bytes that local does', async () => {
    const cwd = folderWith({
      'in/D.dat': asLines(basketsOf(1, 3000, 14, () => 0.5)),
      'in/U.dat': asLines(basketsOf(2, 500, 14, () => 0.4)),
    });
    await succeeds(['batch', 'in', 'local'], { cwd });
    const { done, child } = startCommand(['batch', 'in', 'spark', '--partitions', '2', ...onCluster()], {
      cwd,
      env: LOOPBACK,
    });
    await until(
      () => /shuffle_1_.*\.data/.test(filesUnder(workFolders[0])) || child.exitCode !== null,
      'an executor holds shuffle output',
      200_000,
    );
    process.kill(
      Number(execFileSync('pgrep', ['-P', String(servers[1].pid), 'java'], { encoding: 'utf8' })),
      'SIGKILL',
    );
    const result = await done;
    expect(result, result.stderr).to.deep.include({ status: 0, leftovers: [] });
    for (const name of ['Freq', 'Rec'])
      expect(readParts(path.join(cwd, 'spark', name))).to.equal(readParts(path.join(cwd, 'local', name)));
    expect(
      fs.readdirSync(path.join(workFolders[0], 'work', fs.readdirSync(`${workFolders[0]}/work`)[0])).length,
      'executors of the first worker',
    ).to.equal(2);
  });

  it("sends a user's module with its imports, gives back its error, and ends the application on Ctrl-C", async () => {
    const library = JSON.stringify(path.join(root, 'dist/index.js'));
    const cwd = folderWith({
      'package.json': '{"type":"module"}',
      'node_modules/twice/package.json': '{}',
      'node_modules/twice/index.js': 'module.exports = (text) => text + text;',
      'job.ts': `import fs from 'node:fs';\nimport { map, readLines } from ${library};\nimport twice from 'twice';\n
export default ([log]: string[]) => readLines().apply(map((line: string) => {
  if (!log) throw new Error(twice(line));
  fs.writeFileSync(log, 'started');
  return new Promise(() => setInterval(() => {}, 1000));
}));`,
    });
    const failing = startCommand(['run', 'job.ts', ...onCluster({ 'spark.task.maxFailures': 1 })], {
      cwd,
      env: LOOPBACK,
      input: 'ab\n',
    });
    expectClearError(
      await failing.done,
      1,
      /^Spark waits for the end of a stream.*\nbasketflow: step "map" failed at .*job\.ts:6: abab\n$/,
    );

    const log = fileWith('');
    const { child, done } = startCommand(['run', 'job.ts', log, ...onCluster()], { cwd, env: LOOPBACK, input: 'ab\n' });
    await until(() => fs.readFileSync(log, 'utf8'), 'the task has started', 200_000);
    expect((await status()).activeapps).to.have.length(1);
    child.kill('SIGINT');
    expect(await done).to.deep.include({ signal: 'SIGINT', leftovers: [] });
    await until(async () => (await status()).activeapps.length === 0, 'the application has ended');
    await until(
      () => spawnSync('pgrep', ['-f', `${workFolders.join('.*job.mjs|')}.*job.mjs`]).status === 1,
      'the task has ended',
    );
  });
});

withSpark('the command on Spark', () => {
  const args = ['itemsets', fileWith('a b\n'), '--runner', 'spark'];

  it('runs the example of docs/spark.md', () => runExamples('docs/spark.md', 'sh spark', LOOPBACK));
  it('names a missing Node', () =>
    refuses(
      [...args, '--master', 'local[1]', ...flagsOf({ 'spark.basketflow.node': '/absent/node' })],
      1,
      /executor cannot run Node/,
      { env: LOOPBACK },
    ));
  it('takes settings from spark-defaults.conf, then --memory, then --conf', async () => {
    const defaults = 'spark.master local[3]\nspark.executor.memoryOverhead 100m\n';
    const env = { ...LOOPBACK, SPARK_CONF_DIR: folderWith({ 'spark-defaults.conf': defaults }) };
    const more = ['--memory', '200MB', '--conf', 'spark.executor.memoryOverhead=300m'];
    for (const [flags, megabytes] of [
      [[], 100],
      [more.slice(0, 2), 200],
      [more, 300],
    ])
      await refuses([...args, ...flags], 2, new RegExp(`overhead of ${megabytes}MB is too small for 3 tasks.*480MB`), {
        env,
      });
  });
  it("is not held to the limit on Python's memory", async () => {
    const { stdout } = await succeeds(
      [...args, '--count', '--master', 'local[1]', ...flagsOf({ 'spark.executor.pyspark.memory': '64m' })],
      { env: LOOPBACK },
    );
    expect(stdout).to.equal('3\n');
  });
  it('names a missing Java', () => refuses(args, 1, /needs Java 17/, { env: { JAVA_HOME: folderWith() } }));
});

describe('the spark runner with no Spark', () => {
  const args = ['itemsets', fileWith('a b\n'), '--runner', 'spark'];

  it('names Spark', () => refuses(args, 1, /SPARK_HOME.*no bin\/spark-submit/, { env: { SPARK_HOME: folderWith() } }));
  it('names the master', async () =>
    refuses([...args, '--master', `spark://127.0.0.1:${await freePort()}`], 1, /cannot reach the Spark master/));
});
