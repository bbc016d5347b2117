/** A job on this machine: hands tasks to a runner's slots, retries them, and recomputes lost runs. */
import type { Delivery, RunOptions, StageStats } from '../../operators/core/engine.js';
import { BasketflowError } from '../../operators/core/errors.js';
import { bytesIn, type Stage } from '../plan/planner.js';
import { RunLost, type Run } from '../shuffle/block-file.js';
import type { Executor } from '../task/executor.js';
import type { BroadcastInputs, TaskResult } from '../task/task.js';
import { Job } from './job.js';
import { ResultQueue } from './result-queue.js';
import { WorkerLost, type Runner, type Slot } from './runner.js';

/** How often a task may lose its worker, or be run again because its output was lost. */
const MOST_RETRIES = 3;
/** Results that the driver may make ahead of their turn, so that it need not idle while a worker's go out. */
const MOST_BYTES_WAITING = 64 * 2 ** 20;

interface StageRun {
  readonly stage: Stage;
  readonly stats: StageStats;
  readonly retries: number[];
  readonly bytesRead: number[];
  /** The runs that each task stored. A stage that delivers has a queue of results instead. */
  readonly runs: (readonly Run[])[];
  readonly queue?: ResultQueue;
}

export class SlotJob extends Job {
  /** For each file of runs, the task that wrote it, and the promise of its replacement once it is lost. */
  readonly #writers = new Map<string, { run: StageRun; index: number; redone?: Promise<void> }>();
  readonly #active = new Set<Promise<unknown>>();
  protected readonly canKeep = true;

  constructor(
    executor: Executor,
    private readonly driver: Slot,
    private readonly runner: Runner,
    options: RunOptions,
    isUsers: boolean,
  ) {
    super(executor, options, isUsers);
  }

  protected get workers(): number {
    return this.runner.peakWorkers;
  }

  async store(stage: Stage): Promise<(readonly Run[])[]> {
    const run = this.#begin(stage);
    await this.#runStage(run);
    return run.runs;
  }

  async withBroadcasts<T>(broadcasts: () => BroadcastInputs, action: (inputs: BroadcastInputs) => T): Promise<T> {
    for (;;) {
      try {
        return action(broadcasts());
      } catch (error) {
        if (!(error instanceof RunLost && this.#writers.has(error.file))) throw error;
        await this.#onAnySlot((slot) => this.#recompute(error, slot));
      }
    }
  }

  protected async *deliver(stage: Stage): AsyncGenerator<Omit<Delivery, 'root'>> {
    const memory = Math.min(MOST_BYTES_WAITING, this.executor.resources.taskMemory / 8);
    const queue = new ResultQueue(stage.pieces.length, memory, async (index, lost) => {
      this.#countRetry(run, index, lost);
      // The workers may all be waiting for the caller, who is waiting for this task.
      await this.#runTask(run, index, this.driver);
    });
    const run = this.#begin(stage, queue);
    const { signal } = this;
    signal.throwIfAborted();
    signal.addEventListener('abort', () => queue.fail(signal.reason));
    const ended = this.#runStage(run);
    ended.catch((error) => queue.fail(error));
    yield* queue.read();
    await ended;
  }

  #begin(stage: Stage, queue?: ResultQueue): StageRun {
    return {
      stage,
      stats: this.begin(stage),
      retries: stage.pieces.map(() => 0),
      bytesRead: stage.pieces.map(() => 0),
      runs: [],
      queue,
    };
  }

  async #runStage(run: StageRun): Promise<void> {
    const [{ pieces, holds }, { queue }, { signal }] = [run.stage, run, this];
    const started = performance.now();
    const results: TaskResult[] = [];
    let next = 0;
    await this.runner.place(
      {
        bytes: bytesIn(pieces),
        holds,
        delivers: queue !== undefined,
        written: queue && this.options.drafts && (() => queue.bytes),
        waiting: () => pieces.length - next,
        notice: this.notice.bind(this),
      },
      async (slot) => {
        try {
          while (next < pieces.length && !signal.aborted) {
            this.progress.tasksDone = results.push(await this.#runTask(run, next++, slot));
          }
        } catch (error) {
          this.fail(error);
        }
      },
    );
    signal.throwIfAborted();
    this.record(run.stage, run.stats, results, started);
  }

  /** Lost inputs are recomputed on the same slot, so recovery never waits for a slot to come free. */
  async #runTask(run: StageRun, index: number, slot: Slot): Promise<TaskResult> {
    const { stage, queue } = run;
    const { signal } = this;
    const { bytes, storedBytes = bytes, isStream } = stage.pieces[index];
    const onRead = (read: number): void => {
      // A task that is run again, perhaps during a later stage, does not count twice.
      const more = Math.max(0, (isStream ? read : Math.min(read, storedBytes)) - run.bytesRead[index]);
      run.bytesRead[index] += more;
      this.progress.bytesRead += more;
    };
    for (;;) {
      await queue?.open(index);
      signal.throwIfAborted();
      const attempt = (isStream ? this.driver : slot).run({
        task: stage.task(index),
        expansions: stage.expansions(),
        prefix: this.scratch.prefix(),
        signal,
        deliver: (batch) => (queue as ResultQueue).deliver(index, batch),
        onRead,
        notice: (text, isWarning) => this.notice(text, isWarning),
      });
      this.#active.add(attempt);
      try {
        const result = await attempt;
        onRead(storedBytes);
        run.runs[index] = result.runs;
        if (result.runs.length > 0) this.#writers.set(result.runs[0].file, { run, index });
        queue?.close(index);
        return result;
      } catch (error) {
        signal.throwIfAborted();
        if (!(error instanceof WorkerLost || error instanceof RunLost) || isStream) throw error;
        if (error instanceof RunLost && this.#writers.has(error.file)) await this.#recompute(error, slot);
        else this.#countRetry(run, index, error);
      } finally {
        this.#active.delete(attempt);
      }
    }
  }

  async #recompute(lost: RunLost, slot: Slot): Promise<void> {
    const writer = this.#writers.get(lost.file);
    if (!writer) throw lost;
    const { run, index } = writer;
    await (writer.redone ??= (async () => {
      this.#countRetry(run, index, lost);
      await this.#runTask(run, index, slot);
    })());
  }

  async #onAnySlot(action: (slot: Slot) => Promise<void>): Promise<void> {
    let waiting = 1;
    await this.runner.place(
      { bytes: 0, holds: true, waiting: () => waiting, notice: this.notice.bind(this) },
      async (slot) => {
        waiting = 0;
        await action(slot).catch((error) => this.fail(error));
      },
    );
    this.signal.throwIfAborted();
  }

  #countRetry({ stage, stats, retries }: StageRun, index: number, cause: Error): void {
    if (stage.pieces[index].isStream) {
      throw new BasketflowError(`${cause.message} It held a stream, which cannot be read again.`, { cause });
    }
    stats.retries++;
    if (++retries[index] <= MOST_RETRIES) return;
    const advice = cause instanceof WorkerLost ? '. If the system killed it for its memory, set a lower `memory`.' : '';
    const task = `task ${index + 1} of "${stage.name}"`;
    throw new BasketflowError(`${task} failed ${retries[index]} times: ${cause.message}${advice}`, { cause });
  }

  protected async release(): Promise<void> {
    await this.runner.close();
    await Promise.allSettled(this.#active);
  }
}
