import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { needs } from './command.js';
import { root } from './files.js';
import { programNamed } from './servers.js';

const where = spawnSync(path.join(root, '.venv/bin/python'), ['-c', 'import pyspark; print(pyspark.__path__[0])'], {
  encoding: 'utf8',
});
export const home =
  process.env.SPARK_HOME ?? (where.status === 0 && programNamed('java') ? where.stdout.trim() : undefined);
export const withSpark = needs('Spark', home, 'run "npm run spark:setup"');
export const LOOPBACK = { SPARK_LOCAL_IP: '127.0.0.1' };
/** A quick start matters more than a fast JVM here. */
export const QUICK_JVM = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC';
export const CONF = {
  'spark.ui.enabled': 'false',
  'spark.driver.extraJavaOptions': QUICK_JVM,
  'spark.executor.extraJavaOptions': QUICK_JVM,
};
export const flagsOf = (conf) =>
  Object.entries({ ...CONF, ...conf }).flatMap(([key, value]) => ['--conf', `${key}=${value}`]);
/** The text of a spark-defaults.conf. */
export const defaultsOf = (conf) =>
  Object.entries({ ...CONF, ...conf })
    .map(([key, value]) => `${key} ${value}\n`)
    .join('');
