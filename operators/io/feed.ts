/** A stream or an iterable that a program has handed over. Only the calling process can read it. */
import { drainOf, unlessDrained } from '../core/drain.js';
import { UsageError } from '../core/errors.js';
import { pipeline, Plan } from '../core/pipeline.js';
import { hold, isAsyncSource, type HeldStream, type HighlandStream } from './streams.js';

export type Records<T> = AsyncIterable<T> | Iterable<T> | HighlandStream<T>;

/** It is a plan, so that it can be the argument of a pipeline. Workers get an empty one in its place. */
export class Feed<T = unknown> extends Plan {
  readonly roots = [];
  private readonly held: HeldStream<T> | undefined;
  private isUsedUp = false;
  /** The reading that `peek` has started, with its first result. */
  private peeked: { first: IteratorResult<T>; rest: AsyncIterator<T> } | undefined;

  /** A stream is taken over at once, since its job may do other work before it reads. */
  constructor(readonly records: Records<T>) {
    super();
    this.held = hold(records);
  }

  /** Called once by each job that is going to read it. A stream is closed when `signal` fires. */
  claim(signal: AbortSignal): void {
    if (this.isUsedUp) {
      throw new UsageError(
        'an earlier action has read this stream, and it cannot be read again. Apply persist() to keep its records.',
      );
    }
    this.isUsedUp = this.held !== undefined || 'next' in Object(this.records);
    signal.addEventListener('abort', () => this.close(), { once: true });
  }

  /** The first record, which `read` will give again. A stream is closed when `signal` fires. */
  async peek(signal: AbortSignal): Promise<T | undefined> {
    if (this.isUsedUp || !isAsyncSource(this.records)) return undefined;
    const rest = this.read()[Symbol.asyncIterator]();
    signal.addEventListener('abort', () => this.close(), { once: true });
    const next = await untilAborted(unlessDrained(rest.next(), drainOf(signal)), signal);
    const first = next ?? { done: true, value: undefined };
    this.peeked = { first, rest };
    return first.done ? undefined : first.value;
  }

  /** For records that are async. */
  read(): AsyncIterable<T> {
    const peeked = this.takePeeked();
    if (!peeked) return this.held?.records ?? (this.records as AsyncIterable<T>);
    const { first, rest } = peeked;
    const waiting = [first];
    const next = async (): Promise<IteratorResult<T>> => waiting.pop() ?? rest.next();
    return { [Symbol.asyncIterator]: () => ({ next, return: rest.return?.bind(rest) }) };
  }

  private close(): void {
    this.held?.close();
    this.takePeeked()
      ?.rest.return?.()
      .catch(() => undefined);
  }

  private takePeeked(): Feed<T>['peeked'] {
    const { peeked } = this;
    this.peeked = undefined;
    return peeked;
  }
}

export function feedOf<T>(records: Records<T>): Feed<T> {
  if (!(isAsyncSource(records) || Symbol.iterator in Object(records)))
    throw new UsageError('expected a dataset, a stream or an iterable.');
  return new Feed(records).madeBy(standIn().recipe);
}

const standIn = pipeline(import.meta.url, 'feed', () => new Feed([]));

export function untilAborted<T>(value: T | Promise<T>, signal: AbortSignal | undefined): T | Promise<T> {
  if (!signal || !(value instanceof Promise)) return value;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    signal.addEventListener('abort', abort, { once: true });
    value.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
