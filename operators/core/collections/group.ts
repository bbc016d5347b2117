import { Batcher, recordsIn } from '../batcher.js';
import { compareValues } from '../compare.js';
import { largestValue, type Batches, type Spool, type TaskContext } from '../context.js';
import { SpilledList } from '../spilled-list.js';
import { estimate } from '../weigh.js';

/**
 * The values of one key, in input order. It can be iterated any number of times. It is an array, though one that outgrows
 * memory is read from disk.
 */
export interface Group<V> extends Iterable<V> {
  readonly length: number;
  /** As an array's. The result is held in memory. */
  map<W>(fn: (value: V, index: number) => W): W[];
}

/** A group in a spool, which can still grow. */
export class GroupTooLargeForMemory<V> implements Iterable<V> {
  length: number;
  readonly #batcher = new Batcher<V>();

  constructor(
    readonly spool: Spool<V>,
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
    if ((this.#bytes += estimate(value)) > this.memory && Array.isArray(group) && group.length > 1) {
      this.#group = new GroupTooLargeForMemory(this.context.spool(), group);
    }
  }

  take(): V[] {
    const [group, bytes] = [this.#group, this.#bytes];
    this.#group = [];
    this.#bytes = 0;
    if (Array.isArray(group)) return group;
    group.flush();
    return new SpilledList(group.spool, group.length, bytes, largestValue(this.context.resources)).array;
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
