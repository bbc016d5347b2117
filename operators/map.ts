import type { Batcher } from './core/batcher.js';
import type { Operator } from './core/operator.js';
import { recordStep, type RecordFunction, type RecordOptions, type WithContext } from './core/record-step.js';

/**
 * One record for each record. An async function is awaited a record at a time, or `concurrency` at a time.
 * `fn` must give the same result when a task is run again, and must not change its argument.
 *
 * @example
 * await range(1, 4).apply(map((n) => n * n)).collect();
 * // => [1, 4, 9]
 */
export function map<T, U extends readonly [unknown, unknown], Shared = undefined>(
  fn: RecordFunction<T, Shared, U | PromiseLike<U>>,
  options: RecordOptions<Shared> & WithContext,
): Operator<T, U>;
export function map<T, U, Shared = undefined>(
  fn: RecordFunction<T, Shared, U | PromiseLike<U>>,
  options: RecordOptions<Shared> & WithContext,
): Operator<T, U>;
export function map<T, U extends readonly [unknown, unknown], Shared = undefined>(
  fn: (record: T, shared: Shared) => U | PromiseLike<U>,
  options?: RecordOptions<Shared>,
): Operator<T, U>;
// The form before is this one again. It makes TypeScript take `[x, 1]` for a pair, and not for an array.
export function map<T, U, Shared = undefined>(
  fn: (record: T, shared: Shared) => U | PromiseLike<U>,
  options?: RecordOptions<Shared>,
): Operator<T, U>;
export function map<T, U, Shared>(
  fn: RecordFunction<T, Shared, U | PromiseLike<U>>,
  options: RecordOptions<Shared> = {},
): Operator<T, U> {
  return recordStep<T, U, U, Shared>('map', options, fn, emitOne);
}

export function emitOne<U>(result: U, _: unknown, out: Batcher<U>): undefined {
  out.add(result);
}
