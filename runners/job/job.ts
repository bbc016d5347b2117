/** What a job does on any runner: plans its stages, yields its results, can be cancelled, and keeps the statistics. */
import { setMaxListeners } from 'node:events';
import type { Delivery, JobStats, Progress, RunOptions, StageStats } from '../../operators/core/engine.js';
import { BasketflowError } from '../../operators/core/errors.js';
import { PRIVATE_COUNTER } from '../../operators/core/graph.js';
import { checkNames, takeNameWarnings } from '../../operators/core/option-names.js';
import { Scratch } from '../../operators/io/scratch.js';
import { keep } from '../plan/kept-runs.js';
import { Planner, type Scheduler, type Stage } from '../plan/planner.js';
import { batchesOfRun, bytesOf, type Run } from '../shuffle/block-file.js';
import type { Executor } from '../task/executor.js';
import type { BroadcastInputs, TaskResult } from '../task/task.js';

const PROGRESS_MILLISECONDS = 100;
/** The share of a stage's bytes that tasks count. */
const ALL_BUT_HEADERS = 0.995;

/** A warning goes to standard error if the program does not listen for notices. */
export function tell({ onNotice }: RunOptions, text: string, isWarning: boolean): void {
  if (onNotice) onNotice(text);
  else if (isWarning) process.emitWarning(text, 'BasketflowWarning');
}

export abstract class Job implements Scheduler {
  readonly #planner: Planner;
  protected readonly scratch: Scratch;
  protected readonly progress: Progress = {
    stage: '',
    tasksDone: 0,
    tasks: 0,
    bytes: 0,
    bytesRead: 0,
    secondsLeft: undefined,
    rows: 0,
  };
  #stageStarted = 0;
  readonly #cancel = new AbortController();
  readonly #started = performance.now();
  readonly #stages: StageStats[] = [];
  readonly #counters = new Map<string, number>();
  readonly #privateCounters = new Map<string, number>();
  readonly #notices = new Set<string>();

  constructor(
    protected readonly executor: Executor,
    protected readonly options: RunOptions,
  ) {
    this.#planner = new Planner(executor, this);
    this.scratch = new Scratch(options.tempDir);
    setMaxListeners(0, this.#cancel.signal);
  }

  abstract store(stage: Stage): Promise<readonly (readonly Run[])[]>;
  abstract withBroadcasts<T>(broadcasts: () => BroadcastInputs, action: (inputs: BroadcastInputs) => T): Promise<T>;
  protected abstract deliver(stage: Stage, root: number): AsyncIterable<Omit<Delivery, 'root'>>;
  /** Stops the tasks. It may be called more than once. */
  protected abstract release(): Promise<void>;
  protected abstract readonly workers: number;
  /** Whether stored runs are files of this machine, which can outlive the job. */
  protected abstract readonly canKeep: boolean;

  readonly read = batchesOfRun;

  get signal(): AbortSignal {
    return this.#cancel.signal;
  }

  async *results(): AsyncGenerator<Delivery> {
    const { signal, onProgress, onStats } = checkNames(this.options);
    signal?.throwIfAborted();
    signal?.addEventListener('abort', () => this.fail(signal.reason), { signal: this.signal });
    const ticker = onProgress && setInterval(() => onProgress(this.#progressNow()), PROGRESS_MILLISECONDS).unref();
    let [failed, isComplete] = [false, false];
    try {
      for (const text of takeNameWarnings()) this.notice(text, true);
      for (const [root, node] of this.executor.graph.roots.entries()) {
        for await (const { partition, batch } of this.deliver(await this.#planner.resultStage(node), root)) {
          this.progress.rows += batch.length;
          yield { root, partition, batch };
          await this.executor.pacer.pace();
        }
      }
      for (const conclude of this.#planner.conclusions)
        for (const text of conclude(this.#privateCounters)) this.notice(text);
      isComplete = true;
    } catch (error) {
      failed = true;
      throw error;
    } finally {
      clearInterval(ticker);
      if (!this.signal.aborted && !failed) this.#keep(isComplete);
      this.#cancel.abort(new BasketflowError('the job has ended.'));
      await this.#cleanUp();
      if (!failed) onStats?.(this.#stats());
    }
  }

  protected begin({ name, pieces }: Stage): StageStats {
    const zeros = { retries: 0, seconds: 0, recordsIn: 0, recordsOut: 0, shuffledBytes: 0, spilledBytes: 0 };
    const stats = { name, tasks: pieces.length, ...zeros, skew: 1 };
    this.#stages.push(stats);
    const bytes = pieces.reduce((sum, piece) => sum + (piece.storedBytes ?? piece.bytes), 0);
    Object.assign(this.progress, { stage: name, tasksDone: 0, tasks: pieces.length, bytes, bytesRead: 0 });
    this.#stageStarted = performance.now();
    return stats;
  }

  /** Takes one result for each task of a stage that has ended. */
  protected record(stage: Stage, stats: StageStats, results: readonly TaskResult[], started: number): void {
    stats.seconds = (performance.now() - started) / 1000;
    const mean = results.reduce((sum, { seconds }) => sum + seconds, 0) / results.length;
    for (const result of results) {
      stage.gaveUp ||= result.gaveUp;
      stats.recordsIn += result.recordsIn;
      stats.recordsOut += result.recordsOut;
      stats.shuffledBytes += bytesOf(result.runs);
      stats.spilledBytes += result.spilledBytes;
      stats.skew = Math.max(stats.skew, result.seconds / mean);
      for (const [name, amount] of result.counters) {
        if (name.startsWith(PRIVATE_COUNTER)) this.#privateCounters.set(name, amount);
        else this.#counters.set(name, (this.#counters.get(name) ?? 0) + amount);
      }
    }
  }

  notice(text: string, isWarning = false): void {
    if (this.#notices.has(text) || !(isWarning || this.options.onNotice)) return;
    this.#notices.add(text);
    tell(this.options, text, isWarning);
  }

  /** Stops every task. The first error is the job's. Workers and files go at once, even if the caller is not reading. */
  protected fail(error: unknown): void {
    this.#cancel.abort(error);
    void this.#cleanUp();
  }

  /** A task may go on long after it has read its input, so a stage that has read it all gets no estimate. */
  #progressNow(): Progress {
    const { bytes, bytesRead } = this.progress;
    const seconds = (performance.now() - this.#stageStarted) / 1000;
    const canTell = bytesRead > 0 && bytesRead < ALL_BUT_HEADERS * bytes;
    return {
      ...this.progress,
      bytesRead: Math.round(bytesRead),
      secondsLeft: canTell ? seconds * (bytes / bytesRead - 1) : undefined,
    };
  }

  #keep(isComplete: boolean): void {
    for (const [{ keeping }, partitions] of this.canKeep ? this.#planner.persisted() : [])
      if (keeping && (isComplete || !keeping.fragile)) keep(keeping, partitions, this.options.tempDir);
  }

  async #cleanUp(): Promise<void> {
    await this.release();
    this.scratch.remove();
  }

  #stats(): JobStats {
    return {
      seconds: (performance.now() - this.#started) / 1000,
      workers: this.workers,
      stages: this.#stages,
      counters: Object.fromEntries(this.#counters),
    };
  }
}
