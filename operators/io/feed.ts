/** A stream or an iterable that a program has handed over. Only the calling process can read it. */
import { Readable } from 'node:stream';
import { UsageError } from '../core/errors.js';
import { pipeline, Plan } from '../core/pipeline.js';

/** It is a plan, so that it can be the argument of a pipeline. Workers get an empty one in its place. */
export class Feed<T = unknown> extends Plan {
  readonly roots = [];
  private isUsedUp = false;
  /** The reading that `peek` has started, with its first result. */
  private peeked: { first: IteratorResult<T>; rest: AsyncIterator<T> } | undefined;

  constructor(readonly records: AsyncIterable<T> | Iterable<T>) {
    super();
  }

  /** Called once by each job that is going to read it. */
  claim(): void {
    const { records } = this;
    if (this.isUsedUp) {
      throw new UsageError(
        'an earlier action has read this stream, and it cannot be read again. Apply persist() to keep its records.',
      );
    }
    this.isUsedUp = records instanceof Readable || 'next' in Object(records) || 'getReader' in Object(records);
  }

  /** The first record, which `read` will give again. The stream is closed if `signal` fires before that. */
  async peek(signal: AbortSignal): Promise<T | undefined> {
    if (this.isUsedUp || !(Symbol.asyncIterator in Object(this.records))) return undefined;
    const rest = this.read(signal)[Symbol.asyncIterator]();
    signal.addEventListener(
      'abort',
      () =>
        void this.takePeeked()
          ?.rest.return?.()
          .catch(() => undefined),
    );
    const first = await untilAborted(rest.next(), signal);
    this.peeked = { first, rest };
    return first.done ? undefined : first.value;
  }

  /** For records that are async. */
  read(signal: AbortSignal): AsyncIterable<T> {
    const [{ records }, peeked] = [this, this.takePeeked()];
    const all = records instanceof Readable ? readUntil<T>(records, signal) : (records as AsyncIterable<T>);
    if (!peeked) return all;
    const { first, rest } = peeked;
    const waiting = [first];
    const next = async (): Promise<IteratorResult<T>> => waiting.pop() ?? rest.next();
    return { [Symbol.asyncIterator]: () => ({ next, return: rest.return?.bind(rest) }) };
  }

  private takePeeked(): Feed<T>['peeked'] {
    const { peeked } = this;
    this.peeked = undefined;
    return peeked;
  }
}

export function feedOf<T>(records: AsyncIterable<T> | Iterable<T>): Feed<T> {
  if (!(Symbol.asyncIterator in Object(records) || Symbol.iterator in Object(records)))
    throw new UsageError('expected a dataset, a stream or an iterable.');
  return new Feed(records).madeBy(standIn().recipe);
}

const standIn = pipeline(import.meta.url, 'feed', () => new Feed([]));

/** Reads a stream, and destroys it when `signal` fires, even in the middle of a wait. */
export function readUntil<T>(stream: Readable, signal: AbortSignal): AsyncIterable<T> {
  signal.addEventListener('abort', () => stream.readableEnded || stream.destroy(), { once: true });
  return stream;
}

export function untilAborted<T>(value: T | Promise<T>, signal: AbortSignal | undefined): T | Promise<T> {
  if (!signal || !(value instanceof Promise)) return value;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    signal.addEventListener('abort', abort, { once: true });
    value.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
