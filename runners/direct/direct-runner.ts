import { LARGE_STAGE_BYTES, type Runner, type Slot } from '../job/runner.js';
import type { Executor } from '../task/executor.js';
import { runTask } from '../task/run-task.js';

/** The calling process as a slot. */
export function driverSlot(executor: Executor): Slot {
  return {
    run: (attempt) =>
      runTask(attempt.task, executor, attempt.prefix, {
        signal: attempt.signal,
        deliver: (batch) => attempt.deliver({ batch, records: batch.length }),
        onRead: (bytes) => attempt.onRead(bytes),
        notice: (text, isWarning) => attempt.notice(text, isWarning),
      }),
  };
}

/**
 * Runs every task in the calling process. Shuffles are still serialised, so it fails wherever `local` would.
 * `excuse` says why a job that asked for `local` is here. It is a warning once workers would have paid.
 */
export function directRunner(driver: Slot, excuse?: string): Runner {
  return {
    place(stage, drain) {
      if (excuse) stage.notice(excuse, stage.bytes > LARGE_STAGE_BYTES);
      return drain(driver);
    },
    peakWorkers: 0,
    close: () => Promise.resolve(),
  };
}
