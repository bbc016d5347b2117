import { Readable } from 'node:stream';
import { inLiveBatches } from './core/batcher.js';
import type { Batches } from './core/context.js';
import type { Operator } from './core/operator.js';
import { readUntil } from './io/feed.js';
import { mapPartitions } from './map-partitions.js';

/** A Node or through2 Transform in object mode, or a highland pipeline. */
export interface RecordStream {
  write(record: never): boolean;
  end(): unknown;
  on(event: string, listener: () => void): unknown;
}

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
  stage: (() => RecordStream) | ((records: AsyncIterable<T>) => AsyncIterable<U>) | RecordStream,
  { name = 'through' }: { name?: string } = {},
): Operator<T, U> {
  return mapPartitions<T, U>(
    (batches, { signal, partitions }) => {
      if (typeof stage !== 'function' && (partitions > 1 || used.has(stage))) {
        throw new TypeError(
          'a stream can serve one partition, once. Pass a function that makes it: through(() => stream)',
        );
      }
      const made = typeof stage === 'function' ? stage(recordsOf(batches)) : stage;
      if (!isStream(made) || (typeof stage === 'function' && stage.length > 0))
        return inLiveBatches(readable(made, signal));
      used.add(made);
      const output = readableOf(made);
      feed(batches, made, signal).catch((error: Error) => output.destroy(error));
      return inLiveBatches(recordsFrom<U>(made, output, signal));
    },
    { name },
  );
}

const used = new WeakSet<RecordStream>();

async function* recordsOf<T>(batches: Batches<T>): AsyncGenerator<T> {
  for await (const batch of batches) for (const record of batch) yield record;
}

function isStream(value: object): value is RecordStream {
  return 'write' in value && 'on' in value;
}

function readable<U>(made: RecordStream | AsyncIterable<U>, signal: AbortSignal): AsyncIterable<U> {
  return isStream(made) ? recordsFrom<U>(made, readableOf(made), signal) : made;
}

/** A null would end a Node stream, so highland's records cross it in boxes. */
function recordsFrom<U>(stream: RecordStream, output: Readable, signal: AbortSignal): AsyncIterable<U> {
  if (!isHighland(stream)) return readUntil<U>(output, signal);
  return (async function* () {
    for await (const [record] of readUntil<[U]>(output, signal)) yield record;
  })();
}

function isHighland(stream: object): stream is Highland.Stream<unknown> {
  return 'toNodeStream' in stream;
}

/** Highland's streams, and those of readable-stream 3 and earlier, are not Node's own. */
function readableOf(stream: RecordStream): Readable {
  if (isHighland(stream)) return stream.map((record) => [record]).toNodeStream({ objectMode: true }) as Readable;
  if (Symbol.asyncIterator in stream) return stream as unknown as Readable;
  return new Readable({ objectMode: true }).wrap(stream as unknown as NodeJS.ReadableStream);
}

async function feed<T>(batches: Batches<T>, stream: RecordStream, signal: AbortSignal): Promise<void> {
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
