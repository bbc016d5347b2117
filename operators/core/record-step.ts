/**
 * What `map`, `filter` and `flatMap` share: their options, and the loop that calls a function which may be async.
 *
 * A step's first batches are short, so that `take` does not wait for thousands of calls. Their lengths depend on the
 * records alone and never on the clock, since a task that is run again has to repeat them.
 */
import { limitsOf, withAttempts, type AttemptOptions, type CallContext, type Limits } from './attempts.js';
import { Batcher, MOST_RECORDS } from './batcher.js';
import { concurrently } from './concurrently.js';
import type { Batches, Broadcast, Pace, TaskContext } from './context.js';
import type { Duration } from './duration.js';
import { requireInteger } from './errors.js';
import type { Operator } from './operator.js';
import { checkNames } from './option-names.js';
import { transform } from './primitives.js';

export interface AsyncOptions extends AttemptOptions {
  /** How many calls of an async function may be under way in each task. Default: 1. */
  concurrency?: number;
  /** With `false`, each result goes on as soon as it is there, and not in the order of the records. */
  ordered?: boolean;
  /** The step's name in plans and errors. */
  name?: string;
}

export interface RecordOptions<Shared = undefined> extends AsyncOptions {
  /** A broadcast whose value is passed to the function as its second argument. */
  broadcast?: Broadcast<Shared>;
  /** Another name for `broadcast`. */
  side?: Broadcast<Shared>;
}

/** With any of these options, the function gets a `CallContext` as its third argument. */
export type WithContext = { timeout: Duration } | { retries: number } | { ordered: boolean };

export type RecordFunction<T, Shared, R> = (record: T, shared: Shared, call: CallContext) => R;

type Call<T, Shared, R> = (record: T, shared: Shared) => R | PromiseLike<R>;

export type Lazy<U> = Iterable<U> | AsyncIterable<U>;

/** Adds the records that a result stands for, or returns them if they are to be taken one by one. */
export type Emit<T, R, U> = (result: R, record: T, out: Batcher<U>) => Lazy<U> | undefined;

const FIRST_BATCH = 32;
const LONGEST_ASYNC_BATCH = 256;
/** The clock is read after at most this many calls. */
const CALLS_A_LOOK = 64;

/** `wrap` goes around all the attempts for a record. */
export function recordStep<T, R, U, Shared, Made = R>(
  name: string,
  options: RecordOptions<Shared>,
  given: RecordFunction<T, Shared, Made | PromiseLike<Made>>,
  emit: Emit<T, R, U>,
  wrap = (call: Call<T, Shared, Made>) => call as unknown as Call<T, Shared, R>,
): Operator<T, U> {
  const { side, broadcast = side, concurrency = 1, ordered = true } = checkNames(options);
  requireInteger(`${name}: concurrency`, concurrency, 1);
  const limits = limitsOf(name, options);
  return transform<T, U>({
    name: options.name ?? name,
    broadcasts: [broadcast],
    isPerRecord: true,
    async open(context) {
      const shared = (broadcast && (await context.get(broadcast))) as Shared;
      const { pace } = context;
      const fn = wrap(withContext(given, limits, options, context));
      if (concurrency === 1) return { all: (batches) => new RecordLoop(fn, shared, emit, pace).run(batches) };
      const loop = new RecordLoop<[T, R], R, U, void>(
        ([, result]) => result,
        undefined,
        (result, [record], out) => emit(result, record, out),
        pace,
      );
      const call = (record: T): R | PromiseLike<R> => fn(record, shared);
      return { all: (batches) => loop.run(concurrently(batches, call, { concurrency, ordered }, pace)) };
    },
  });
}

/** Only a step with one of its options passes a context. A function such as `Buffer.from` has its own use for a third argument. */
function withContext<T, Shared, R>(
  fn: RecordFunction<T, Shared, R | PromiseLike<R>>,
  limits: Limits | undefined,
  { ordered }: AsyncOptions,
  task: TaskContext,
): Call<T, Shared, R> {
  if (limits) return (record, shared) => withAttempts((call) => fn(record, shared, call), limits, task.signal);
  if (ordered === undefined) return fn as Call<T, Shared, R>;
  const call = { signal: task.signal };
  return (record, shared) => fn(record, shared, call);
}

export function isPromise<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof value === 'object' && typeof (value as PromiseLike<T> | null)?.then === 'function';
}

class RecordLoop<T, R, U, Shared> {
  readonly #out = new Batcher<U>(FIRST_BATCH);
  #longest = MOST_RECORDS;
  /** What the last call left to be done. */
  #promise: PromiseLike<R> | undefined;
  #lazy: Lazy<U> | undefined;

  constructor(
    private readonly fn: Call<T, Shared, R>,
    private readonly shared: Shared,
    private readonly emit: Emit<T, R, U>,
    private readonly pace: Pace,
  ) {}

  async *run(batches: Batches<T>): Batches<U> {
    const [out, { pace }] = [this.#out, this];
    for await (const batch of batches) {
      for (let next = 0; next < batch.length;) {
        next = this.#callFrom(batch, next);
        if (this.#promise) {
          this.#slowDown();
          this.#lazy = this.emit(await this.#promise, batch[next - 1], out);
        }
        const lazy = this.#lazy;
        this.#promise = this.#lazy = undefined;
        if (lazy && Symbol.asyncIterator in Object(lazy)) {
          this.#slowDown();
          for await (const record of lazy) {
            if (out.add(record)) yield this.#take();
            if (pace.isOver || pace.isDue()) await pace.pause();
          }
        } else if (lazy) {
          for (const record of lazy as Iterable<U>) if (out.add(record)) yield this.#take();
        }
        if (out.isFull) yield this.#take();
        if (pace.isOver || ((!lazy || next % CALLS_A_LOOK === 0) && pace.isDue())) await pace.pause();
      }
      if (!out.isEmpty) yield this.#take();
    }
  }

  /** The hot loop, which makes no promise. It returns the index of the first record that it has not passed on. */
  #callFrom(batch: readonly T[], next: number): number {
    const { fn, shared, emit, pace } = this;
    const out = this.#out;
    for (let calls = 1; next < batch.length && !pace.isOver; calls++) {
      const record = batch[next++];
      const result = fn(record, shared);
      if (isPromise(result)) this.#promise = result;
      else this.#lazy = emit(result, record, out);
      if (this.#promise || this.#lazy || out.isFull) break;
      // A slow function is found out by its first calls.
      if ((calls === 2 || calls % CALLS_A_LOOK === 0) && pace.isDue()) break;
    }
    return next;
  }

  /** An async function is taken to be slow. */
  #slowDown(): void {
    if (this.#longest > LONGEST_ASYNC_BATCH) [this.#longest, this.#out.most] = [LONGEST_ASYNC_BATCH, 1];
  }

  #take(): U[] {
    const out = this.#out;
    if (out.isFull) out.most = Math.min(this.#longest, out.most * (this.#longest === MOST_RECORDS ? 8 : 2));
    return out.take();
  }
}
