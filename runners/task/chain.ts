/**
 * Joins a task's source and steps into one highland stream of batches. A batch is made only when the next step asks for
 * one, which is the back-pressure. Highland does not close what it reads from, so `close` does.
 */
import highland from 'highland';
import type { Batch, Batches, Pace } from '../../operators/core/context.js';
import type { GraphNode, Step } from '../../operators/core/graph.js';
import { blame } from './blame.js';

export interface OpenStep {
  readonly node: GraphNode;
  readonly step: Step;
}

/** The task's input. `see` is called with each of its batches. */
interface Head {
  readonly node: GraphNode;
  readonly read: () => Batches<unknown> | Iterable<Batch>;
  readonly see: (batch: Batch) => void;
}

type Stream = Highland.Stream<Batch>;
type EachStep = { node: GraphNode; each: (batch: Batch) => Batch | Promise<Batch> };

interface Opened {
  readonly node: GraphNode;
  readonly iterator: AsyncIterator<Batch> | Iterator<Batch>;
  busy: boolean;
}

export class Chain implements Batches<unknown> {
  #stream: Stream;
  /** The last step comes first, since it is the first to be asked. */
  readonly #open: Opened[] = [];
  #failure: Error | undefined;

  /** `pace` pauses before each batch is made. It may throw, to cancel. */
  constructor(
    head: Head,
    steps: readonly OpenStep[],
    private readonly pace: Pace,
  ) {
    this.#stream = this.#lift(head.node, head.read, head.see);
    let fused: EachStep[] = [];
    for (const { node, step } of steps) {
      if ('each' in step) {
        fused.push({ node, each: step.each });
        continue;
      }
      const input = batchesOf(this.#fuse(fused));
      this.#stream = this.#lift(node, () => step.all(input));
      fused = [];
    }
    this.#stream = this.#fuse(fused);
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Batch> {
    yield* batchesOf(this.#stream);
    // A step may have caught the error of an earlier one, but the partition is incomplete all the same.
    if (this.#failure) throw this.#failure;
  }

  /** The earliest step that has been asked for a batch, and has not given it. */
  get waitingFor(): GraphNode | undefined {
    return this.#open.findLast(({ busy }) => busy)?.node;
  }

  /** Lets every generator run its `finally`. One that is in the middle of a wait will do so when the wait ends. */
  async close(): Promise<void> {
    for (const { iterator, busy } of this.#open.splice(0).reverse()) {
      const closed = (async () => iterator.return?.())().catch(() => undefined);
      if (!busy) await closed;
    }
  }

  #lift(node: GraphNode, open: () => Batches<unknown> | Iterable<Batch>, see?: Head['see']): Stream {
    let state: Opened | undefined;
    const pull = async (): Promise<Batch | undefined> => {
      // This wait also unwinds the call stack between steps.
      await this.pace.pause();
      try {
        if (!state) {
          const batches = open();
          const iterator =
            Symbol.asyncIterator in batches ? batches[Symbol.asyncIterator]() : batches[Symbol.iterator]();
          this.#open.push((state = { node, iterator, busy: false }));
        }
        state.busy = true;
        const next = await state.iterator.next();
        if (next.done) return undefined;
        if (Array.isArray(next.value)) return (see?.(next.value), next.value as Batch);
        throw new TypeError('it must yield arrays of records. Yield [record], or use `through` for single records');
      } catch (error) {
        throw blame(error, node);
      } finally {
        if (state) state.busy = false;
      }
    };
    return highland<Batch>((push, next) => this.#settle(pull(), push, next));
  }

  #fuse(steps: readonly EachStep[]): Stream {
    if (steps.length === 0) return this.#stream;
    const applyAll = async (batch: Batch): Promise<Batch> => {
      for (const { node, each } of steps) {
        try {
          const result = each(batch);
          batch = result instanceof Promise ? await result : result;
        } catch (error) {
          throw blame(error, node);
        }
      }
      return batch;
    };
    return this.#stream.consume<Batch>((error, batch, push, next) => {
      if (error || highland.isNil(batch)) end(push, error);
      else this.#settle(applyAll(batch), push, next);
    });
  }

  #settle(made: Promise<Batch | undefined>, push: Push, next: () => void): void {
    made.then(
      (batch) => {
        if (!batch) return end(push);
        push(null, batch);
        next();
      },
      (error: Error) => end(push, (this.#failure ??= error)),
    );
  }
}

type Push = (error: Error | null, value?: Batch | Highland.Nil) => void;

function end(push: Push, error?: Error | null): void {
  if (error) push(error);
  push(null, highland.nil);
}

/**
 * One consumer serves all the batches. `stream.pull` makes a stream for each, and until V8 has optimised it, those keep every
 * batch alive through the collections of the young heap.
 */
function batchesOf(stream: Stream): Batches<unknown> {
  let done = false;
  let waiting: { resolve: (next: IteratorResult<Batch>) => void; reject: (error: Error) => void };
  let ask = (): void =>
    stream
      .consume((error, batch, _, more) => {
        [ask, done] = [more, Boolean(error) || highland.isNil(batch)];
        if (error) waiting.reject(error);
        else waiting.resolve(done ? { done, value: undefined } : { value: batch as Batch });
      })
      .resume();
  const next = (): Promise<IteratorResult<Batch>> =>
    new Promise((resolve, reject) => {
      if (done) return resolve({ done, value: undefined });
      waiting = { resolve, reject };
      ask();
    });
  return { [Symbol.asyncIterator]: () => ({ next }) };
}
