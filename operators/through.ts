import { inLiveBatches } from './core/batcher.js';
import type { Batches } from './core/context.js';
import type { Operator } from './core/operator.js';
import { readUntil } from './io/streams.js';
import { mapPartitions } from './map-partitions.js';

/** A Node or through2 Transform in object mode, or a highland pipeline. */
export interface RecordStream {
  write(record: never): boolean;
  end(): unknown;
  on(event: string, listener: () => void): unknown;
}

/** A web `TransformStream`, or any pair of web streams. */
export interface WebTransform<T, U> {
  readonly writable: WritableStream<T>;
  readonly readable: ReadableStream<U>;
}

type Stream<T, U> = RecordStream | WebTransform<T, U>;

/**
 * Makes an operator of an async generator function, or of a function that returns a fresh stream. Either is called once
 * for each partition. A stream itself will do where there is one partition, as with standard input.
 * The stage must end when its input does, and give the same records when a task is run again.
 *
 * @example
 * async function* twice(records) {
 *   for await (const record of records) yield* [record, record];
 * }
 * await range(0, 2).apply(through(twice)).collect();
 * // => [0, 0, 1, 1]
 */
export function through<T, U = unknown>(
  stage: (() => Stream<T, U>) | ((records: AsyncIterable<T>) => AsyncIterable<U>) | Stream<T, U>,
  { name = 'through' }: { name?: string } = {},
): Operator<T, U> {
  return mapPartitions<T, U>(
    async function* (batches, { signal, partitions }) {
      if (typeof stage !== 'function' && (partitions > 1 || used.has(stage))) {
        throw new TypeError(
          'a stream can serve one partition, once. Pass a function that makes it: through(() => stream)',
        );
      }
      const made = typeof stage === 'function' ? stage(recordsOf(batches)) : stage;
      const closed = new AbortController();
      signal.addEventListener('abort', () => closed.abort(), { once: true });
      const output = inLiveBatches(readUntil<U>(isWeb(made) ? made.readable : made, closed.signal));
      const readsItself = typeof stage === 'function' && stage.length > 0;
      if (!isWeb(made) && (readsItself || !isNode(made))) return void (yield* output);
      used.add(made);
      const fed = isWeb(made) ? feedWeb(batches, made) : feedNode(batches, made, signal);
      fed.catch((error) => closed.abort(error));
      try {
        yield* output;
      } catch (error) {
        if (!closed.signal.aborted) throw error;
      }
      closed.signal.throwIfAborted();
    },
    { name },
  );
}

const used = new WeakSet<object>();

async function* recordsOf<T>(batches: Batches<T>): AsyncGenerator<T> {
  for await (const batch of batches) for (const record of batch) yield record;
}

function isNode(value: object): value is RecordStream {
  return 'write' in value && 'on' in value;
}

function isWeb<T, U>(value: Stream<T, U> | AsyncIterable<U>): value is WebTransform<T, U> {
  return 'writable' in value && typeof value.writable === 'object';
}

/** A write fails when the stream has failed or has ended itself, and its readable side then tells which. */
async function feedWeb<T>(batches: Batches<T>, stream: WebTransform<T, unknown>): Promise<void> {
  const writer = stream.writable.getWriter();
  const [passed, failed] = [(): boolean => true, (): boolean => false];
  for await (const batch of batches)
    for (const record of batch) if (!(await writer.write(record).then(passed, failed))) return;
  await writer.close().catch(failed);
}

async function feedNode<T>(batches: Batches<T>, stream: RecordStream, signal: AbortSignal): Promise<void> {
  let resume: (() => void) | undefined;
  let drains = 0;
  const wake = (): void => (drains++, resume?.());
  stream.on('drain', wake);
  signal.addEventListener('abort', wake, { once: true });
  for await (const batch of batches) {
    for (const record of batch) {
      if (signal.aborted) return;
      // A highland stream may drain before `write` has returned.
      const before = drains;
      if (!stream.write(record as never) && drains === before) await new Promise<void>((resolve) => (resume = resolve));
    }
  }
  stream.end();
}
