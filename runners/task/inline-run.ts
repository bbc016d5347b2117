/**
 * Runs a whole graph within one task, as a window's aggregation needs. It has no plan and no scratch files of its own: a
 * shuffle is a spool for each partition, so a small window costs microseconds, and a large one still spills.
 */
import { recordsIn } from '../../operators/core/batcher.js';
import type { Batch, Batches, Broadcast, Spool, TaskContext } from '../../operators/core/context.js';
import {
  broadcastOf,
  specOf,
  type AdaptNode,
  type BroadcastSpec,
  type GraphNode,
  type InnerGraph,
  type ShuffleNode,
  type SourceNode,
  type StepContext,
  type TransformNode,
} from '../../operators/core/graph.js';
import { estimate } from '../../operators/core/weigh.js';
import { sortWithin } from '../shuffle/sort-within.js';
import { blame } from './blame.js';

/** Each call reads it from its start. */
type Partition = () => Batches<unknown> | Iterable<Batch>;

/** A step gets this share of the run's memory, and so does each stored dataset. */
const SHARE = 1 / 4;

export class InlineRun {
  readonly #planned = new Map<GraphNode, Partition[]>();
  readonly #values = new Map<BroadcastSpec, unknown>();
  readonly #spools: Spool<unknown>[] = [];
  #ended: AbortController | undefined;

  constructor(
    private readonly graph: InnerGraph,
    private readonly records: Iterable<Batch>,
    private readonly memory: number,
    private readonly outer: TaskContext,
  ) {}

