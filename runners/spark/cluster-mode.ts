/**
 * Submits a command to YARN, to be run in the application master. One bundle holds the command, the executors' code and any module
 * of the user's, so the cluster needs only Node. The command's status and last words come back as the application's diagnostics.
 */
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { zipSync } from 'fflate';
import type { RunOptions } from '../../operators/core/engine.js';
import { BasketflowError } from '../../operators/core/errors.js';
import { ownFile } from '../../operators/core/own-files.js';
import { Scratch } from '../../operators/io/scratch.js';
import { bundle } from './bundle.js';
import { gistOf, noNode } from './errors.js';
import { failureToStart, sparkSubmit, submissionOf } from './submit.js';

/** The modules of `dist/` that run by themselves, or that no pipeline is defined in. */
const ENTRIES = /^(basketflow|worker|executor|cancel-query|portable|report-page)\.js$/;
const ARCHIVES = 'spark.yarn.dist.archives';
/** The JVM keeps Spark's usual 384 MB of the overhead, and Node gets the rest. A second attempt would repeat a user's mistake. */
const DEFAULTS = { 'spark.driver.memoryOverhead': '1408m', 'spark.yarn.maxAppAttempts': '1' };
/** Whatever the user's own settings are, YARN's reports must be printed. */
const LOGGING = `rootLogger.level=info
rootLogger.appenderRef.out.ref=out
appender.out.type=Console
appender.out.name=out
appender.out.layout.type=PatternLayout
appender.out.layout.pattern=%m%n%ex`;

export interface Outcome {
  readonly status: number;
  /** The end of the command's standard error. */
  readonly message: string;
}

/** `modules` are the paths of the user's own. */
export async function runOnCluster(
  args: readonly string[],
  modules: readonly string[],
  options: RunOptions,
): Promise<Outcome> {
  const scratch = new Scratch(options.tempDir);
  try {
    const prefix = scratch.prefix()();
    await pack(args, modules, prefix);
    fs.writeFileSync(`${prefix}.properties`, LOGGING);
    const { master, conf } = submissionOf(options);
    const archives = [conf[ARCHIVES] ?? [], `${pathToFileURL(prefix).href}.zip#basketflow`].flat().join();
    const child = sparkSubmit(
      { master, conf: { ...DEFAULTS, ...conf, [ARCHIVES]: archives } },
      { mode: 'cluster', bridge: 'basketflow/dist/bridge', argument: '--cluster' },
      `-Dlog4j2.configurationFile=${pathToFileURL(prefix).href}.properties`,
    );
    let [log, id] = ['', undefined as string | undefined];
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        if (process.env.BASKETFLOW_DEBUG) process.stderr.write(text);
        log = (log + text).slice(-(2 ** 17));
        if (id || !(id = /Submitted application (application_\w+)\s/.exec(log)?.[1])) return;
        options.onNotice?.(
          `submitted ${id}. It goes on if this command ends. To stop it: yarn application -kill ${id}`,
        );
      });
    }
    const status = await new Promise((resolve) => child.on('error', resolve).on('close', resolve));
    const [, ended, words] = /basketflow ended with status (\d+): ("(?:[^"\\]|\\.)*")/.exec(log) ?? [];
    if (words === '"basketflow-no-node"') throw noNode('the application master');
    if (ended) return { status: Number(ended), message: JSON.parse(words) as string };
    if (status === 0) return { status, message: '' };
    if (!id) throw failureToStart(log);
    if (log.includes('UnsupportedClassVersionError'))
      throw new BasketflowError(
        `${id} did not start: the cluster's Java is too old. This Spark needs Java 17 or later there.`,
      );
    const diagnostics =
      /basketflow needs Java .*/.exec(log)?.[0] ?? [...log.matchAll(/diagnostics(?: message)?: (.+)/g)].at(-1)?.[1];
    throw new BasketflowError(
      `${id} did not finish: ${gistOf(diagnostics ?? log)}. See: yarn logs -applicationId ${id}`,
    );
  } finally {
    scratch.remove();
  }
}

/** Writes `PREFIX.zip`, laid out as the package is. */
async function pack(args: readonly string[], modules: readonly string[], prefix: string): Promise<void> {
  const own = fileURLToPath(ownFile('.'));
  const chunks = fs.readdirSync(own).filter((name) => name.endsWith('.js') && !ENTRIES.test(name));
  const urls = [...chunks.map((name) => path.join(own, name)), ...modules].map((file) => pathToFileURL(file).href);
  await bundle(urls, prefix, true);
  const bridge = fs
    .readdirSync(path.join(own, 'bridge'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.java'));
  const files = ['../package.json', 'report-page.js', 'report-style.css', ...bridge.map((name) => `bridge/${name}`)];
  const archive = {
    ...Object.fromEntries(files.map((name) => [path.join('dist', name), fs.readFileSync(path.join(own, name))])),
    'dist/job.mjs': fs.readFileSync(`${prefix}.mjs`),
    'dist/job.map': fs.readFileSync(`${prefix}.map`),
    'arguments.json': Buffer.from(JSON.stringify(args)),
  };
  fs.writeFileSync(`${prefix}.zip`, zipSync(archive, { level: 0 }));
}
