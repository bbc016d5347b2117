/**
 * This process's Spark application. Starting one takes seconds, so jobs with the same settings share it. It stops when
 * the process ends, or after a short while with no job.
 */
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { onExit } from 'signal-exit';
import type { RunOptions } from '../../operators/core/engine.js';
import { attempt, UsageError } from '../../operators/core/errors.js';
import { ownFile, shipped } from '../../operators/core/own-files.js';
import { mount } from '../../operators/io/storage.js';
import { Scratch } from '../../operators/io/scratch.js';
import { bundle } from './bundle.js';
import { Channel } from './channel.js';
import { clusterOf, defaultsFor, executorsToAwait, type Cluster, type Settings } from './cluster.js';
import { requireReachable, submissionOf, submit, type Submission } from './submit.js';

const IDLE_MILLISECONDS = 15_000;
const EXECUTOR_WAIT_MILLISECONDS = 20_000;
/** A standalone master starts all executors at once, so they are taken to be complete after this long with no new one. */
const SETTLE_MILLISECONDS = 2000;
const POLL_MILLISECONDS = 50;

let current: Application | undefined;

export class Application {
  channel!: Channel;
  cluster!: Cluster;
  /** Set when the wait for an executor ran out. */
  isStarved = false;
  readonly #scratch: Scratch;
  readonly #started: Promise<void>;
  readonly #bundles = new Map<string, Promise<string>>();
  readonly #shipped = new Map<string, Promise<string>>();
  #stop = (): void => undefined;
  #users = 0;
  #idle: NodeJS.Timeout | undefined;

  /** The caller must call `release`. */
  static async acquire(options: RunOptions): Promise<Application> {
    const [{ tempDir, signal }, submission] = [options, submissionOf(options)];
    if (
      current &&
      (current.channel?.isOpen === false || JSON.stringify(current.submission) !== JSON.stringify(submission))
    ) {
      if (current.#users > 0)
        throw new UsageError('a process can run one Spark application at a time. Give its jobs the same settings.');
      current.#end();
    }
    const application = (current ??= new Application(submission, tempDir));
    application.#users++;
    clearTimeout(application.#idle);
    const abandon = (): unknown => application.#users === 1 && application.#end();
    signal?.addEventListener('abort', abandon);
    try {
      await application.#started;
      return application;
    } catch (error) {
      application.#end();
      signal?.throwIfAborted();
      throw error;
    } finally {
      signal?.removeEventListener('abort', abandon);
    }
  }

  private constructor(
    private readonly submission: Submission,
    tempDir: string | undefined,
  ) {
    this.#scratch = new Scratch(tempDir);
    this.#started = this.#start();
  }

  readonly release = (): void => {
    if (--this.#users === 0 && !shipped) this.#idle = setTimeout(() => this.#end(), IDLE_MILLISECONDS).unref();
  };

  /** The path of a bundle of these modules. */
  codeOf(modules: readonly string[]): Promise<string> {
    if (shipped) return Promise.resolve(fileURLToPath(ownFile('job')));
    return once(this.#bundles, modules.join('\n'), async () => {
      const file = this.#scratch.prefix()();
      await bundle(modules, file);
      return file;
    });
  }

  /** Sends a file of this machine to every executor, and gives the name that they know it by. */
  ship(file: string, version = ''): Promise<string> {
    return once(this.#shipped, `${file} ${version}`, async () => {
      // An executor that joins later fetches every file that was ever added, so each must last as long as the application.
      const kept = this.#scratch.prefix()();
      try {
        fs.linkSync(file, kept);
      } catch {
        attempt(`copy ${file} for the executors`, () => fs.copyFileSync(file, kept, fs.constants.COPYFILE_FICLONE));
      }
      await this.channel.call('ship', kept);
      return path.basename(kept);
    });
  }

  async #start(): Promise<void> {
    await requireReachable(this.submission.master);
    // In cluster mode, the bridge has started this process.
    const folder = shipped ? (process.env.BASKETFLOW_BRIDGE as string) : path.dirname(this.#scratch.prefix()());
    const { child, ready } = shipped ? { child: undefined, ready: undefined } : submit(this.submission, folder);
    let isUp = false;
    const stop = (): void => {
      if (!isUp && child?.pid && child.exitCode === null && child.signalCode === null)
        process.kill(-child.pid, 'SIGTERM');
      this.channel?.close();
    };
    const forget = onExit(stop);
    this.#stop = () => (forget(), stop());
    await ready;
    this.channel = new Channel(folder);
    const given = await this.channel.call<Settings>('settings');
    // What cannot work is refused before Spark asks the cluster for anything.
    clusterOf(given, []);
    await this.channel.call('start', defaultsFor(given));
    isUp = true;
    this.cluster = clusterOf(given, await this.#executors(executorsToAwait(given)));
    mount(this.channel.storage(), this.channel.catalog());
  }

  /** The cores of each. */
  async #executors(wanted: 'none' | 'one' | 'all'): Promise<number[]> {
    const deadline = performance.now() + EXECUTOR_WAIT_MILLISECONDS;
    for (let [known, since] = [0, 0]; ; await sleep(POLL_MILLISECONDS)) {
      const [cores, now] = [await this.channel.call<number[]>('executors'), performance.now()];
      if (cores.length !== known) [known, since] = [cores.length, now];
      this.isStarved = known === 0 && now > deadline;
      const isEnough = known > 0 && (wanted === 'one' || now - since > SETTLE_MILLISECONDS);
      if (wanted === 'none' || isEnough || now > deadline) return cores;
    }
  }

  #end(): void {
    if (current !== this) return;
    current = undefined;
    clearTimeout(this.#idle);
    mount(undefined);
    this.#stop();
    this.#scratch.remove();
  }
}

function once<T>(made: Map<string, T>, key: string, make: () => T): T {
  if (!made.has(key)) made.set(key, make());
  return made.get(key) as T;
}