  async *results(): Batches<unknown> {
    try {
      for (const partition of await this.#partitionsOf(this.graph.output)) yield* partition();
    } finally {
      this.#ended?.abort();
      for (const spool of this.#spools) spool.discard();
    }
  }

  async #partitionsOf(node: GraphNode): Promise<Partition[]> {
    let partitions = this.#planned.get(node);
    if (partitions) return partitions;
    try {
      partitions = await this.#plan(node);
    } catch (error) {
      throw blame(error, node);
    }
    this.#planned.set(node, partitions);
    return partitions;
  }

  async #plan(node: GraphNode): Promise<Partition[]> {
    if (node === this.graph.input) return [() => this.records];
    const outside = this.graph.outside.get(node);
    if (outside) return [() => this.outer.scan(outside)];
    if (node.kind === 'source') return this.#split(node);
    if (node.kind === 'adapt') return this.#expand(node);
    const inputs: Partition[] = [];
    for (const input of node.inputs) inputs.push(...(await this.#partitionsOf(input)));
    if (node.kind === 'union') return inputs;
    for (const spec of node.broadcasts) if (!this.graph.shared.has(spec)) await this.#partitionsOf(spec.node);
    if (node.kind === 'shuffle') return this.#shuffle(node, inputs);
    if (node.kind === 'transform')
      return inputs.map((input, index) => () => this.#transform(node, input, this.#context(index, inputs.length)));
    const spools = inputs.map(() => this.#spool((this.memory * SHARE) / inputs.length));
    for (const [index, input] of inputs.entries()) for await (const batch of input()) spools[index].write(batch);
    return spools.map((spool) => () => spool);
  }

  async #split(node: SourceNode): Promise<Partition[]> {
    const { resources, signal } = this.#context(0, 1);
    const splits = await node.splits(resources, signal, () => undefined);
    return splits.map(
      ({ part }, index) =>
        () =>
          node.read(part, this.#context(index, splits.length)),
    );
  }

  async #expand(node: AdaptNode): Promise<Partition[]> {
    return this.#partitionsOf(node.expand(await this.#valueOf(node.broadcasts[0]), this.#context(0, 1).resources));
  }

  async *#transform(node: TransformNode, input: Partition, context: StepContext): Batches<unknown> {
    try {
      const step = await node.open(context);
      if ('each' in step) for await (const batch of input()) yield await step.each(batch);
      else yield* step.all(asAsync(input()));
    } catch (error) {
      throw blame(error, node);
    }
  }

  async #shuffle(node: ShuffleNode, inputs: readonly Partition[]): Promise<Partition[]> {
    const { partitions = 1, order } = node;
    const count = typeof partitions === 'object' ? ((await this.#valueOf(partitions)) as number) : partitions;
    const memory = this.memory * SHARE;
    const spools = Array.from({ length: count }, () => this.#spool(memory / count));
    for (const [index, input] of inputs.entries()) {
      const route = await node.route(count, this.#context(index, inputs.length));
      for await (const batch of input()) {
        const routed = spools.map((): unknown[] => []);
        for (const record of batch) routed[route(record)].push(record);
        routed.forEach((records, partition) => spools[partition].write(records));
      }
    }
    return spools.map((spool) => () => (order ? sortWithin(spool, order, memory, () => this.#spool(0)) : spool));
  }

  async #valueOf(spec: BroadcastSpec): Promise<unknown> {
    if (this.graph.shared.has(spec)) return this.outer.get(broadcastOf(spec));
    if (!this.#values.has(spec)) this.#values.set(spec, await this.#compute(spec));
    return this.#values.get(spec);
  }

  async #compute({ derived, from, node }: BroadcastSpec): Promise<unknown> {
    if (derived) return derived.derive(await this.#valueOf(derived.parent), this.#context(0, 1).resources);
    if (from === 'liveness') return 0;
    const partitions = await this.#partitionsOf(node);
    if (from === 'records') return [...recordsIn(stored(partitions))];
    let bytes = 0;
    for (const partition of partitions) for await (const batch of partition()) bytes += estimate(batch);
    return bytes;
  }

  #spool<T>(memory: number): Spool<T> {
    const spool = this.outer.spool<T>(memory);
    this.#spools.push(spool);
    return spool;
  }

  #context(partition: number, partitions: number): StepContext {
    const { outer, graph } = this;
    const memory = this.memory * SHARE;
    // Few steps need a signal, and making one takes longer than a small window does.
    const signal = (): AbortSignal => (this.#ended ??= this.#follow(outer.signal)).signal;
    return {
      partition,
      partitions,
      memory,
      resources: { workers: 1, partitions: undefined, taskMemory: this.memory },
      get signal() {
        return signal();
      },
      get: <V>(broadcast: Broadcast<V>) => this.#valueOf(specOf(broadcast)) as Promise<V>,
      scan: <T>(broadcast: Broadcast<readonly T[]>) =>
        graph.shared.has(specOf(broadcast))
          ? outer.scan(broadcast)
          : (stored(this.#planned.get(specOf(broadcast).node) ?? []) as Iterable<readonly T[]>),
      spool: (room = 0) => this.#spool(room),
      count: (name, amount) => outer.count(name, amount),
      advance: () => undefined,
      notice: (text) => outer.notice(text),
      warn: (text) => outer.warn(text),
      pace: outer.pace,
      sorted: (batches, order, room) => outer.sorted(batches, order, room),
      inline: (inner, records, room) => new InlineRun(inner, records, room, this.#context(0, 1)).results(),
    };
  }

  #follow(outer: AbortSignal): AbortController {
    const own = new AbortController();
    const abort = (): void => own.abort(outer.reason);
    outer.addEventListener('abort', abort);
    own.signal.addEventListener('abort', () => outer.removeEventListener('abort', abort));
    return own;
  }
}

/** The node of a broadcast's records is a `persist`, whose partitions are spools. */
function* stored(partitions: readonly Partition[]): Generator<Batch> {
  for (const partition of partitions) yield* partition() as Iterable<Batch>;
}

function asAsync(batches: Batches<unknown> | Iterable<Batch>): Batches<unknown> {
  if (Symbol.asyncIterator in batches) return batches;
  return (async function* () {
    yield* batches;
  })();
}
