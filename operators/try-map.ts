import { messageOf } from './core/errors.js';
import type { Operator } from './core/operator.js';
import {
  isPromise,
  recordStep,
  type RecordFunction,
  type RecordOptions,
  type WithContext,
} from './core/record-step.js';
import { emitOne } from './map.js';

/** `error` is the message of what was thrown. */
export type Tried<T, U> =
  { readonly ok: true; readonly value: U } | { readonly ok: false; readonly record: T; readonly error: string };

/**
 * As `map`, but a record whose function fails, after any `retries`, is passed on with the error, and the job goes on.
 *
 * @example
 * const tried = await fromArray(['1', '{']).apply(tryMap(JSON.parse)).collect();
 * tried.map((result) => (result.ok ? result.value : result.record));
 * // => [1, '{']
 */
export function tryMap<T, U, Shared = undefined>(
  fn: RecordFunction<T, Shared, U | PromiseLike<U>>,
  options: RecordOptions<Shared> & WithContext,
): Operator<T, Tried<T, U>>;
export function tryMap<T, U, Shared = undefined>(
  fn: (record: T, shared: Shared) => U | PromiseLike<U>,
  options?: RecordOptions<Shared>,
): Operator<T, Tried<T, U>>;
export function tryMap<T, U, Shared>(
  fn: RecordFunction<T, Shared, U | PromiseLike<U>>,
  options: RecordOptions<Shared> = {},
): Operator<T, Tried<T, U>> {
  const passed = (value: U): Tried<T, U> => ({ ok: true, value });
  const failed = (record: T, error: unknown): Tried<T, U> => ({ ok: false, record, error: messageOf(error) });
  return recordStep<T, Tried<T, U>, Tried<T, U>, Shared, U>(
    'tryMap',
    options,
    fn,
    emitOne,
    (call) => (record, shared) => {
      try {
        const value = call(record, shared);
        return isPromise(value) ? value.then(passed, (error) => failed(record, error)) : passed(value);
      } catch (error) {
        return failed(record, error);
      }
    },
  );
}
