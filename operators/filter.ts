import type { Batcher } from './core/batcher.js';
import type { Operator } from './core/operator.js';
import { recordStep, type RecordFunction, type RecordOptions, type WithContext } from './core/record-step.js';

/**
 * The records that pass a test, which may be async.
 * `test` must give the same result when a task is run again, and must not change its argument.
 *
 * @example
 * await range(0, 5).apply(filter((n) => n % 2 === 0)).collect();
 * // => [0, 2, 4]
 */
export function filter<T, Shared = undefined>(
  test: RecordFunction<T, Shared, PromiseLike<boolean>>,
  options: RecordOptions<Shared> & WithContext,
): Operator<T, T>;
export function filter<T, Kept extends T, Shared = undefined>(
  test: (record: T, shared: Shared) => record is Kept,
  options?: RecordOptions<Shared>,
): Operator<T, Kept>;
export function filter<T, Shared = undefined>(
  test: (record: T, shared: Shared) => boolean | PromiseLike<boolean>,
  options?: RecordOptions<Shared>,
): Operator<T, T>;
export function filter<T, Shared>(
  test: RecordFunction<T, Shared, boolean | PromiseLike<boolean>>,
  options: RecordOptions<Shared> = {},
): Operator<T, T> {
  return recordStep<T, boolean, T, Shared>('filter', options, test, emitIfPassed);
}

function emitIfPassed<T>(passed: boolean, record: T, out: Batcher<T>): undefined {
  if (passed) out.add(record);
}
