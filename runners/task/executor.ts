import type { Resources } from '../../operators/core/context.js';
import type { WindowFigures } from '../../operators/core/graph.js';
import type { GraphIndex } from '../plan/graph-index.js';
import { BroadcastCache } from './broadcast-cache.js';
import { Pacer } from './pacer.js';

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
  /** In the driver: what ends endless streams, and where the tasks that read streams list themselves. */
  readonly drain?: AbortSignal;
  readonly streamTasks?: StreamTask[];
}

/** What a task that reads a stream shows while it runs. */
export interface StreamTask {
  recordsIn(): number;
  readonly windows: readonly (() => WindowFigures)[];
  /** They are the job's once the task has ended. */
  counters(): Iterable<[string, number]>;
}

/** `bytes` is what the process may hold resident. */
export function executorFor(
  graph: GraphIndex,
  resources: Resources,
  bytes: number,
  portable: boolean,
  drain?: AbortSignal,
): Executor {
  const pacer = new Pacer(bytes);
  return {
    graph,
    resources,
    cache: new BroadcastCache(graph, resources, pacer),
    pacer,
    portable,
    drain,
    streamTasks: [],
  };
}
