import { AsyncLocalStorage } from 'node:async_hooks';
import { UsageError } from './core/errors.js';

export interface Counter {
  add(amount?: number): void;
}

type Count = (name: string, amount?: number) => void;

/** Made on first use, since tracking the current task slows every promise a little. */
let currentTask: AsyncLocalStorage<Count> | undefined;

/**
 * A named total that any function in a pipeline can add to. Make it before the job starts, and read it in the job's
 * `stats.counters`. A task that is retried counts once.
 *
 * @example
 * const seen = counter('seen');
 * let totals;
 * await range(0, 3).apply(map(() => seen.add())).collect({ onStats: ({ counters }) => (totals = counters) });
 * totals;
 * // => { seen: 3 }
 */
export function counter(name: string): Counter {
  const storage = (currentTask ??= new AsyncLocalStorage());
  return {
    add(amount = 1) {
      const count = storage.getStore();
      if (!count) throw new UsageError(`counter "${name}" must be made before a job starts, and added to inside it.`);
      count(name, amount);
    },
  };
}

/** Runs a task so that counters add to it. */
export function withCounters<T>(count: Count, task: () => T): T {
  return currentTask ? currentTask.run(count, task) : task();
}
