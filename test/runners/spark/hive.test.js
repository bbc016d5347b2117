import fs from 'node:fs';
import path from 'node:path';
import * as flow from 'basketflow';
import { expect } from 'chai';
import { canonical } from '../../support/brute-force.js';
import { refuses, start } from '../../support/command.js';
import { folderWith, root } from '../../support/files.js';
import { runExamples } from '../../support/pages.js';
import { CONF, defaultsOf, home, LOOPBACK, withSpark } from '../../support/spark.js';

const events = Array.from({ length: 3000 }, (_, number) => {
  const day = `2025-03-${String(1 + (number % 9)).padStart(2, '0')}`;
  const item = `thé ${((number * number) % 23) % 7}`;
  return [`u${(number * 7) % 101}`, item, `${day} ${String(number % 24).padStart(2, '0')}:30:00`, number % 3, day];
});
const CSV = `user,item,at,n,day\n${events.map((row) => `${row}\n`).join('')}`;
const WINDOWS = { basketColumn: 'user', itemColumn: 'item', timeColumn: 'at', window: '3d' };

withSpark('Hive tables', function () {
  this.timeout(600_000);
  const cwd = folderWith({
    'events.csv': CSV,
    'conf/spark-defaults.conf': defaultsOf({ 'spark.master': 'local[2]', 'spark.sql.shuffle.partitions': 2 }),
  });
  const env = { ...LOOPBACK, SPARK_CONF_DIR: path.join(cwd, 'conf') };
  const ofFile = async (miner, options) =>
    canonical(await flow[miner](path.join(cwd, 'events.csv'), options).collect());

  /** Spark's own shell makes and checks the tables. Derby serves one process at a time. */
  async function sql(text) {
    const { status, stdout, stderr } = await start(path.join(home, 'bin/spark-sql'), ['-S', '-e', text], {
      cwd,
      env: { ...env, SPARK_HOME: home },
    }).done;
    expect(status, stderr).to.equal(0);
    return stdout.trim().split('\n');
  }

  before(async () => {
    const settings = {
      'javax.jdo.option.ConnectionURL': `jdbc:derby:;databaseName=${cwd}/store;create=true`,
      'hive.metastore.warehouse.dir': `${cwd}/tables`,
      'hive.exec.dynamic.partition.mode': 'nonstrict',
    };
    const properties = Object.entries(settings).map(
      ([name, value]) => `<property><name>${name}</name><value>${value}</value></property>`,
    );
    fs.writeFileSync(path.join(cwd, 'conf/hive-site.xml'), `<configuration>${properties.join('')}</configuration>`);
    await sql(`CREATE DATABASE shop; USE shop;
      CREATE TEMPORARY VIEW csv (user STRING, item STRING, at TIMESTAMP, n INT, day DATE) USING csv OPTIONS (path 'events.csv', header true);
      CREATE TABLE events (user STRING, item STRING, at TIMESTAMP, n INT) PARTITIONED BY (day DATE) STORED AS ORC;
      INSERT INTO events SELECT * FROM csv;
      ALTER TABLE events ADD PARTITION (day = '2024-01-01');
      CREATE TABLE as_text STORED AS TEXTFILE AS SELECT user, item FROM csv;
      CREATE TABLE as_avro STORED AS AVRO AS SELECT user, collect_set(item) AS items FROM csv GROUP BY user;
      CREATE VIEW sound AS SELECT user, item, IF(monotonically_increasing_id() < 2000, '', raise_error('an unused column was read')) AS unused FROM as_text`);
    fs.writeFileSync(
      path.join(cwd, 'tables/shop.db/events/day=2024-01-01/part-0'),
      'no ORC file, so this partition must not be read',
    );
  });

  it('give what the same rows in a file give, and take a result', async () => {
    const where = 'day>=2025-03-02';
    const byUser = { basketColumn: 'user', itemColumn: 'item', minCount: 1 };
    const jobs = {
      windows: ['related', 'hive:shop.events', { ...WINDOWS, where }],
      filtered: ['pairs', 'hive:shop.events', { ...byUser, where: ['day:weekday=Sat,Sun', 'n>0'] }],
      text: ['pairs', 'hive:shop.as_text', byUser],
      avro: ['pairs', 'hive:shop.as_avro', { itemColumn: 'items', minCount: 1 }],
      query: ['pairs', 'hive:', { ...byUser, query: 'select user, item from shop.as_text; -- all' }],
      view: ['pairs', 'hive:shop.sound', byUser],
      absent: ['pairs', 'hive:shop.absent', byUser],
      writing: ['pairs', 'hive:', { query: 'with t as (select 1) insert into shop.as_text select 1, 1 from t' }],
    };
    const program = `import * as flow from ${JSON.stringify(path.join(root, 'dist/index.js'))};
      const [told, notices] = [{}, []];
      const run = { runner: 'spark', master: 'local[2]', conf: ${JSON.stringify(CONF)}, onNotice: (text) => notices.push(text) };
      for (const [name, [miner, source, options]] of Object.entries(${JSON.stringify(jobs)}))
        told[name] = await flow[miner](source, options).collect(run).catch((error) => error.message);
      const write = (table) => flow.fromArray([{ old: 1 }]).apply(flow.writeParquet('hive:shop.' + table)).run(run);
      await write('related');
      told.foreign = await write('as_text').catch((error) => error.message);
      console.log(JSON.stringify({ ...told, notices }));`;
    const { stdout, stderr, status } = await start(process.execPath, ['--input-type=module', '-e', program], {
      cwd,
      env,
    }).done;
    expect(status, stderr).to.equal(0);
    const told = JSON.parse(stdout);
    const related = await ofFile('related', { ...WINDOWS, where });
    expect(related).not.to.eql([]);
    expect(canonical(told.windows)).to.eql(related);
    expect(told.notices).to.include('skipped 2 of 10 partitions, which `where` rules out.');
    expect(canonical(told.filtered)).to.eql(await ofFile('pairs', jobs.filtered[2]));
    for (const name of ['text', 'avro', 'query', 'view'])
      expect(canonical(told[name]), name).to.eql(await ofFile('pairs', byUser));
    expect(told.absent).to.match(/^cannot read hive:shop.absent: .*cannot be found.*hive-site\.xml/);
    expect(told.writing).to.match(/^cannot read hive:: /);
    expect(told.foreign).to.include('a table that basketflow did not make');

    await runExamples('docs/spark.md', 'sh hive', env);
    const lines = await sql(
      'USE shop; SELECT to_json(struct(*)) FROM related; SHOW TABLES; SELECT count(*) FROM as_text',
    );
    expect(canonical(lines.filter((line) => line.startsWith('{')).map((line) => JSON.parse(line)))).to.eql(related);
    expect(lines.slice(-6)).to.eql(['as_avro', 'as_text', 'events', 'related', 'sound', '3000']);
    expect(fs.readdirSync(path.join(cwd, 'tables/shop.db')).filter((name) => !name.startsWith('.'))).to.eql([
      'as_avro',
      'as_text',
      'events',
      'related',
    ]);
  });
});

