/** The task body: reads one partition and passes it through the fused steps. Every job runs its tasks through it. */
import type { Batch, Batches, Broadcast, Ordering } from '../../operators/core/context.js';
import { untilDrained } from '../../operators/core/drain.js';
import { UsageError } from '../../operators/core/errors.js';
import {
  specOf,
  type BroadcastSpec,
  type GraphNode,
  type InnerGraph,
  type NestedJob,
  type ShuffleNode,
  type SourceNode,
  type StepContext,
  type TransformNode,
} from '../../operators/core/graph.js';
import { ListTooLarge } from '../../operators/core/spilled-list.js';
import { CannotTravel } from '../../operators/core/weigh.js';
import type { Run } from '../shuffle/block-file.js';
import { mergeRuns } from '../shuffle/merge-runs.js';
import { RunWriter } from '../shuffle/run-writer.js';
import { sortWithin } from '../shuffle/sort-within.js';
import { blame } from './blame.js';
import { batchesIn, type OuterBroadcasts } from './broadcast-cache.js';
import { Chain, type OpenStep } from './chain.js';
import type { Executor } from './executor.js';
import type { Pacer } from './pacer.js';
import type { Placed, Task, TaskHost } from './task.js';

/** Starts a job within a task. That job makes task bodies in turn, so it is handed in. */
export type Nest = (graph: InnerGraph, memory: number, within: Surroundings) => NestedJob;

export interface Surroundings {
  readonly executor: Executor;
  readonly host: TaskHost;
  readonly broadcasts: Omit<OuterBroadcasts, 'has'>;
}

/** The share of a task's memory that goes to the blocks being merged for it. */
const MERGE_SHARE = 1 / 4;

const HOST = Symbol('host');
type Hosted = { readonly [HOST]: TaskHost };

/**
 * A nested job makes its signal only when it is asked for, since that takes longer than a small key does. All contexts share
 * this getter: one of their own would keep each task's objects alive until the next full collection.
 */
const LAZY_SIGNAL = {
  enumerable: true,
  get(this: Hosted): AbortSignal {
    return this[HOST].signal;
  },
};

export class TaskBody {
  recordsIn = 0;
  recordsOut = 0;
  /** Whether the output was sorted in several runs, for lack of memory. */
  hasSpilled = false;
  /** Set when a task that was to `share` its records could not. */
  gaveUp = false;
  readonly #stepMemory: number;
  #chain: Chain | undefined;

