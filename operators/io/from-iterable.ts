import { Readable } from 'node:stream';
import { inBatches, inLiveBatches } from '../core/batcher.js';
import type { Batches } from '../core/context.js';
import { Dataset } from '../core/dataset.js';
import { UsageError } from '../core/errors.js';
import { pipeline } from '../core/pipeline.js';
import { source } from './source.js';

/** The records of a Readable or any iterable, sync or async, as one partition. The calling process reads it, once. */
export function fromIterable<T>(records: AsyncIterable<T> | Iterable<T>): Dataset<T> {
  if (!(Symbol.asyncIterator in Object(records) || Symbol.iterator in Object(records))) {
    throw new UsageError('expected a dataset, a stream or an iterable.');
  }
  return streamSource(records).madeBy(standIn().recipe);
}

function streamSource<T>(records: AsyncIterable<T> | Iterable<T>): Dataset<T> {
  let isUsedUp = false;
  return source<T, null>('fromIterable', {
    staysInDriver: true,
    async splits() {
      if (isUsedUp) {
        throw new UsageError(
          'an earlier action has read this stream, and it cannot be read again. Apply persist() to keep its records.',
        );
      }
      isUsedUp = records instanceof Readable || 'next' in Object(records) || 'getReader' in Object(records);
      return [{ part: null, bytes: 0, stream: 'whole' }];
    },
    read(_, { signal }): Batches<T> | Iterable<readonly T[]> {
      if (records instanceof Dataset) return (records as Dataset<T>).batches({ signal });
      if (records instanceof Readable) return inLiveBatches(readUntil<T>(records, signal));
      return Symbol.asyncIterator in Object(records)
        ? inLiveBatches(records as AsyncIterable<T>)
        : inBatches(records as Iterable<T>);
    },
  });
}

/** Workers never read a stream, so an empty one keeps its place in their graph. */
const standIn = pipeline(import.meta.url, 'fromIterable', () => streamSource([]));

/** Reads a stream, and destroys it when `signal` fires, even in the middle of a wait. */
export function readUntil<T>(stream: Readable, signal: AbortSignal): AsyncIterable<T> {
  signal.addEventListener('abort', () => stream.readableEnded || stream.destroy(), { once: true });
  return stream;
}
