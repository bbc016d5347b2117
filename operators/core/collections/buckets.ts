import { Batcher } from '../batcher.js';
import type { Spool, TaskContext } from '../context.js';
import { hashKey } from '../key.js';
import { flatten, unflatten, type FlatTuples } from '../tuples.js';

const BUCKETS = 32;
/** Keys that this many hashes have not parted never will be, and stay in memory together. */
export const DEEPEST_DIVISION = 12;

/**
 * Tuples on disk, in order, by a hash of their first field. Each seed divides them another way.
 * Each bucket gathers whole batches, or they would shrink each time that a bucket is divided again.
 */
export class Buckets<T extends readonly unknown[]> {
  readonly #spools: Spool<FlatTuples>[];
  readonly #batchers: Batcher<T>[];

  constructor(
    context: TaskContext,
    private readonly seed: number,
  ) {
    this.#spools = Array.from({ length: BUCKETS }, () => context.spool());
    this.#batchers = this.#spools.map(() => new Batcher());
  }

  add(tuples: Iterable<T>): void {
    for (const tuple of tuples) {
      // Other keys are hashed by their spelling, so with one seed for all, null and "null" would never part.
      const bucket = hashKey(tuple[0], typeof tuple[0] === 'string' ? this.seed : -this.seed) % BUCKETS;
      if (this.#batchers[bucket].add(tuple)) this.#flush(bucket);
    }
  }

  /** Gives each bucket's batches in turn, and deletes them when the next is asked for. */
  *drain(): Generator<Iterable<T[]>> {
    this.#batchers.forEach((batcher, bucket) => batcher.isEmpty || this.#flush(bucket));
    for (const spool of this.#spools) {
      yield batchesIn<T>(spool);
      spool.discard();
    }
  }

  #flush(bucket: number): void {
    this.#spools[bucket].write([flatten(this.#batchers[bucket].take())]);
  }
}

function* batchesIn<T>(spool: Spool<FlatTuples>): Generator<T[]> {
  for (const batch of spool) for (const flat of batch) yield unflatten(flat) as T[];
}
