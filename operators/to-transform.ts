import { Transform } from 'node:stream';
import { objectTransform } from 'through2';
import type { RunOptions } from './core/engine.js';
import type { Operator } from './core/operator.js';

/**
 * An operator as a Node Transform in object mode, for `pipe`. In `stream.pipeline` the operator itself will do.
 *
 * @example
 * await toTransform(map((n) => n + 1)).end(1).toArray();
 * // => [2]
 */
export function toTransform<T, U>(operator: Operator<T, U>, options: Omit<RunOptions, 'signal'> = {}): Transform {
  const closed = new AbortController();
  const stream = objectTransform(async function* (records: AsyncIterable<T>) {
    for await (const record of operator(records).iterate({ ...options, signal: closed.signal })) {
      if (record === null) throw new TypeError('a Node stream cannot carry null. Wrap it in an array or an object.');
      yield record;
    }
  }) as unknown as Transform;
  // through2 replaces `_read`, which is also where a Transform resumes a write that it has held back.
  const wake = stream._read.bind(stream);
  stream._read = (size) => {
    wake(size);
    Transform.prototype._read.call(stream, size);
  };
  return stream.once('close', () => closed.abort());
}
