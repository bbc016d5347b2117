import { limitsOf } from './core/attempts.js';
import type { Batcher } from './core/batcher.js';
import type { Operator } from './core/operator.js';
import {
  recordStep,
  type Lazy,
  type RecordFunction,
  type RecordOptions,
  type WithContext,
} from './core/record-step.js';

/** Any number of records. A string is left out, since spreading it into characters is nearly always a mistake. */
export type Many<U> = (Iterable<U> & object) | AsyncIterable<U> | PromiseLike<Iterable<U> & object>;

/**
 * Any number of records for each record. A generator is read only as fast as its records are taken, except
 * with `timeout` or `retries`: then it is read to its end as part of the call.
 * `fn` must give the same result when a task is run again, and must not change its argument.
 *
 * @example
 * await fromArray(['to be', 'or']).apply(flatMap((line) => line.split(' '))).collect();
 * // => ['to', 'be', 'or']
 */
export function flatMap<T, U extends readonly [unknown, unknown], Shared = undefined>(
  fn: RecordFunction<T, Shared, Many<U>>,
  options: RecordOptions<Shared> & WithContext,
): Operator<T, U>;
export function flatMap<T, U, Shared = undefined>(
  fn: RecordFunction<T, Shared, Many<U>>,
  options: RecordOptions<Shared> & WithContext,
): Operator<T, U>;
export function flatMap<T, U extends readonly [unknown, unknown], Shared = undefined>(
  fn: (record: T, shared: Shared) => Many<U>,
  options?: RecordOptions<Shared>,
): Operator<T, U>;
// As with `map`, every other form is there to infer pairs.
export function flatMap<T, U, Shared = undefined>(
  fn: (record: T, shared: Shared) => Many<U>,
  options?: RecordOptions<Shared>,
): Operator<T, U>;
export function flatMap<T, U, Shared>(
  fn: RecordFunction<T, Shared, Many<U>>,
  options: RecordOptions<Shared> = {},
): Operator<T, U> {
  const whole: typeof fn = async (record, shared, call) => allOf(await fn(record, shared, call), call.signal);
  return recordStep<T, Lazy<U>, U, Shared>('flatMap', options, limitsOf('flatMap', options) ? whole : fn, emitMany);
}

async function allOf<U>(many: Lazy<U>, signal: AbortSignal): Promise<U[]> {
  if (Array.isArray(many) || !isIterable(many)) return many as U[];
  const records: U[] = [];
  for await (const record of many) {
    signal.throwIfAborted();
    records.push(record);
  }
  return records;
}

function isIterable(value: unknown): boolean {
  return Symbol.iterator in Object(value) || Symbol.asyncIterator in Object(value);
}

/** An array of up to this length stays in one batch. */
const SHORT_ARRAY = 256;

function emitMany<U>(many: Lazy<U>, _: unknown, out: Batcher<U>): Lazy<U> | undefined {
  if (!Array.isArray(many) || many.length > SHORT_ARRAY) {
    if (isIterable(many)) return many;
    throw new TypeError(
      `the function must return an array or another iterable, not ${typeof many}. For none, return []`,
    );
  }
  for (let index = 0; index < many.length; index++) out.add(many[index] as U);
  return undefined;
}
