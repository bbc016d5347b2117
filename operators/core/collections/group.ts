import { Batcher, recordsIn } from '../batcher.js';
import { compareValues } from '../compare.js';
import type { Batches, Spool, TaskContext } from '../context.js';
import { estimate } from '../weigh.js';

/**
 * The values of one key, in input order. It can be iterated any number of times. A group that fits in memory is an
 * array; a larger one is read from disk, and must be consumed before the next shuffle or the end of the job.
 */
export interface Group<V> extends Iterable<V> {
  readonly length: number;
}

/** A group in a spool, which can still grow. The name shows in the error when one is sent to a shuffle. */
export class GroupTooLargeForMemory<V> implements Group<V> {
  length: number;
  readonly #batcher = new Batcher<V>();

  constructor(
    private readonly spool: Spool<V>,
    first: readonly V[],
  ) {
    spool.write(first);
    this.length = first.length;
  }

  push(value: V): void {
    this.length++;
    if (this.#batcher.add(value)) this.flush();
  }

  /** Moves the last values to the spool. */
  flush(): void {
    this.spool.write(this.#batcher.take());
  }

  [Symbol.iterator](): Iterator<V> {
    this.flush();
    return recordsIn(this.spool);
  }
}

export type GrowingGroup<V> = V[] | GroupTooLargeForMemory<V>;

/** Gathers one group at a time, on disk once it passes `memory`. */
export class GroupBuilder<V> {
  #group: GrowingGroup<V> = [];
  #bytes = 0;

  constructor(
    private readonly context: TaskContext,
    private readonly memory: number,
  ) {}

  add(value: V): void {
    const group = this.#group;
    group.push(value);
    if (Array.isArray(group) && (this.#bytes += estimate(value)) > this.memory && group.length > 1) {
      this.#group = new GroupTooLargeForMemory(this.context.spool(), group);
    }
  }

  take(): Group<V> {
    const group = this.#group;
    if (!Array.isArray(group)) group.flush();
    this.#group = [];
    this.#bytes = 0;
    return group;
  }
}

export interface Gatherer<T, G> {
  add(record: T): void;
  take(): G;
}

/** Turns each run of equal keys into one record. */
export async function* gatherRuns<T extends readonly unknown[], G>(
  sorted: Batches<T>,
  gatherer: Gatherer<T, G>,
): Batches<[T[0], G]> {
  const batcher = new Batcher<[T[0], G]>();
  let first: T | undefined;
  for await (const batch of sorted) {
    for (const pair of batch) {
      first ??= pair;
      if (pair[0] !== first[0] && compareValues(pair[0], first[0]) !== 0) {
        if (batcher.add([first[0], gatherer.take()])) yield batcher.take();
        first = pair;
      }
      gatherer.add(pair);
    }
    if (!batcher.isEmpty) yield batcher.take();
  }
  if (first) yield [[first[0], gatherer.take()]];
}