describe('an old Java', () => {
  it('is named as the cause, when Spark does not start', () => {
    const fails = (text) => `#!/bin/sh\necho '${text}' >&2\nexit 1\n`;
    const cwd = folderWith({
      'a.csv': 'a,b\n',
      'bin/java': fails('openjdk version "1.8.0_472"'),
      'bin/spark-submit': fails('Error: no'),
    });
    for (const name of ['java', 'spark-submit']) fs.chmodSync(path.join(cwd, 'bin', name), 0o755);
    const env = { JAVA_HOME: cwd, SPARK_HOME: cwd };
    return refuses(['rules', 'a.csv', '--runner', 'spark'], 1, /this is Java 8, and basketflow needs Java 17/, {
      cwd,
      env,
    });
  });
});

describe('what needs a cluster', () => {
  const cluster = ['--runner', 'spark', '--master', 'yarn', '--deploy-mode', 'cluster'];
  const cwd = folderWith({ 'a.csv': 'a,b\n' });
  // No Spark is to be found, so a refusal that came too late would show.
  const options = { cwd, env: { SPARK_HOME: cwd } };
  for (const [args, pattern] of [
    [['rules', 'hive:shop.events'], /through Spark\. Add --runner spark/],
    [['rules', 'a.csv', '-o', 'hive:shop.rules'], /through Spark\. Add --runner spark/],
    [['rules', 'a.csv', '-o', 'hive:shop.rules`; drop table x'], /hive:DATABASE\.TABLE/],
    [['rules', 'hdfs:///a', '--deploy-mode', 'cluster'], /is for YARN/],
    [['rules', 'a.csv', '-o', 'hdfs:///o', ...cluster], /cannot reach a\.csv/],
    [['rules', '-o', 'hdfs:///o', ...cluster], /cannot reach standard input/],
    [['rules', 'hdfs:///a', ...cluster], /cannot reach standard output/],
    [['rules', 'hdfs:///a', '--lookup', 'a.csv', '-o', 'hdfs:///o', ...cluster], /cannot reach a\.csv/],
    [['batch', 'hdfs:///in', 'out', ...cluster], /cannot reach out/],
  ])
    it(`is refused at once: ${args.slice(0, 6).join(' ')}`, () => refuses(args, 2, pattern, options));
});
