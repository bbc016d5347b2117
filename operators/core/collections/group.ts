import { Batcher } from '../batcher.js';
import type { Batches, Spool, TaskContext } from '../context.js';
import type { Pair } from '../operator.js';
import { compareValues } from '../compare.js';
import { estimate } from '../weigh.js';

/**
 * The values of one key, in input order. It can be iterated any number of times. A group that fits in memory is an
 * array; a larger one is read from disk, and must be consumed before the next shuffle or the end of the job.
 */
export interface Group<V> extends Iterable<V> {
  readonly length: number;
}

/** The name shows in the error when one of these is sent to a shuffle. */
class GroupTooLargeForMemory<V> implements Group<V> {
  constructor(
    private readonly spool: Spool<V>,
    readonly length: number,
  ) {}

  *[Symbol.iterator](): Iterator<V> {
    for (const batch of this.spool) yield* batch;
  }
}

/** Gathers one group at a time, on disk once it passes `memory`. */
export class GroupBuilder<V> {
  #values: V[] = [];
  #bytes = 0;
  #length = 0;
  #spool: Spool<V> | undefined;

  constructor(
    private readonly context: TaskContext,
    private readonly memory: number,
  ) {}

  add(value: V): void {
    this.#values.push(value);
    this.#length++;
    this.#bytes += estimate(value);
    if (this.#bytes > this.memory && this.#length > 1) this.#spill();
  }

  take(): Group<V> {
    const group = this.#spool ? new GroupTooLargeForMemory(this.#spill(), this.#length) : this.#values;
    this.#values = [];
    this.#bytes = this.#length = 0;
    this.#spool = undefined;
    return group;
  }

  #spill(): Spool<V> {
    this.#spool ??= this.context.spool();
    this.#spool.write(this.#values);
    this.#values = [];
    this.#bytes = 0;
    return this.#spool;
  }
}

export interface Gatherer<V, G> {
  add(value: V): void;
  take(): G;
}

/** Turns each run of equal keys into one record. */
export async function* gatherRuns<K, V, G>(sorted: Batches<Pair<K, V>>, gatherer: Gatherer<V, G>): Batches<[K, G]> {
  const batcher = new Batcher<[K, G]>();
  let first: Pair<K, V> | undefined;
  for await (const batch of sorted) {
    for (const pair of batch) {
      first ??= pair;
      if (pair[0] !== first[0] && compareValues(pair[0], first[0]) !== 0) {
        if (batcher.add([first[0], gatherer.take()])) yield batcher.take();
        first = pair;
      }
      gatherer.add(pair[1]);
    }
    if (!batcher.isEmpty) yield batcher.take();
  }
  if (first) yield [[first[0], gatherer.take()]];
}
