import { Batcher } from './core/batcher.js';
import type { Operator } from './core/operator.js';
import { isPromise, recordStep, type RecordOptions } from './core/record-step.js';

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
export function flatMap<T, U, Shared = undefined>(
  fn: (record: T, shared: Shared) => Many<U>,
  options: RecordOptions<Shared> = {},
): Operator<T, U> {
  return recordStep<T, U, Shared>('flatMap', options, (shared) => ({
    async *all(batches) {
      const batcher = new Batcher<U>();
      for await (const batch of batches) {
        for (let index = 0; index < batch.length; index++) {
          const result = fn(batch[index], shared);
          const many = isPromise(result) ? await result : result;
          if (Array.isArray(many)) {
            for (let at = 0; at < many.length; at++) if (batcher.add(many[at] as U)) yield batcher.take();
          } else if (Symbol.asyncIterator in Object(many)) {
            for await (const record of many) if (batcher.add(record)) yield batcher.take();
          } else {
            for (const record of many as Iterable<U>) if (batcher.add(record)) yield batcher.take();
          }
        }
        if (!batcher.isEmpty) yield batcher.take();
      }
    },
  }));
}
