import type { Runner, Slot } from '../job/runner.js';
import { runOnDisk } from '../task/disk-task.js';
import type { Executor } from '../task/run-task.js';

/** The calling process as a slot. */
export function driverSlot(executor: Executor): Slot {
  return {
    run: (attempt) =>
      runOnDisk(attempt.task, executor, attempt.prefix, {
        signal: attempt.signal,
        deliver: (batch) => attempt.deliver({ batch, records: batch.length }),
        onRead: (bytes) => attempt.onRead(bytes),
        notice: (text) => attempt.notice(text),
      }),
  };
}

/** Runs every task in the calling process. Shuffles are still serialised, so it fails wherever `local` would. */
export function directRunner(driver: Slot): Runner {
  return { place: (_, drain) => drain(driver), peakWorkers: 0, close: () => Promise.resolve() };
}
