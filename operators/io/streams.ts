/** Reads every kind of stream alike: Node's own and older ones, highland's, the web's, and readline's lines. */
import { EventEmitter } from 'node:events';
import { Readable } from 'node:stream';

/** A highland stream, as far as it is used here. */
export interface HighlandStream<T> {
  each(fn: (record: T) => void): unknown;
  toNodeStream(options?: object): unknown;
}

/** A stream whose records and error are kept until it is read, once. */
export interface HeldStream<T> {
  readonly records: AsyncIterable<T>;
  /** Stops it, even in the middle of a wait. */
  readonly close: () => void;
}

const ignore = (): void => undefined;

function hasMethod(value: unknown, name: PropertyKey): boolean {
  return typeof (value as Record<PropertyKey, unknown> | null | undefined)?.[name] === 'function';
}

/** Whether the records of a value come over time. */
export function isAsyncSource(value: unknown): boolean {
  return [Symbol.asyncIterator, 'pipe', 'getReader'].some((name) => hasMethod(value, name));
}

/** Takes charge of a stream. Undefined for any other iterable, which gives nothing until it is asked. */
export function hold<T>(stream: unknown): HeldStream<T> | undefined {
  if (hasMethod(stream, 'toNodeStream')) return holdHighland(stream as Highland.Stream<T>);
  if (hasMethod(stream, 'getReader')) return holdWeb(stream as ReadableStream<T>);
  if (hasMethod(stream, 'pipe')) return holdNode(stream as Readable);
  if (!(stream instanceof EventEmitter && Symbol.asyncIterator in stream && 'question' in stream)) return undefined;
  // readline drops the lines that come before its iterator is made.
  const lines = stream.on('error', ignore) as unknown as AsyncIterable<T> & { close(): void };
  const iterator = lines[Symbol.asyncIterator]();
  return { records: { [Symbol.asyncIterator]: () => iterator }, close: () => lines.close() };
}

function holdNode<T>(given: Readable): HeldStream<T> {
  const stream = hasMethod(given, Symbol.asyncIterator) ? given : new Readable({ objectMode: true }).wrap(given);
  // The iterator still throws the error.
  stream.on('error', ignore);
  // A flowing stream drops what nobody listens for, and a child process makes its output flow when it exits.
  if (stream.readableFlowing || (hasMethod(stream, 'unref') && (stream as { fd?: number }).fd !== 0))
    stream.on('readable', ignore);
  return { records: stream, close: () => void (stream.readableEnded || stream.destroy()) };
}

/** A null would end a Node stream, so the records cross it in boxes. */
function holdHighland<T>(stream: Highland.Stream<T>): HeldStream<T> {
  const boxes = holdNode<[T]>(stream.map((record) => [record]).toNodeStream({ objectMode: true }) as Readable);
  async function* records(): AsyncGenerator<T> {
    for await (const [record] of boxes.records) yield record;
  }
  return { records: records(), close: () => (boxes.close(), stream.destroy()) };
}

function holdWeb<T>(stream: ReadableStream<T>): HeldStream<T> {
  let reader: ReadableStreamDefaultReader<T> | undefined;
  const next = (): Promise<IteratorResult<T>> => (reader ??= stream.getReader()).read() as Promise<IteratorResult<T>>;
  return {
    records: { [Symbol.asyncIterator]: () => ({ next }) },
    close: () => void (reader ?? stream).cancel().catch(ignore),
  };
}

/** Reads a stream, and closes it when `signal` fires. */
export function readUntil<T>(stream: unknown, signal: AbortSignal): AsyncIterable<T> {
  const held = hold<T>(stream);
  if (held) signal.addEventListener('abort', held.close, { once: true });
  return held?.records ?? (stream as AsyncIterable<T>);
}
