/** Finds Spark, and starts the bridge through `spark-submit`. */
import { spawn, spawnSync, type ChildProcess, type ChildProcessByStdio } from 'node:child_process';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import type { RunOptions } from '../../operators/core/engine.js';
import { BasketflowError, megabytes, UsageError } from '../../operators/core/errors.js';
import { ownFile } from '../../operators/core/own-files.js';
import { parseBytes } from '../plan/budget.js';
import { gistOf } from './errors.js';

/** What `npm run spark:setup` makes. */
const OWN_PYTHON = fileURLToPath(new URL('../.venv/bin/python', import.meta.url));
const CONNECT_MILLISECONDS = 5000;

export interface Submission {
  readonly master: string | undefined;
  readonly conf: Readonly<Record<string, string>>;
}

export function submissionOf({ master, workers, memory, conf }: RunOptions): Submission {
  const overhead = memory === undefined ? {} : { 'spark.executor.memoryOverhead': megabytes(parseBytes(memory)) };
  return {
    master: master ?? (workers ? `local[${workers}]` : undefined),
    conf: { ...overhead, ...conf } as Submission['conf'],
  };
}

const javaProgram = (): string | undefined =>
  process.env.JAVA_HOME ? [path.join(process.env.JAVA_HOME, 'bin/java')].find(fs.existsSync) : onPath('java');

/** `bridge` is the folder of the bridge's sources where the driver will run, and `argument` what `Boot` is given after it. */
export function sparkSubmit(
  { master, conf }: Submission,
  { mode, bridge, argument }: { mode: 'client' | 'cluster'; bridge: string; argument: string },
  jvmFlag?: string,
): ChildProcessByStdio<null, Readable, Readable> {
  if (process.platform === 'win32')
    throw new UsageError("`runner: 'spark'` needs Linux or macOS. On Windows, use WSL.");
  const { program, env } = findSpark();
  if (!javaProgram())
    throw new BasketflowError('Spark needs Java 17 or later. Install it, and put it on the PATH or in JAVA_HOME.');
  const settings = Object.entries(conf).flatMap(([key, value]) => ['--conf', `${key}=${value}`]);
  const args = ['--name', 'basketflow', ...(master ? ['--master', master] : []), ...settings, '--deploy-mode', mode];
  // Janino compiles and runs `Boot`, which does the same for the rest. `spark-internal` stands for no jar.
  args.push('--class', 'org.codehaus.janino.SimpleCompiler', 'spark-internal');
  args.push(path.join(bridge, 'Boot.java'), 'Boot', path.join(bridge, 'basketflow'), argument);
  return spawn(program, args, {
    env: {
      ...process.env,
      ...env,
      ...(jvmFlag && { SPARK_SUBMIT_OPTS: `${jvmFlag} ${process.env.SPARK_SUBMIT_OPTS ?? ''}` }),
    },
    stdio: ['ignore', 'pipe', 'pipe'],
    // In a process group of its own, Ctrl-C does not reach the bridge, and it is stopped in good order.
    detached: mode === 'client',
  });
}

export function failureToStart(log: string): Error {
  const { stderr = '' } = spawnSync(javaProgram() ?? 'java', ['-version'], { encoding: 'utf8' });
  const version = Number(/version "(?:1\.)?(\d+)/.exec(stderr ?? '')?.[1]);
  if (version < 11 || (version < 17 && log.includes('UnsupportedClassVersionError'))) {
    return new BasketflowError(
      `this is Java ${version}, and basketflow needs Java 17 or later (with Spark 3, Java 11 will do). Set JAVA_HOME to one.`,
    );
  }
  return new BasketflowError(`Spark did not start: ${gistOf(log)}. Check \`master\`, \`conf\` and Java.`);
}

/** `ready` resolves when the bridge has made its pipes in `folder`. */
export function submit(submission: Submission, folder: string): { child: ChildProcess; ready: Promise<void> } {
  // The JVM only moves bytes, and its optimising compiler would take the cores that Node works on.
  const quickJvm = submission.master?.startsWith('local') ? '-XX:TieredStopAtLevel=1' : undefined;
  const child = sparkSubmit(
    submission,
    { mode: 'client', bridge: fileURLToPath(ownFile('bridge')), argument: folder },
    quickJvm,
  );
  const ready = new Promise<void>((resolve, reject) => {
    let [log, isReady] = ['', false];
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text: Buffer) => {
        if (process.env.BASKETFLOW_DEBUG) process.stderr.write(text);
        log = (log + String(text)).slice(-(2 ** 16));
        if (!log.includes('basketflow-bridge-ready')) return;
        for (const handle of [child, child.stdout as net.Socket, child.stderr as net.Socket]) handle.unref();
        isReady = true;
        resolve();
      });
    }
    const fail = (reason: string): unknown => isReady || reject(failureToStart(reason));
    child.on('error', (error) => fail(error.message)).on('close', () => fail(log));
  });
  return { child, ready };
}

function onPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  return folders.map((folder) => path.join(folder, name)).find((file) => fs.existsSync(file));
}

function findSpark(): { program: string; env?: Record<string, string> } {
  const { SPARK_HOME, PYSPARK_PYTHON } = process.env;
  if (SPARK_HOME) {
    const program = path.join(SPARK_HOME, 'bin/spark-submit');
    if (fs.existsSync(program)) return { program };
    throw new BasketflowError(`SPARK_HOME is ${SPARK_HOME}, which has no bin/spark-submit. Correct it, or unset it.`);
  }
  const program = onPath('spark-submit');
  if (program) return { program };
  for (const python of [PYSPARK_PYTHON ?? [], OWN_PYTHON, 'python3'].flat()) {
    const where = 'import importlib.util as util; print(util.find_spec("pyspark").submodule_search_locations[0])';
    const { status, stdout } = spawnSync(python, ['-c', where], { encoding: 'utf8' });
    if (status !== 0) continue;
    return {
      program: path.join(stdout.trim(), 'bin/spark-submit'),
      env: { SPARK_HOME: stdout.trim() },
    };
  }
  throw new BasketflowError(
    'Spark was not found. Set SPARK_HOME, put spark-submit on the PATH, or run "pip install pyspark" ' +
      '(in a clone, "npm run spark:setup").',
  );
}

/** Spark itself takes a minute to give up on a standalone master. */
export async function requireReachable(master = ''): Promise<void> {
  if (!master.startsWith('spark://')) return;
  const reach = (address: string): Promise<void> =>
    new Promise((resolve, reject) => {
      const { hostname, port } = new URL(`spark://${address}`);
      const socket = net.connect({
        host: hostname.replace(/^\[|\]$/g, ''),
        port: Number(port),
        timeout: CONNECT_MILLISECONDS,
      });
      socket.on('connect', () => (socket.end(), resolve())).on('error', reject);
      socket.on('timeout', () => socket.destroy(new Error('timed out')));
    });
  await Promise.any(master.slice('spark://'.length).split(',').map(reach)).catch((cause: unknown) => {
    throw new BasketflowError(
      `cannot reach the Spark master ${master}. Check its host and port, and that it is running.`,
      { cause },
    );
  });
}
