/** What a job does on any runner: plans its stages, yields its results, can be cancelled, and keeps the statistics. */
import { setMaxListeners } from 'node:events';
import {
  optionsByJob,
  type Delivery,
  type JobStats,
  type RunOptions,
  type StageStats,
} from '../../operators/core/engine.js';
import { BasketflowError } from '../../operators/core/errors.js';
import { PRIVATE_COUNTER } from '../../operators/core/graph.js';
import { checkNames, takeNameWarnings } from '../../operators/core/option-names.js';
import { Scratch } from '../../operators/io/scratch.js';
import { keep } from '../plan/kept-runs.js';
import { scheduleOf, type Branch } from '../plan/live-outputs.js';
import { Planner, type Scheduler, type Stage } from '../plan/planner.js';
import { batchesOfRun, bytesOf, type Run } from '../shuffle/block-file.js';
import type { Executor } from '../task/executor.js';
import { runTask } from '../task/run-task.js';
import type { BroadcastInputs, TaskResult } from '../task/task.js';
import { Handoff } from './handoff.js';
import { runBranches, type RunBranch } from './live-branches.js';
import { progressOf, type StageProgress } from './progress.js';

const PROGRESS_MILLISECONDS = 100;
/** A stream that has ended by then needs no warning on standard error. */
const BRIEF_STREAM_MILLISECONDS = 250;

/** A warning goes to standard error if the program does not listen for notices. */
export function tell({ onNotice }: RunOptions, text: string, isWarning: boolean): void {
  if (onNotice) onNotice(text);
  else if (isWarning) process.emitWarning(text, 'BasketflowWarning');
}

export abstract class Job implements Scheduler {
  readonly #planner: Planner;
  protected readonly scratch: Scratch;
  protected readonly progress: StageProgress = { stage: '', tasksDone: 0, tasks: 0, bytes: 0, bytesRead: 0, rows: 0 };
  #stageStarted = 0;
  #liveTasks: Promise<void>[] = [];
  #warning: NodeJS.Timeout | undefined;
  readonly #cancel = new AbortController();
  readonly #started = performance.now();
  readonly #stages: StageStats[] = [];
  readonly #counters = new Map<string, number>();
  readonly #privateCounters = new Map<string, number>();
  readonly #notices = new Set<string>();

  constructor(
    protected readonly executor: Executor,
    protected readonly options: RunOptions,
    /** Whether the steps are a user's. It is no news that a miner needs all its input. */
    private readonly isUsers: boolean,
  ) {
    this.#planner = new Planner(executor, this);
    this.scratch = new Scratch(options.tempDir);
    setMaxListeners(0, this.#cancel.signal);
    optionsByJob.set(this.#cancel.signal, options);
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
    const report = (): void =>
      onProgress?.(progressOf(this.progress, this.#stageStarted, this.#counters, this.executor));
    const ticker = onProgress && setInterval(report, PROGRESS_MILLISECONDS).unref();
    let [failed, isComplete] = [false, false];
    try {
      for (const text of takeNameWarnings()) this.notice(text, true);
      for await (const delivery of this.#deliverAll()) {
        this.progress.rows += delivery.batch.length;
        yield delivery;
        await this.executor.pacer.pace();
      }
      for (const conclude of this.#planner.conclusions)
        for (const text of conclude(this.#privateCounters, (warning) => this.notice(warning, true))) this.notice(text);
      isComplete = true;
    } catch (error) {
      failed = true;
      throw error;
    } finally {
      clearInterval(ticker);
      clearTimeout(this.#warning);
      if (!this.signal.aborted && !failed) this.#keep(isComplete);
      this.#cancel.abort(new BasketflowError('the job has ended.'));
      await this.#cleanUp(isComplete);
      if (!failed) onStats?.(this.#stats());
    }
  }

  async *#deliverAll(): AsyncGenerator<Delivery> {
    const schedule = await scheduleOf(this.executor.graph, this.#planner);
    yield* this.#deliverInTurn(schedule.first);
    const branches = await schedule.branches();
    if (schedule.last.length > 0) {
      const outputs = schedule.last.map((root) => root + 1).join(' and ');
      this.sayWaits(`output ${outputs} of together`);
    }
    if (branches.length > 0) yield* this.deliverLive(branches);
    yield* this.#deliverInTurn(schedule.last);
  }

  async *#deliverInTurn(roots: readonly number[]): AsyncGenerator<Delivery> {
    for (const root of roots) {
      const stage = await this.#planner.resultStage(this.executor.graph.roots[root]);
      for await (const { partition, batch } of this.deliver(stage, root)) yield { root, partition, batch };
    }
  }

  /** Runs stages that read streams in the driver, all at once. */
  protected async *deliverLive(branches: readonly Branch[]): AsyncGenerator<Delivery, void> {
    const results = new Handoff<Delivery>();
    this.#liveTasks = runBranches(branches, this.executor, results, this.signal, this.#runBranch);
    Promise.all(this.#liveTasks).then(
      () => results.end(),
      (error: unknown) => (this.fail(error), results.end({ error })),
    );
    yield* results;
  }

  readonly #runBranch: RunBranch = async ({ stage, from, to }, executor, deliver) => {
    const [stats, started, task] = [this.begin(stage), performance.now(), stage.task(0)];
    const broadcasts = await this.withBroadcasts(
      () => task.broadcasts,
      (inputs) => inputs,
    );
    const result = await runTask({ ...task, broadcasts }, executor, this.scratch.prefix(), {
      signal: this.signal,
      deliver,
      onRead: (bytesRead) => void (from ?? (this.progress.bytesRead = bytesRead)),
      notice: (text, isWarning) => this.notice(text, isWarning),
    });
    this.record(stage, stats, [result], started);
    if (typeof to === 'object' && 'stored' in to)
      this.#planner.setStored(to.stored, result.gaveUp ? undefined : result.runs);
  };

  /** Says that something waits for the end of a stream. The end of a stage takes back a warning that is not yet given. */
  protected sayWaits(waiter: string): void {
    if (!this.isUsers) return;
    const text =
      `${waiter} waits for the end of a stream. If that never comes, ` +
      'put the steps that need all records inside windowed(…), or end the job with `drain`.';
    clearTimeout(this.#warning);
    if (this.options.onNotice) this.notice(text, true);
    else this.#warning = setTimeout(() => this.notice(text, true), BRIEF_STREAM_MILLISECONDS).unref();
  }

  protected begin({ name, pieces, waiter }: Stage): StageStats {
    if (waiter) this.sayWaits(`step "${waiter}"`);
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
    if (stage.waiter) clearTimeout(this.#warning);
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

  #keep(isComplete: boolean): void {
    for (const [{ keeping }, partitions] of this.canKeep ? this.#planner.persisted() : [])
      if (keeping && (isComplete || !keeping.fragile)) keep(keeping, partitions, this.options.tempDir);
  }

  async #cleanUp(isComplete = false): Promise<void> {
    const released = this.release();
    // With no task left to write to them, the files can go while the workers end.
    if (isComplete) this.scratch.remove();
    await released;
    await Promise.allSettled(this.#liveTasks);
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
