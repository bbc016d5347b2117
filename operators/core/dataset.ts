import { BoundedHeap } from './collections/bounded-heap.js';
import { breakingTies, compareValues } from './compare.js';
import type { Batches } from './context.js';
import { engine, type RunOptions } from './engine.js';
import { BasketflowError, requireInteger } from './errors.js';
import { dependenciesOf, type GraphNode, type Step } from './graph.js';
import { pipeline, Plan } from './pipeline.js';

/** A partitioned collection that is described now and computed by an action. Each action runs a job of its own. */
export class Dataset<T> extends Plan implements AsyncIterable<T> {
  /** @internal */
  readonly node: GraphNode;

  /** @internal */
  constructor(node: GraphNode) {
    super();
    this.node = node;
  }

  /** @internal */
  get roots(): readonly GraphNode[] {
    return [this.node];
  }

  /** Applies an operator: any function of a dataset. */
  apply<Result>(operator: (input: Dataset<T>) => Result): Result {
    return operator(this);
  }

  /** Deletes what `persist` has kept of this dataset, or of the nearest persisted ones that it is made from. */
  unpersist(): void {
    const nodes = new Set([this.node]);
    for (const node of nodes) {
      if (node.kind === 'persist' && node.keeping) node.keeping.release?.();
      else for (const input of dependenciesOf(node)) nodes.add(input);
    }
  }

  /** The stages that a job would run, as text. */
  explain(): string {
    return engine().explain(this);
  }

  /** The records in order, an array at a time. This is the fastest way to read a large result. */
  async *batches(options: RunOptions = {}): Batches<T> {
    for await (const { batch } of engine().run(this, options)) yield batch as readonly T[];
  }

  /** The records in order. Leaving the loop cancels the job. */
  async *iterate(options: RunOptions = {}): AsyncGenerator<T, void, undefined> {
    for await (const batch of this.batches(options)) {
      for (const record of batch) yield record;
    }
  }

  [Symbol.asyncIterator](): AsyncIterator<T> {
    return this.iterate();
  }

  /** All records, in this process's memory. */
  collect(options?: RunOptions): Promise<T[]> {
    return first(this, Infinity, options);
  }

  /** The first `count` records. The job stops there, so the source may be endless. */
  async take(count: number, options?: RunOptions): Promise<T[]> {
    requireInteger('take: the count', count, 0);
    return count === 0 ? [] : first(this, count, options);
  }

  async count(options?: RunOptions): Promise<number> {
    return countEachBatch(this).reduce((sum, count) => sum + count, { ...options, initial: 0 });
  }

  /** Folds the records in order, in this process, as they arrive. */
  reduce(combine: (result: T, record: T) => T, options?: RunOptions): Promise<T>;
  reduce<R>(combine: (result: R, record: T) => R, options: RunOptions & { initial: R }): Promise<R>;
  async reduce(combine: (result: T, record: T) => T, options: RunOptions & { initial?: T } = {}): Promise<T> {
    let started = 'initial' in options;
    let result = options.initial as T;
    for await (const batch of this.batches(options)) {
      for (const record of batch) {
        result = started ? combine(result, record) : record;
        started = true;
      }
    }
    if (!started) throw new BasketflowError('reduce: the dataset is empty. Give an `initial` value.');
    return result;
  }

  /** The `count` greatest records, greatest first. */
  async top(count: number, options: RunOptions & { compare?: (a: T, b: T) => number } = {}): Promise<T[]> {
    requireInteger('top: the count', count, 0);
    const compare = breakingTies(options.compare ?? compareValues);
    const best = new BoundedHeap<T>(count, (a, b) => compare(b, a));
    for await (const batch of this.batches(options)) {
      for (const record of batch) best.offer(record);
    }
    return best.sorted();
  }
}

async function first<T>(dataset: Dataset<T>, count: number, options: RunOptions | undefined): Promise<T[]> {
  const records: T[] = [];
  for await (const batch of dataset.batches(options)) {
    for (const record of batch) {
      if (records.push(record) === count) return records;
    }
  }
  return records;
}

const countEachBatch = pipeline(import.meta.url, 'count', ({ node }: Dataset<unknown>) => {
  const open = (): Step => ({ each: (batch) => [batch.length] });
  return new Dataset<number>({ kind: 'transform', name: 'count', inputs: [node], broadcasts: [], holds: false, open });
});
