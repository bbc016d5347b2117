import type { Batcher } from './core/batcher.js';
import type { Operator } from './core/operator.js';
import { recordStep, type Lazy, type RecordOptions } from './core/record-step.js';

/** Any number of records. A string is left out, since spreading it into characters is nearly always a mistake. */
export type Many<U> = (Iterable<U> & object) | AsyncIterable<U> | PromiseLike<Iterable<U> & object>;

/**
 * Any number of records for each record. A generator is read only as fast as its records are taken.
 * `fn` must give the same result when a task is run again, and must not change its argument.
 *
 * @example
 * await fromArray(['to be', 'or']).apply(flatMap((line) => line.split(' '))).collect();
 * // => ['to', 'be', 'or']
 */
export function flatMap<T, U extends readonly [unknown, unknown], Shared = undefined>(
  fn: (record: T, shared: Shared) => Many<U>,
  options?: RecordOptions<Shared>,
): Operator<T, U>;
// As with `map`, the first form is there to infer pairs.
export function flatMap<T, U, Shared = undefined>(
  fn: (record: T, shared: Shared) => Many<U>,
  options?: RecordOptions<Shared>,
): Operator<T, U>;
export function flatMap<T, U, Shared>(
  fn: (record: T, shared: Shared) => Many<U>,
  options: RecordOptions<Shared> = {},
): Operator<T, U> {
  return recordStep<T, Lazy<U>, U, Shared>('flatMap', options, fn, emitMany);
}

/** An array of up to this length stays in one batch. */
const SHORT_ARRAY = 256;

function emitMany<U>(many: Lazy<U>, _: unknown, out: Batcher<U>): Lazy<U> | undefined {
  if (!Array.isArray(many) || many.length > SHORT_ARRAY) {
    if (Symbol.iterator in Object(many) || Symbol.asyncIterator in Object(many)) return many;
    throw new TypeError(
      `the function must return an array or another iterable, not ${typeof many}. For none, return []`,
    );
  }
  for (let index = 0; index < many.length; index++) out.add(many[index] as U);
  return undefined;
}
