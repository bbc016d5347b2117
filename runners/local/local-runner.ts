import type { Runner, Slot, StageNeeds } from '../job/runner.js';
import type { Budget } from '../plan/budget.js';
import type { WorkerSetup } from './protocol.js';
import type { WorkerSlot } from './worker-slot.js';

/** A stage that reads more than this is worth starting workers for. */
const LARGE_STAGE_BYTES = 24 * 2 ** 20;
/** A smaller one gets help if it reads more than this, or looks set to outlast a worker's start and warm-up. */
const MEDIUM_STAGE_BYTES = 2 ** 20;
const SLOW_STAGE_MILLISECONDS = 300;
const CHECK_MILLISECONDS = 40;

/**
 * Runs tasks in the driver for as long as the job looks small. A large stage moves the job to forked workers for good.
 * A stage that is small but slow stays in the driver, whose code is warm, and workers join in as they become ready.
 */
export class LocalRunner implements Runner {
  peakWorkers = 0;
  readonly #workers: WorkerSlot[] = [];
  #closed = false;

  constructor(
    private readonly driver: Slot,
    private readonly setup: WorkerSetup,
    private readonly budget: Budget,
    private useWorkers: boolean,
  ) {}

  async place(stage: StageNeeds, drain: (slot: Slot) => Promise<void>): Promise<void> {
    // Under a tight budget the driver has no room for a task's tables.
    this.useWorkers ||= !this.budget.driverRunsTasks || (stage.bytes > LARGE_STAGE_BYTES && stage.waiting() > 1);
    if (this.useWorkers) await Promise.all((await this.#acquire(stage, stage.waiting())).map(drain));
    else await this.#inDriver(stage, drain);
    this.peakWorkers = Math.max(this.peakWorkers, this.#workers.filter((worker) => worker.used).length);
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
        void worker.ready().then(() => stage.waiting() > 0 && draining.push(drain(worker)));
      }
    };
    const timer = setInterval(() => {
      const elapsed = performance.now() - started;
      const left = (elapsed * stage.waiting()) / (tasks - stage.waiting());
      if (elapsed > 2 * CHECK_MILLISECONDS && left > SLOW_STAGE_MILLISECONDS) void help();
    }, CHECK_MILLISECONDS);
    if (this.#workers.length > 0 || stage.bytes > MEDIUM_STAGE_BYTES) await help();
    await draining[0];
    clearInterval(timer);
    await Promise.all(draining);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all(this.#workers.map((worker) => worker.stop()));
  }

  async #acquire(stage: StageNeeds, most: number): Promise<WorkerSlot[]> {
    const { WorkerSlot } = await import('./worker-slot.js');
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
    while (this.#workers.length < wanted) this.#workers.push(new WorkerSlot(this.setup, share));
    return this.#workers.slice(0, wanted);
  }
}
