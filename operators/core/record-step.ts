/** What `map`, `filter` and `flatMap` share: their options, and calling a function that may be async. */
import type { Broadcast } from '../broadcast.js';
import type { Operator } from './operator.js';
import { transform, type TypedStep } from './primitives.js';

export interface RecordOptions<Shared = undefined> {
  /** A broadcast whose value is passed to the function as its second argument. */
  broadcast?: Broadcast<Shared>;
  /** Another name for `broadcast`. */
  side?: Broadcast<Shared>;
  /** The step's name in plans and errors. */
  name?: string;
}

export function recordStep<T, U, Shared>(
  name: string,
  options: RecordOptions<Shared>,
  open: (shared: Shared) => TypedStep<T, U>,
): Operator<T, U> {
  const { side, broadcast = side } = options;
  return transform({
    name: options.name ?? name,
    broadcasts: [broadcast],
    open: async (context) => open((broadcast && (await context.get(broadcast))) as Shared),
  });
}

export function isPromise<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof value === 'object' && typeof (value as PromiseLike<T> | null)?.then === 'function';
}

/** Calls `fn` on each record in turn. It makes no promise until `fn` returns one. */
export function callEach<T, U, Shared>(
  batch: readonly T[],
  fn: (record: T, shared: Shared) => U | PromiseLike<U>,
  shared: Shared,
): U[] | Promise<U[]> {
  const results = new Array<U>(batch.length);
  for (let index = 0; index < batch.length; index++) {
    const result = fn(batch[index], shared);
    if (isPromise(result)) return awaitRest(index, result);
    results[index] = result;
  }
  return results;

  async function awaitRest(index: number, first: PromiseLike<U>): Promise<U[]> {
    results[index] = await first;
    while (++index < batch.length) results[index] = await fn(batch[index], shared);
    return results;
  }
}
