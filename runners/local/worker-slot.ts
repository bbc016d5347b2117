/** The driver's end of one worker process. A worker that dies is started again for the next attempt. */
import { fork, type ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import { onExit } from 'signal-exit';
import { BasketflowError, megabytes } from '../../operators/core/errors.js';
import { WorkerLost, type Attempt, type Slot } from '../job/runner.js';
import { heapFlags } from '../plan/budget.js';
import { unpackError } from '../task/blame.js';
import type { TaskResult } from '../task/task.js';
import type { FromWorker, ToWorker, WorkerSetup } from './protocol.js';

const WORKER_MODULE = fileURLToPath(new URL('./worker.js', import.meta.url));

/** glibc keeps freed buffers for reuse, which a tight budget cannot afford. These settings make it give them back. */
const RETURN_MEMORY = { MALLOC_MMAP_THRESHOLD_: '262144', MALLOC_TRIM_THRESHOLD_: '1048576', MALLOC_ARENA_MAX: '1' };
const TIGHT_BYTES = 512 * 2 ** 20;

interface Process {
  readonly child: ChildProcess;
  /** Resolves when it has built the graph, or has failed to. */
  readonly ready: Promise<string | undefined>;
  readonly ended: Promise<Error>;
}

export class WorkerSlot implements Slot {
  used = false;
  #worker: Process | undefined;
  #stopped = false;
  #waits = 0;

  /** `bytes` is what the process may hold resident. */
  constructor(
    private readonly setup: WorkerSetup,
    readonly bytes: number,
  ) {}

  /** Starts the process if need be, and resolves when it can start a task at once. Any text says why it must not. */
  async ready(): Promise<string | undefined> {
    if (this.#stopped) return undefined;
    const { child, ready } = (this.#worker ??= this.#start());
    return this.#whileAwaited(child, ready);
  }

  /** A worker that nobody waits for does not keep the driver alive, so that a task of the driver is seen to have stalled. */
  async #whileAwaited<T>(child: ChildProcess, answer: Promise<T>): Promise<T> {
    const handles = [child, child.channel, child.stderr as Socket | null];
    this.#waits++;
    for (const handle of handles) handle?.ref();
    try {
      return await answer;
    } finally {
      if (--this.#waits === 0) for (const handle of handles) handle?.unref();
    }
  }

  async run(attempt: Attempt): Promise<TaskResult> {
    if (this.#stopped) throw new BasketflowError('the job has ended.');
    const { task, expansions, signal } = attempt;
    const prefix = attempt.prefix();
    const { child, ended } = (this.#worker ??= this.#start());
    const over = new AbortController();
    this.used = true;
    try {
      const result = new Promise<TaskResult>((resolve, reject) => {
        const proceed = (): unknown => over.signal.aborted || send(child, { type: 'proceed' });
        const receive = (message: FromWorker): void => {
          if (message.type === 'batch') attempt.deliver(message.batch).then(proceed, reject);
          else if (message.type === 'read') attempt.onRead(message.bytes);
          else if (message.type === 'notice') attempt.notice(message.text, message.isWarning);
          else if (message.type === 'done')
            void (message.overBudget ? this.#kill() : Promise.resolve()).then(() => resolve(message.result));
          else if (message.type === 'failed') reject(unpackError(message.error));
        };
        child.on('message', receive);
        over.signal.addEventListener('abort', () => child.off('message', receive));
        void ended.then((error) => child.killed || reject(error));
        signal.addEventListener('abort', () => reject(signal.reason as Error), { signal: over.signal });
        send(child, { type: 'task', task, expansions, prefix });
      });
      return await this.#whileAwaited(child, result);
    } finally {
      over.abort();
    }
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await this.#kill();
  }

  async #kill(): Promise<void> {
    const worker = this.#worker;
    worker?.child.kill('SIGKILL');
    if (worker) await this.#whileAwaited(worker.child, worker.ended);
  }

  #start(): Process {
    const child = fork(WORKER_MODULE, {
      execArgv: [...loaderFlags(process.execArgv), ...heapFlags(this.bytes)],
      env: this.bytes < TIGHT_BYTES ? { ...RETURN_MEMORY, ...process.env } : process.env,
      serialization: 'advanced',
      stdio: ['ignore', 'inherit', 'pipe', 'ipc'],
    });
    const forget = onExit(() => void child.kill('SIGKILL'));
    // V8 reports a full heap with a native stack trace. The user gets a sentence instead.
    let outOfMemory = false;
    child.stderr?.on('data', (text: Buffer) => {
      outOfMemory ||= /<--- Last few GCs|JavaScript heap out of memory|^# Fatal /m.test(String(text));
      if (!outOfMemory) process.stderr.write(text);
    });
    const ended = new Promise<Error>((resolve) => {
      const end = (how: string): void => {
        forget();
        if (this.#worker?.child === child) this.#worker = undefined;
        resolve(outOfMemory ? heapFull(this.bytes) : new WorkerLost(`a worker ${how}`));
      };
      child.on('error', (error) => end(`could not run (${error.message})`));
      child.on('exit', (code, signal) => {
        const report = (): void => end(signal ? `was killed by ${signal}` : `exited with code ${code}`);
        // Its last words may still be in the pipe, which a process that it started can hold open.
        const timer = setTimeout(() => (child.stderr?.destroy(), report()), 200);
        child.on('close', () => (clearTimeout(timer), report()));
      });
    });
    send(child, { type: 'setup', setup: this.setup, bytes: this.bytes });
    const ready = new Promise<string | undefined>((resolve) => {
      child.once('message', (first: FromWorker) => resolve(first.type === 'ready' ? first.difference : undefined));
      void ended.then(() => resolve(undefined));
    });
    return { child, ready, ended };
  }
}

/** A failed send means that the worker has died, which its exit reports. */
function send(child: ChildProcess, message: ToWorker): void {
  child.send(message, () => undefined);
}

function heapFull(bytes: number): Error {
  return new BasketflowError(
    `a worker ran out of its ${megabytes(bytes)} of memory. A record, a key's combined value or what a function keeps ` +
      'is too large. Raise `memory`, or lower `workers`.',
  );
}

/** The driver's flags that decide how modules load. Others, such as `--eval` or `--inspect`, must not pass on. */
function loaderFlags(flags: readonly string[]): string[] {
  const passes =
    /^(-r$|-C$|--(require|import|loader|conditions|experimental-|enable-source-maps|no-warnings|preserve-sym|cpu-prof))/;
  // A word without a dash is the value of the flag before it.
  return flags.filter((word, index) => passes.test(word.startsWith('-') ? word : flags[index - 1]));
}
