import type { Operator } from './core/operator.js';
import { callEach, recordStep, type RecordOptions } from './core/record-step.js';

/**
 * One record for each record. An async function is awaited a record at a time.
 * `fn` must give the same result when a task is run again, and must not change its argument.
 *
 * @example
 * await range(1, 4).apply(map((n) => n * n)).collect();
 * // => [1, 4, 9]
 */
export function map<T, U, Shared = undefined>(
  fn: (record: T, shared: Shared) => U | PromiseLike<U>,
  options: RecordOptions<Shared> = {},
): Operator<T, U> {
  return recordStep<T, U, Shared>('map', options, (shared) => ({ each: (batch) => callEach(batch, fn, shared) }));
}
