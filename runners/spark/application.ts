/**
 * This process's Spark application. Starting one takes seconds, so jobs with the same settings share it. It stops when
 * the process ends, or after a short while with no job.
 */
import fs from 'node:fs';
import path from 'node:path';
import { onExit } from 'signal-exit';
import type { RunOptions } from '../../operators/core/engine.js';
import { attempt, megabytes, UsageError } from '../../operators/core/errors.js';
import { mount, type RemoteStorage } from '../../operators/io/storage.js';
import { Scratch } from '../../operators/io/scratch.js';
import { parseBytes } from '../plan/budget.js';
import { bundle } from './bundle.js';
import { Channel } from './channel.js';
import { requireReachable, submit, type Submission } from './submit.js';

const IDLE_MILLISECONDS = 15_000;

let current: Application | undefined;

export class Application {
  channel!: Channel;
  readonly #scratch: Scratch;
  readonly #started: Promise<void>;
  readonly #bundles = new Map<string, Promise<string>>();
  readonly #shipped = new Map<string, Promise<string>>();
  #stop = (): void => undefined;
  #users = 0;
  #idle: NodeJS.Timeout | undefined;

  /** The caller must call `release`. */
  static async acquire({ master, workers, memory, conf, tempDir, signal }: RunOptions): Promise<Application> {
    const overhead = memory === undefined ? {} : { 'spark.executor.memoryOverhead': megabytes(parseBytes(memory)) };
    const submission: Submission = {
      master: master ?? (workers ? `local[${workers}]` : undefined),
      conf: { ...overhead, ...conf } as Submission['conf'],
    };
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
    if (--this.#users === 0) this.#idle = setTimeout(() => this.#end(), IDLE_MILLISECONDS).unref();
  };

  /** The path of a bundle of these modules. */
  codeOf(modules: readonly string[]): Promise<string> {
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
    const folder = path.dirname(this.#scratch.prefix()());
    const { child, ready } = submit(this.submission, folder);
    let isUp = false;
    const stop = (): void => {
      if (!isUp && child.pid && child.exitCode === null && child.signalCode === null)
        process.kill(-child.pid, 'SIGTERM');
      this.channel?.close();
    };
    const forget = onExit(stop);
    this.#stop = () => (forget(), stop());
    await ready;
    this.channel = new Channel(folder);
    await this.channel.call('start');
    isUp = true;
    mount(storageOf(this.channel));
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

function storageOf(channel: Channel): RemoteStorage {
  return {
    list: (pattern) => channel.callNow(`read ${pattern}`, 'files', 'list_files', pattern),
    read: (url, position, length) => channel.callNow(`read ${url}`, 'files', 'read', url, position, length),
    entries: (url) => channel.callNow(`write ${url}`, 'files', 'entries', url),
    stage: (local, url) => channel.callNow(`write ${url}`, 'files', 'stage', local, url),
    replace: (staged, url) => channel.callNow(`write ${url}`, 'files', 'replace', staged, url),
    remove: (url) => channel.callNow(`remove ${url}`, 'files', 'remove', url),
  };
}