  constructor(
    private readonly task: Task,
    private readonly executor: Executor,
    private readonly host: TaskHost,
    private readonly nest: Nest,
  ) {
    const { steps, output } = task;
    const sorts = typeof output === 'object' && this.#node<ShuffleNode>(output.shuffle).order !== undefined;
    const holders = steps.filter((step) => this.#node<TransformNode>(step).holds).length + Number(sorts);
    this.#stepMemory = Math.floor(executor.resources.taskMemory / Math.max(1, holders));
  }

  /** The earliest step that has been asked for a batch, and has not given it. */
  get waitingFor(): GraphNode | undefined {
    return this.#chain?.waitingFor;
  }

  /** The step that is blamed for a record that cannot travel. */
  get last(): GraphNode {
    const { head, steps, output } = this.task;
    return this.#node(typeof output === 'object' ? output.shuffle : (steps.at(-1) ?? head));
  }

  /** Opens the steps, and gives what the last one makes. */
  async open(): Promise<Batches<unknown>> {
    const { head, steps, output } = this.task;
    const placed = typeof output === 'object' ? [...steps, output.shuffle] : steps;
    const { cache, pacer, resources } = this.executor;
    if (cache.holdOnly(placed.flatMap((step) => this.#node(step).broadcasts))) pacer.makeRoom(resources.taskMemory);
    const open: OpenStep[] = [];
    for (const step of steps) {
      const node = this.#node<TransformNode>(step);
      open.push({ node, step: await blaming(node, () => node.open(this.#context(step))) });
    }
    const see = (batch: Batch): void => void (this.recordsIn += batch.length);
    const drain = this.task.isEndless ? this.executor.drain : undefined;
    const read = (): Batches<unknown> | Iterable<Batch> => (drain ? untilDrained(this.#read(), drain) : this.#read());
    return (this.#chain = new Chain({ node: this.#node(head), read, see }, open, this.host.pace));
  }

  /** Runs a task whose output is stored or shuffled. */
  async store(): Promise<void> {
    const [{ output }, { write }, batches] = [this.task, this.host, await this.open()];
    const attempt = (action: () => void): boolean => {
      try {
        action();
      } catch (error) {
        if (output !== 'share' || !(error instanceof CannotTravel || error instanceof ListTooLarge))
          throw blame(error, this.last);
        this.gaveUp = true;
      }
      return !this.gaveUp;
    };
    let writer: RunWriter;
    if (typeof output === 'object') {
      const node = this.#node<ShuffleNode>(output.shuffle);
      const route = await blaming(node, () => node.route(output.into, this.#context(output.shuffle)));
      writer = new RunWriter(output.into, route, node, this.#stepMemory, write);
    } else {
      writer = new RunWriter(1, () => 0, {}, this.#stepMemory, write);
    }
    for await (const batch of batches) {
      this.recordsOut += batch.length;
      if (!attempt(() => writer.add(batch))) return;
    }
    this.hasSpilled = writer.spilled;
    attempt(() => writer.flush());
  }

  async close(): Promise<void> {
    await this.#chain?.close();
  }

  #read(): Batches<unknown> | Iterable<Batch> {
    const [{ head, input }, { host }] = [this.task, this];
    const node = this.#node(head);
    if ('part' in input) return (node as SourceNode).read(input.part, this.#context(head));
    if ('batches' in input) return input.batches;
    const counting = { read: (run: Run) => host.read(run, host.advance) };
    if (node.kind !== 'shuffle' || !node.order) return batchesIn(input.runs, counting);
    const runs = input.runs.map(counting.read);
    const widest = runs.length > 2 ? input.runs.reduce((most, run) => Math.max(most, host.widest(run)), 0) : 0;
    return mergeRuns(runs, node.order, this.executor.resources.taskMemory * MERGE_SHARE, () => host.spool(), widest);
  }

  #context(placed: Placed): StepContext {
    const { task, executor, host } = this;
    const { resources, cache, pacer } = executor;
    const node = this.#node(placed);
    const listed = (broadcast: Broadcast<unknown>): BroadcastSpec => {
      const spec = specOf(broadcast);
      if (node.broadcasts.includes(spec)) return spec;
      throw new UsageError(
        `step "${node.name}" reads a broadcast that it does not list. Add it to the step's \`broadcasts\`.`,
      );
    };
    const get = (spec: BroadcastSpec): unknown => cache.get(spec, task.broadcasts, host);
    const scan = (spec: BroadcastSpec): Iterable<Batch> => tidying(cache.scan(spec, task.broadcasts, host), pacer);
    const context: Omit<StepContext, 'signal'> & Hosted = {
      partition: placed.partition,
      partitions: placed.partitions,
      memory: this.#stepMemory,
      resources,
      [HOST]: host,
      get: <V>(broadcast: Broadcast<V>) => blaming(node, () => get(listed(broadcast)) as V),
      scan: <T>(broadcast: Broadcast<readonly T[]>) => scan(listed(broadcast)) as Iterable<readonly T[]>,
      spool: host.spool,
      count: host.count,
      advance: host.advance,
      show: host.show,
      notice: (text) => host.notice(text),
      warn: (text) => host.notice(text, true),
      readsStream: task.readsStream,
      pace: host.pace,
      sorted: <T>(batches: Iterable<readonly T[]>, order: Ordering, memory: number) =>
        sortWithin(batches, order, memory, () => host.spool()) as Iterable<readonly T[]>,
      nest: (graph, memory) => this.nest(graph, memory, { executor, host, broadcasts: { get, scan } }),
    };
    return Object.defineProperty(context, 'signal', LAZY_SIGNAL) as typeof context & StepContext;
  }

  #node<Node extends GraphNode>({ node }: Placed): Node {
    return this.executor.graph.nodes[node] as Node;
  }
}

async function blaming<T>(node: GraphNode, action: () => T | Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw blame(error, node);
  }
}

function* tidying(batches: Iterable<Batch>, pacer: Pacer): Generator<Batch> {
  for (const batch of batches) {
    pacer.tidy();
    yield batch;
  }
}
