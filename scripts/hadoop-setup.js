// @ts-check
/** Installs into `.venv` what `npm run test:hadoop` needs: Spark, an S3 server, and Hadoop's mini-clusters from Maven. */
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { installPython, run, venv } from './venv.js';

installPython('moto[s3]', 'flask', 'flask-cors');
const [python] = fs.readdirSync(`${venv}/lib`);
const jars = fs.readdirSync(`${venv}/lib/${python}/site-packages/pyspark/jars`).join(' ');
const [, version] = /hadoop-client-api-(\S+)\.jar/.exec(jars) ?? [];
run(
  'Install Maven and a JDK, or mend the fault above.',
  'mvn',
  ...['--quiet', '--batch-mode', '--file', fileURLToPath(new URL('../test/hadoop/pom.xml', import.meta.url))],
  ...['dependency:copy-dependencies', `-Dhadoop.version=${version}`, `-DoutputDirectory=${venv}/hadoop`],
);
