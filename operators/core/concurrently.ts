/** Calls an async function on several records at once, and gives each record with its result. */
import { Batcher } from './batcher.js';
import type { Batches, Pace } from './context.js';

/** For each call that may be under way, this many results may wait behind a slow one. */
const LOOKAHEAD = 4;
const LONGEST_BATCH = 256;
/** An async generator starts only when it is read, so this many of its records are read at once. */
const PREFETCHED = 256;

const END_OF_BATCH = Symbol('end of batch');
const END = Symbol('end');

/** Calls go on across the ends of batches, since a live source may give a record at a time. */
export async function* concurrently<T, R>(
  batches: Batches<T>,
  fn: (record: T) => R | PromiseLike<R>,
  { concurrency, ordered }: { concurrency: number; ordered: boolean },
  pace: Pace,
): Batches<[T, R]> {
  const queue: (Promise<[T, R] | typeof END> | typeof END_OF_BATCH)[] = [];
  let [running, waiting, started, settled, isStopped] = [0, 0, 0, 0, false];
  const sleepers: (() => void)[] = [];
  const change = (): Promise<void> => new Promise((resolve) => sleepers.push(resolve));
  const wake = (): void => sleepers.splice(0).forEach((resolve) => resolve());
  const enqueue = (entry: (typeof queue)[number]): void => {
    if (entry !== END_OF_BATCH) entry.catch(() => (isStopped = true)).finally(wake);
    queue.push(entry);
    wake();
  };

  async function call(record: T): Promise<[T, R]> {
    [running, waiting] = [running + 1, waiting + 1];
    try {
      const result = await fn(record);
      return [record, isAsyncGenerator(result) ? ((await prefetched(result)) as R) : result];
    } finally {
      running--;
    }
  }
  async function feed(): Promise<typeof END> {
    for await (const batch of batches) {
      for (const record of batch) {
        while (!isStopped && (running >= concurrency || waiting >= LOOKAHEAD * concurrency)) await change();
        if (isStopped) return END;
        if (pace.isOver || pace.isDue()) await pace.pause();
        const result = call(record);
        if (ordered) enqueue(result);
        else void result.catch(() => undefined).then(() => (settled++, enqueue(result)));
        started++;
      }
      if (ordered && batch.length > 0) enqueue(END_OF_BATCH);
    }
    while (!ordered && !isStopped && settled < started) await change();
    return END;
  }
  const fed = feed();
  void fed.catch(() => undefined).then(() => enqueue(fed));

  const out = new Batcher<[T, R]>(1);
  try {
    for (;;) {
      while (queue.length === 0) await change();
      const next = await queue.shift();
      if (next === END) return void (out.isEmpty || (yield out.take()));
      if (Array.isArray(next)) {
        waiting--;
        wake();
        if (out.add(next)) out.most = Math.min(LONGEST_BATCH, 2 * out.most);
        else if (ordered || queue.length > 0) continue;
      }
      if (!out.isEmpty) yield out.take();
    }
  } finally {
    isStopped = true;
    wake();
  }
}

function isAsyncGenerator(value: unknown): value is AsyncGenerator<unknown> {
  return Object.prototype.toString.call(value) === '[object AsyncGenerator]';
}

async function prefetched(generator: AsyncGenerator<unknown>): Promise<AsyncIterable<unknown>> {
  const first: unknown[] = [];
  for (let next; first.length < PREFETCHED && !(next = await generator.next()).done;) first.push(next.value);
  return (async function* () {
    yield* first;
    yield* generator;
  })();
}
