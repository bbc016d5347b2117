/** Runs a task of a job whose blocks are files of this machine. It watches the task, cancels it and deletes its spools. */
import { setMaxListeners } from 'node:events';
import type { Batch, Pace, Spool } from '../../operators/core/context.js';
import type { GraphNode, WindowFigures } from '../../operators/core/graph.js';
import { withListsLoaded } from '../../operators/core/spilled-list.js';
import { weigh } from '../../operators/core/weigh.js';
import { withCounters } from '../../operators/counter.js';
import { batchesOfRun, BlockFile, widestBlock, type Run } from '../shuffle/block-file.js';
import { encodeBlock, type Block } from '../shuffle/block.js';
import type { WriteRun } from '../shuffle/run-writer.js';
import { FileSpool } from '../shuffle/spool.js';
import { blame } from './blame.js';
import type { Executor } from './executor.js';
import { nestJob } from './nested-job.js';
import { watchForStalls } from './stall-watch.js';
import { TaskBody } from './task-body.js';
import type { Task, TaskHost, TaskResult } from './task.js';

/** Who a task reports to. */
export interface Caller {
  readonly signal: AbortSignal;
  /** Hands over a batch of the result, and resolves when the task may go on. */
  deliver(batch: Batch): Promise<void> | undefined;
  /** Says now and then how many bytes of its input the task has read. */
  onRead(bytes: number): void;
  notice: TaskHost['notice'];
}

/** The paths of the task's own files start with `prefix()`. */
export async function runTask(
  task: Task,
  executor: Executor,
  prefix: () => string,
  caller: Caller,
): Promise<TaskResult> {
  const running = new RunningTask(task, executor, prefix, caller);
  let result: TaskResult | undefined;
  try {
    return (result = await withCounters(running.count, () => running.run()));
  } finally {
    await running.close(result === undefined);
  }
}

/** How often a task says how far it has read. */
const REPORT_MILLISECONDS = 100;

class RunningTask implements TaskHost {
  readonly #body: TaskBody;
  readonly #ended = new AbortController();
  readonly #output = new BlockFile(() => `${this.prefix()}.runs`);
  readonly #runs: Run[] = [];
  readonly #spools = new Set<BlockFile>();
  readonly #counters = new Map<string, number>();
  readonly #windows: (() => WindowFigures)[] = [];
  #spoolsMade = 0;
  #spilledBytes = 0;
  #bytesRead = 0;
  #reported = performance.now();
  #pauses = 0;
  readonly signal = this.#ended.signal;
  readonly read = batchesOfRun;
  readonly widest = widestBlock;
  readonly pace: Pace = {
    isOver: false,
    isDue: () => this.executor.pacer.isDue(),
    pause: () => (this.#pauses++, this.executor.pacer.pace(this.signal)),
  };

  constructor(
    private readonly task: Task,
    private readonly executor: Executor,
    private readonly prefix: () => string,
    private readonly caller: Caller,
  ) {
    setMaxListeners(0, this.signal);
    this.#body = new TaskBody(task, executor, this, nestJob);
    if (!task.readsStream) return;
    executor.streamTasks?.push({
      recordsIn: () => ('part' in task.input ? this.#body.recordsIn : 0),
      windows: this.#windows,
      counters: () => (this.pace.isOver ? [] : this.#counters),
    });
  }

  readonly show = (windows: () => WindowFigures): void => void this.#windows.push(windows);

  readonly count = (name: string, amount = 1): void => {
    this.#counters.set(name, (this.#counters.get(name) ?? 0) + amount);
  };

  readonly advance = (bytes: number): void => {
    this.#bytesRead += bytes;
    if (performance.now() - this.#reported < REPORT_MILLISECONDS) return;
    this.#reported = performance.now();
    this.caller.onRead(this.#bytesRead);
  };

  readonly write: WriteRun = (partition, batches, _, tuples) => {
    this.signal.throwIfAborted();
    function* blocks(): Generator<Block> {
      for (const batch of batches) yield encodeBlock(partition, batch, tuples);
    }
    this.#runs.push(this.#output.append(partition, blocks()));
  };

  readonly spool = <T>(memory = 0): Spool<T> => {
    const file = new BlockFile(() => {
      this.signal.throwIfAborted();
      this.#spools.add(file);
      return `${this.prefix()}.spool-${this.#spoolsMade++}`;
    });
    const forget = (): void => void (this.#spools.delete(file) && (this.#spilledBytes += file.size));
    return new FileSpool(file, memory, () => this.executor.pacer.tidy(), forget);
  };

  notice(text: string, isWarning?: boolean): void {
    this.caller.notice(text, isWarning);
  }

  async run(): Promise<TaskResult> {
    const [started, body, { signal }] = [performance.now(), this.#body, this.caller];
    signal.throwIfAborted();
    // A step may be waiting for something that never comes, so cancelling does not wait for the steps.
    const cancelled = new Promise<never>((_, reject) => {
      const fail = (error: Error): void => ((this.pace.isOver = true), reject(error), this.#ended.abort());
      signal.addEventListener('abort', () => fail(signal.reason as Error), { signal: this.signal });
      const head = this.executor.graph.nodes[this.task.head.node];
      const waitingFor = (): GraphNode | undefined => (body.waitingFor === head ? undefined : body.waitingFor);
      const warn = (text: string): void => this.notice(text, true);
      watchForStalls({ waitingFor, progress: () => this.#pauses, fail, warn }, this.signal);
    });
    await Promise.race([this.task.output === 'deliver' ? this.#deliver() : body.store(), cancelled]);
    const changes = this.executor.findChanges?.();
    if (changes) this.notice(changes, true);
    const spilled = this.#spilledBytes + (body.hasSpilled ? this.#output.size : 0);
    return {
      runs: this.#runs,
      seconds: (performance.now() - started) / 1000,
      recordsIn: body.recordsIn,
      recordsOut: body.recordsOut,
      spilledBytes: [...this.#spools].reduce((sum, file) => sum + file.size, spilled),
      counters: this.#counters,
      gaveUp: body.gaveUp,
    };
  }

  async close(hasFailed: boolean): Promise<void> {
    this.pace.isOver = true;
    this.#ended.abort();
    await this.#body.close();
    for (const file of this.#spools) file.remove();
    if (hasFailed) this.#output.remove();
  }

  async #deliver(): Promise<void> {
    const body = this.#body;
    for await (const made of await body.open()) {
      if (made.length === 0) continue;
      const batch = withListsLoaded(made, true);
      try {
        if (this.executor.portable) weigh(batch);
      } catch (error) {
        throw blame(error, body.last);
      }
      body.recordsOut += batch.length;
      this.signal.throwIfAborted();
      await this.caller.deliver(batch);
    }
  }
}
