/**
 * A job within a task, which `perKey` and `windowed` run for each key. It has the planner and the task body of any job.
 * Its tasks run one after another, and their runs stay in memory as far as they fit, unserialised. The rest go to spools of
 * the outer task, which also does the watching, the counting and the cancelling.
 */
import type { Batch, Batches, Spool } from '../../operators/core/context.js';
import { specOf, type GraphNode, type InnerGraph, type NestedJob } from '../../operators/core/graph.js';
import { withListsLoaded } from '../../operators/core/spilled-list.js';
import { estimate } from '../../operators/core/weigh.js';
import { GraphIndex } from '../plan/graph-index.js';
import { Planner, type Scheduler, type Stage } from '../plan/planner.js';
import type { Run } from '../shuffle/block-file.js';
import type { WriteRun } from '../shuffle/run-writer.js';
import { BroadcastCache } from './broadcast-cache.js';
import type { Executor } from './executor.js';
import { TaskBody, type Nest, type Surroundings } from './task-body.js';
import type { BroadcastInputs, TaskHost } from './task.js';

export const nestJob: Nest = (graph, memory, within) => new JobInTask(graph, memory, within);

/** The share of the job's memory for the runs that it holds. Each of its tasks may take the rest. */
const RUNS_SHARE = 1 / 7;

interface HeldRun extends Run {
  readonly batches: () => Iterable<Batch>;
  /** The bytes of its largest batch. */
  readonly widest: number;
}

function heldRun(partition: number, length: number, batches: HeldRun['batches'], widest = 0): HeldRun {
  return { partition, file: '', offset: 0, length, batches, widest };
}

class JobInTask implements NestedJob, Scheduler, TaskHost {
  readonly #executor: Executor;
  readonly #outer: TaskHost;
  /** The records of the nodes that the outer job has computed. */
  readonly #given = new Map<GraphNode, HeldRun>();
  readonly pace: TaskHost['pace'];
  readonly count: TaskHost['count'];
  // Of the current key:
  #room = 0;
  #written: Run[] = [];
  #spools: Spool<unknown>[] = [];
  #ended: AbortController | undefined;

  constructor(
    private readonly inner: InnerGraph,
    private readonly memory: number,
    { executor, host, broadcasts }: Surroundings,
  ) {
    const graph = new GraphIndex([inner.output]);
    const resources = { workers: 1, partitions: undefined, taskMemory: Math.floor(memory * (1 - RUNS_SHARE)) };
    const cache = new BroadcastCache(graph, resources, executor.pacer, {
      ...broadcasts,
      has: (spec) => inner.shared.has(spec),
    });
    this.#executor = { graph, resources, cache, pacer: executor.pacer, portable: false };
    [this.#outer, this.pace, this.count] = [host, host.pace, host.count];
    for (const [node, broadcast] of inner.outside) {
      const batches = (): Iterable<Batch> => broadcasts.scan(specOf(broadcast));
      let bytes = 0;
      for (const batch of batches()) bytes += estimate(batch);
      this.#given.set(node, heldRun(0, bytes, batches));
    }
  }

  async *run(records: Iterable<Batch>, bytes: number): Batches<unknown> {
    const { graph, cache } = this.#executor;
    this.#given.set(
      this.inner.input,
      heldRun(0, bytes, () => records),
    );
    this.#room = this.memory * RUNS_SHARE;
    let body: TaskBody | undefined;
    try {
      const stage = await new Planner(this.#executor, this, this.#given).resultStage(this.inner.output);
      for (const index of stage.pieces.keys()) {
        body = new TaskBody(stage.task(index), this.#executor, this, nestJob);
        yield* await body.open();
        await body.close();
      }
    } finally {
      this.#ended?.abort();
      this.#ended = undefined;
      await body?.close();
      for (const spool of this.#spools.splice(0)) spool.discard();
      graph.forgetExpansions();
      cache.clear();
    }
  }

  // What the planner asks of its job.

  async store(stage: Stage): Promise<Run[][]> {
    const runs: Run[][] = [];
    for (const index of stage.pieces.keys()) {
      const body = new TaskBody(stage.task(index), this.#executor, this, nestJob);
      runs.push((this.#written = []));
      try {
        await body.store();
      } finally {
        await body.close();
      }
    }
    return runs;
  }

  async withBroadcasts<T>(broadcasts: () => BroadcastInputs, action: (inputs: BroadcastInputs) => T): Promise<T> {
    return action(broadcasts());
  }

  // What a task asks of its host.

  get signal(): AbortSignal {
    if (!this.#ended) {
      const [own, outer] = [(this.#ended = new AbortController()), this.#outer.signal];
      outer.addEventListener('abort', () => own.abort(outer.reason), { signal: own.signal });
    }
    return this.#ended.signal;
  }

  read(run: Run): Iterable<Batch> {
    return (run as HeldRun).batches();
  }

  widest(run: Run): number {
    return (run as HeldRun).widest;
  }

  readonly write: WriteRun = (partition, batches, bytes) => {
    let stored: Iterable<Batch>;
    let widest = 0;
    if (bytes <= this.#room) {
      this.#room -= bytes;
      stored = Array.from(batches, (batch) => withListsLoaded(batch, false));
    } else {
      const spool = (stored = this.spool());
      for (const batch of batches) {
        spool.write(batch);
        widest = Math.max(widest, estimate(batch));
      }
    }
    this.#written.push(heldRun(partition, bytes, () => stored, widest));
  };

  readonly spool = <T>(memory?: number): Spool<T> => {
    const spool = this.#outer.spool<T>(memory);
    this.#spools.push(spool);
    return spool;
  };

  readonly advance = (): void => undefined;
  readonly show = (): void => undefined;

  notice(text: string, isWarning?: boolean): void {
    this.#outer.notice(text, isWarning);
  }
}
