import type { Recipe } from '../../operators/core/pipeline.js';
import { LARGE_STAGE_BYTES, type Runner, type Slot, type StageNeeds } from '../job/runner.js';
import type { Budget } from '../plan/budget.js';
import type { Executor } from '../task/executor.js';
import { isUsers } from '../task/own-code.js';
import { setupFor } from '../task/rebuild.js';
import type { WorkerSetup } from './protocol.js';
import { WorkerSlot } from './worker-slot.js';

/** A stage that is not large gets help if it reads more than this, or looks set to outlast a worker's start and warm-up. */
const MEDIUM_STAGE_BYTES = 2 ** 20;
const SLOW_STAGE_MILLISECONDS = 300;
/** A helper's results pass through the driver, so it takes longer to pay. */
const SLOW_RESULT_MILLISECONDS = 800;
const CHECK_MILLISECONDS = 40;
/** A driver that makes this many bytes of results in a millisecond would take as long to pass a helper's on. */
const FAST_RESULT_BYTES = 300_000;

/**
 * Runs tasks in the driver for as long as the job looks small. A large stage moves the job to forked workers for good.
 * A stage that is small but slow stays in the driver, whose code is warm, and workers join in as they become ready.
 * If a worker cannot load the pipeline, or would see other values than the driver, the job stays in the driver, and says so.
 */
export class LocalRunner implements Runner {
  peakWorkers = 0;
  readonly #workers: WorkerSlot[] = [];
  #closed = false;
  #setup: Promise<WorkerSetup> | undefined;
  #isAlone = false;

  constructor(
    private readonly driver: Slot,
    private readonly executor: Executor,
    private readonly recipe: Recipe,
    private readonly budget: Budget,
    private useWorkers: boolean,
  ) {}

  async place(stage: StageNeeds, drain: (slot: Slot) => Promise<void>): Promise<void> {
    // Under a tight budget the driver has no room for a task's tables.
    this.useWorkers ||= !this.budget.driverRunsTasks || (stage.bytes > LARGE_STAGE_BYTES && stage.waiting() > 1);
    const workers = this.useWorkers ? await this.#acquire(stage, stage.waiting()) : [];
    if (isUsers(this.recipe)) await Promise.all(workers.map((worker) => this.#accept(worker, stage)));
    if (this.#isAlone) await drain(this.driver);
    else if (this.useWorkers) await Promise.all(workers.map(drain));
    else await this.#inDriver(stage, drain);
    this.peakWorkers = Math.max(this.peakWorkers, this.#workers.filter((worker) => worker.used).length);
  }

  /** Resolves when the worker is ready, and says whether it may have tasks. */
  async #accept(worker: WorkerSlot, stage: StageNeeds): Promise<boolean> {
    const difference = await worker.ready();
    if (difference && !this.#isAlone) {
      this.#isAlone = true;
      stage.notice(`the job runs in one process, since ${difference}`, true);
      this.executor.pacer.bytes = this.budget.totalBytes;
      await Promise.all(this.#workers.filter(({ used }) => !used).map((unused) => unused.stop()));
    }
    return !this.#isAlone;
  }

  async #inDriver(stage: StageNeeds, drain: (slot: Slot) => Promise<void>): Promise<void> {
    const started = performance.now();
    const tasks = stage.waiting();
    const draining = [drain(this.driver)];
    const help = async (): Promise<void> => {
      clearInterval(timer);
      // One is started even with no task waiting, to be ready for the stages that follow.
      for (const worker of await this.#acquire(
        stage,
        Math.min(Math.max(1, stage.waiting()), this.budget.workers - 1),
      )) {
        void this.#accept(worker, stage).then((isFit) => isFit && stage.waiting() > 0 && draining.push(drain(worker)));
      }
    };
    const isWorthHelp = this.#workers.length > 0 || stage.bytes > MEDIUM_STAGE_BYTES;
    const timer = setInterval(() => {
      const elapsed = performance.now() - started;
      if (elapsed < 2 * CHECK_MILLISECONDS || (stage.written?.() ?? 0) > FAST_RESULT_BYTES * elapsed) return;
      const left = (elapsed * stage.waiting()) / (tasks - stage.waiting());
      if (isWorthHelp || left > (stage.delivers ? SLOW_RESULT_MILLISECONDS : SLOW_STAGE_MILLISECONDS)) void help();
    }, CHECK_MILLISECONDS);
    // Whether results come too fast for help shows only after a while.
    if (isWorthHelp && !stage.written) await help();
    await draining[0];
    clearInterval(timer);
    await Promise.all(draining);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all(this.#workers.map((worker) => worker.stop()));
  }

  async #acquire(stage: StageNeeds, most: number): Promise<WorkerSlot[]> {
    if (this.#isAlone) return [];
    const { WorkerSlot } = await import('./worker-slot.js');
    const setup = await (this.#setup ??= setupFor(this.recipe, this.executor));
    const { budget } = this;
    const [room, bytes] = stage.holds
      ? [budget.workers, budget.workerBytes]
      : [budget.lightWorkers, budget.lightWorkerBytes];
    const wanted = Math.min(room, most);
    // Workers that grew in a heavy stage are replaced when a light stage has room for more of them, and the reverse.
    const share = wanted > budget.workers ? bytes : budget.workerBytes;
    if (this.#workers.some((worker) => worker.bytes !== share)) {
      await Promise.all(this.#workers.splice(0).map((worker) => worker.stop()));
    }
    if (this.#closed) return [];
    while (this.#workers.length < wanted) this.#workers.push(new WorkerSlot(setup, share));
    return this.#workers.slice(0, wanted);
  }
}
