/** The task body: reads one partition, passes it through the fused steps, and writes it out. Every runner calls it. */
import { setMaxListeners } from 'node:events';
import type { Batch, Batches, Broadcast, Ordering, Pace, Resources, Spool } from '../../operators/core/context.js';
import { UsageError } from '../../operators/core/errors.js';
import {
  specOf,
  type BroadcastSpec,
  type GraphNode,
  type ShuffleNode,
  type SourceNode,
  type StepContext,
  type TransformNode,
} from '../../operators/core/graph.js';
import { ListTooLarge, withListsLoaded } from '../../operators/core/spilled-list.js';
import { CannotTravel, weigh } from '../../operators/core/weigh.js';
import { withCounters } from '../../operators/counter.js';
import type { GraphIndex } from '../plan/graph-index.js';
import { BlockFile, widestBlock, type Run } from '../shuffle/block-file.js';
import { mergeRuns } from '../shuffle/merge-runs.js';
import { RunWriter } from '../shuffle/run-writer.js';
import { sortWithin } from '../shuffle/sort-within.js';
import { FileSpool } from '../shuffle/spool.js';
import { blame } from './blame.js';
import { batchesIn, BroadcastCache, broadcastKey } from './broadcast-cache.js';
import { Chain, type OpenStep } from './chain.js';
import { InlineRun } from './inline-run.js';
import { Pacer } from './pacer.js';
import { watchForStalls } from './stall-watch.js';
import type { Placed, Task, TaskHost, TaskReport } from './task.js';

/** What a process keeps between the tasks of one job. */
export interface Executor {
  readonly graph: GraphIndex;
  readonly resources: Resources;
  readonly cache: BroadcastCache;
  readonly pacer: Pacer;
  /** Whether the job could run on workers. Then its results must be able to travel, wherever it does run. */
  readonly portable: boolean;
  /** In a worker, says what a task has changed that other processes do not see. */
  readonly findChanges?: () => string | undefined;
}

/** `bytes` is what the process may hold resident. */
export function executorFor(graph: GraphIndex, resources: Resources, bytes: number, portable: boolean): Executor {
  return { graph, resources, cache: new BroadcastCache(graph, resources), pacer: new Pacer(bytes), portable };
}

export async function runTask(task: Task, executor: Executor, host: TaskHost): Promise<TaskReport> {
  const running = new RunningTask(task, executor, host);
  try {
    return await withCounters(running.count, () => running.run());
  } finally {
    await running.close();
  }
}

/** The share of a task's memory that goes to the blocks being merged for it. */
const MERGE_SHARE = 1 / 4;

/** How often a task says how far it has read. */
const REPORT_MILLISECONDS = 100;

class RunningTask {
  readonly #ended = new AbortController();
  readonly #files = new Set<BlockFile>();
  readonly #counters = new Map<string, number>();
  readonly #stepMemory: number;
  #chain: Chain | undefined;
  #recordsIn = 0;
  #recordsOut = 0;
  #spilledBytes = 0;
  #bytesRead = 0;
  #reported = performance.now();
  #pauses = 0;
  #gaveUp = false;
  readonly #pace: Pace = {
    isOver: false,
    isDue: () => this.executor.pacer.isDue(),
    pause: () => (this.#pauses++, this.executor.pacer.pace(this.#ended.signal)),
  };

