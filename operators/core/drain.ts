/**
 * Ends a stream early, as if it had ended by itself. What the stream has ready is still taken, since a reader or the stream
 * may have buffered it. That is bounded, so that a stream which never has to wait ends too.
 */
import { optionsByJob } from './engine.js';

/** A reader may have code to load before its first batch. */
const FIRST_WAIT_MILLISECONDS = 200;
const WAIT_MILLISECONDS = 1;
const MOST_BATCHES = 16;
const MOST_MILLISECONDS = 1000;

/** Taken now, so that a test's fake clock does not hold up a drain. */
const [realTimeout, realImmediate] = [setTimeout, setImmediate];

export function drainOf(job: AbortSignal): AbortSignal | undefined {
  return optionsByJob.get(job)?.drain;
}

/** Gives undefined if `drain` has fired, and the value does not come within `wait` and a turn of the event loop. */
export function unlessDrained<T>(
  value: Promise<T>,
  drain: AbortSignal | undefined,
  wait = FIRST_WAIT_MILLISECONDS,
): Promise<T | undefined> {
  if (!drain) return value;
  return new Promise((resolve, reject) => {
    const giveUp = (): void => void realTimeout(() => realImmediate(() => resolve(undefined)), wait);
    if (drain.aborted) giveUp();
    else drain.addEventListener('abort', giveUp, { once: true });
    value.then(resolve, reject).finally(() => drain.removeEventListener('abort', giveUp));
  });
}

export async function* untilDrained<T>(
  batches: AsyncIterable<T> | Iterable<T>,
  drain: AbortSignal,
): AsyncGenerator<T, void> {
  const iterator = Symbol.asyncIterator in batches ? batches[Symbol.asyncIterator]() : batches[Symbol.iterator]();
  let [wait, left, deadline, isWaiting] = [FIRST_WAIT_MILLISECONDS, MOST_BATCHES, Infinity, false];
  try {
    while (left > 0 && performance.now() < deadline) {
      if (drain.aborted && left-- === MOST_BATCHES) deadline = performance.now() + MOST_MILLISECONDS;
      const next = await unlessDrained(Promise.resolve(iterator.next()), drain, wait);
      isWaiting = !next;
      if (!next || next.done) return;
      wait = WAIT_MILLISECONDS;
      yield next.value;
    }
  } finally {
    // An iterator that is waiting answers `return` only after that wait, which may never end.
    const closed = Promise.resolve(iterator.return?.());
    if (isWaiting) closed.catch(() => undefined);
    else await closed;
  }
}