  constructor(
    private readonly task: Task,
    private readonly executor: Executor,
    private readonly host: TaskHost,
  ) {
    setMaxListeners(0, this.#ended.signal);
    const { steps, output } = task;
    const sorts = typeof output === 'object' && this.#node<ShuffleNode>(output.shuffle).order !== undefined;
    const holders = steps.filter((step) => this.#node<TransformNode>(step).holds).length + Number(sorts);
    this.#stepMemory = Math.floor(executor.resources.taskMemory / Math.max(1, holders));
  }

  readonly count = (name: string, amount = 1): void => {
    this.#counters.set(name, (this.#counters.get(name) ?? 0) + amount);
  };

  readonly #advance = (bytes: number): void => {
    this.#bytesRead += bytes;
    if (performance.now() - this.#reported < REPORT_MILLISECONDS) return;
    this.#reported = performance.now();
    this.host.onRead(this.#bytesRead);
  };

  async run(): Promise<TaskReport> {
    const started = performance.now();
    const { signal } = this.host;
    signal.throwIfAborted();
    // A step may be waiting for something that never comes, so cancelling does not wait for the steps.
    const cancelled = new Promise<never>((_, reject) => {
      const fail = (error: Error): void => ((this.#pace.isOver = true), reject(error), this.#ended.abort());
      signal.addEventListener('abort', () => fail(signal.reason as Error), { signal: this.#ended.signal });
      const waitingFor = (): GraphNode | undefined => {
        const node = this.#chain?.waitingFor;
        return node?.kind === 'transform' ? node : undefined;
      };
      const warn = (text: string): void => this.host.notice(text, true);
      watchForStalls({ waitingFor, progress: () => this.#pauses, fail, warn }, this.#ended.signal);
    });
    await Promise.race([this.#pump(), cancelled]);
    const changes = this.executor.findChanges?.();
    if (changes) this.host.notice(changes, true);
    return {
      seconds: (performance.now() - started) / 1000,
      recordsIn: this.#recordsIn,
      recordsOut: this.#recordsOut,
      spilledBytes: [...this.#files].reduce((sum, file) => sum + file.size, this.#spilledBytes),
      counters: this.#counters,
      gaveUp: this.#gaveUp,
    };
  }

  async close(): Promise<void> {
    this.#pace.isOver = true;
    this.#ended.abort();
    await this.#chain?.close();
    for (const file of this.#files) file.remove();
  }

  async #pump(): Promise<void> {
    const { head, steps, output } = this.task;
    const countInput = (batch: Batch): Batch => ((this.#recordsIn += batch.length), batch);
    const placed = typeof output === 'object' ? [...steps, output.shuffle] : steps;
    this.executor.cache.holdOnly(placed.flatMap((step) => this.#node(step).broadcasts));
    const open: OpenStep[] = [{ node: this.#node(head), step: { each: countInput } }];
    for (const step of steps) {
      const node = this.#node<TransformNode>(step);
      open.push({ node, step: await blaming(node, () => node.open(this.#context(step))) });
    }
    this.#chain = new Chain(
      this.#node(head),
      () => this.#read(),
      open,
      () => this.#pace.pause(),
    );
    const last = this.#node(placed.at(-1) ?? head);
    await (output === 'deliver' ? this.#deliver(this.#chain, last) : this.#store(this.#chain, last));
  }

  #read(): Batches<unknown> | Iterable<Batch> {
    const { head, input } = this.task;
    const node = this.#node(head);
    if ('part' in input) return (node as SourceNode).read(input.part, this.#context(head));
    const counting = { read: (run: Run) => tally(this.host.read(run), ({ payload }) => this.#advance(payload.length)) };
    if (node.kind !== 'shuffle' || !node.order) return batchesIn(input.runs, counting);
    const runs = input.runs.map((run) => batchesIn([run], counting));
    const widest = runs.length > 2 ? input.runs.reduce((most, run) => Math.max(most, widestBlock(run)), 0) : 0;
    return mergeRuns(runs, node.order, this.executor.resources.taskMemory * MERGE_SHARE, () => this.#spool(0), widest);
  }

  async #deliver(batches: Batches<unknown>, last: GraphNode): Promise<void> {
    for await (const made of batches) {
      if (made.length === 0) continue;
      const batch = withListsLoaded(made, true);
      if (this.executor.portable) await blaming(last, () => weigh(batch));
      this.#recordsOut += batch.length;
      this.#ended.signal.throwIfAborted();
      await this.host.deliver(batch);
    }
  }

  async #store(batches: Batches<unknown>, last: GraphNode): Promise<void> {
    const { output } = this.task;
    let written = 0;
    const write: TaskHost['write'] = (partition, blocks) => {
      this.#ended.signal.throwIfAborted();
      this.host.write(
        partition,
        tally(blocks, ({ payload }) => (written += payload.length)),
      );
    };
    const attempt = (action: () => void): boolean => {
      try {
        action();
      } catch (error) {
        if (output !== 'share' || !(error instanceof CannotTravel || error instanceof ListTooLarge))
          throw blame(error, last);
        this.#gaveUp = true;
      }
      return !this.#gaveUp;
    };
    let writer = new RunWriter(1, () => 0, {}, this.#stepMemory, write);
    if (typeof output === 'object') {
      const node = this.#node<ShuffleNode>(output.shuffle);
      const route = await blaming(node, () => node.route(output.into, this.#context(output.shuffle)));
      writer = new RunWriter(output.into, route, node, this.#stepMemory, write);
    }
    for await (const batch of batches) {
      this.#recordsOut += batch.length;
      if (!attempt(() => writer.add(batch))) return;
    }
    if (writer.spilled) this.#spilledBytes += written;
    attempt(() => writer.flush());
  }

  #context(placed: Placed): StepContext {
    const { graph, resources, cache, pacer } = this.executor;
    const node = this.#node(placed);
    const listed = (broadcast: Broadcast<unknown>): BroadcastSpec => {
      const spec = specOf(broadcast);
      if (node.broadcasts.includes(spec)) return spec;
      throw new UsageError(
        `step "${node.name}" reads a broadcast that it does not list. Add it to the step's \`broadcasts\`.`,
      );
    };
    const context: StepContext = {
      partition: placed.partition,
      partitions: placed.partitions,
      memory: this.#stepMemory,
      resources,
      signal: this.#ended.signal,
      get: <V>(broadcast: Broadcast<V>) =>
        blaming(node, () => cache.get(listed(broadcast), this.task.broadcasts, this.host) as V),
      scan: <T>(broadcast: Broadcast<readonly T[]>) => {
        const batches = batchesIn(
          this.task.broadcasts[broadcastKey(listed(broadcast), graph)] as readonly Run[],
          this.host,
        );
        return tally(batches, () => pacer.tidy()) as Iterable<readonly T[]>;
      },
      spool: (memory = 0) => this.#spool(memory),
      count: this.count,
      advance: this.#advance,
      notice: (text) => this.host.notice(text),
      warn: (text) => this.host.notice(text, true),
      pace: this.#pace,
      sorted: <T>(batches: Iterable<readonly T[]>, order: Ordering, memory: number) =>
        sortWithin(batches, order, memory, () => this.#spool(0)) as Iterable<readonly T[]>,
      inline: (inner, records, memory) => new InlineRun(inner, records, memory, context).results(),
    };
    return context;
  }

  #spool<T>(memory: number): Spool<T> {
    const file = new BlockFile(() => {
      this.#ended.signal.throwIfAborted();
      this.#files.add(file);
      return this.host.scratchFile();
    });
    const forget = (): void => void (this.#files.delete(file) && (this.#spilledBytes += file.size));
    return new FileSpool(file, memory, () => this.executor.pacer.tidy(), forget);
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

function* tally<T>(values: Iterable<T>, see: (value: T) => void): Generator<T> {
  for (const value of values) {
    see(value);
    yield value;
  }
}
