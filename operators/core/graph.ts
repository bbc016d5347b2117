/** The primitives that every operator is composed from, and all that a runner has to know. */
import type { FileRange } from '../io/input-file.js';
import type { Batch, Batches, Broadcast, Ordering, Resources, TaskContext } from './context.js';

interface NodeBase {
  /** For plans and errors: the operator's name, unless `named` has replaced it. */
  name: string;
  readonly inputs: readonly GraphNode[];
  /** The broadcasts that this node reads. */
  readonly broadcasts: readonly BroadcastSpec[];
  /** The stack at the point where the operator was called. */
  readonly site?: CallSite;
}

export interface CallSite {
  readonly stack?: string;
}

export function callSite(): CallSite {
  const site = {};
  Error.captureStackTrace(site);
  return site;
}

/** One partition of a source. `part` is plain data that tells `read` which one. */
export interface Split<Part = unknown> {
  readonly part: Part;
  /** About how many bytes it holds. */
  readonly bytes: number;
  /** How many bytes of files it reads, if they are compressed. */
  readonly storedBytes?: number;
  /**
   * Set for a stream, which only the driver can read, and only once. A `divisible` one may be copied to disk and cut
   * between any two batches, to give every worker a share.
   */
  readonly stream?: 'whole' | 'divisible';
  readonly ends?: boolean;
  readonly isFilled?: boolean;
}

/**
 * Starts the name of a counter that is a source's own business. It stays out of the statistics, and a later task's value
 * replaces an earlier one's, so its name must say whose it is.
 */
export const PRIVATE_COUNTER = '\0';

/** Turns the private counters of a job that has run to its end into notices. One given to `warn` is shown even if nobody listens. */
export type Conclusion = (counters: ReadonlyMap<string, number>, warn: (text: string) => void) => readonly string[];

export interface SourceNode<Part = unknown> extends NodeBase {
  readonly kind: 'source';
  /** Set when no worker ever reads it. */
  readonly staysInDriver?: boolean;
  /** Called once, in the driver. `signal` fires when the job ends, however it ends. */
  splits(resources: Resources, signal: AbortSignal, atEnd: (conclude: Conclusion) => void): Promise<Split<Part>[]>;
  /** The ranges of files that a part reads, for a runner that has to bring them and the task together. */
  rangesOf?(part: Part): FileRange[];
  read(part: Part, context: TaskContext): Batches<unknown> | Iterable<Batch>;
}

/** What a transform sees, beyond what a user's function does. */
export interface StepContext extends TaskContext {
  /** Prepares to run a graph within this task, any number of times, in `memory` bytes. */
  nest(graph: InnerGraph, memory: number): NestedJob;
  /** Has `onProgress` show the state of this step's windows. */
  show(windows: () => WindowFigures): void;
}

export interface WindowFigures {
  readonly watermark: number;
  readonly openWindows: number;
}

export interface NestedJob {
  /** The graph's results for `records`, which are about `bytes` in size. One run must end before the next starts. */
  run(records: Iterable<Batch>, bytes: number): Batches<unknown>;
}

/** Either a function of each batch, which fuses with its neighbours into one call, or of the whole partition. */
export type Step =
  | { readonly each: (batch: Batch) => Batch | Promise<Batch> }
  | { readonly all: (batches: Batches<unknown>) => Batches<unknown> };

/** Folds partial results, in their order, into fewer that mean the same. It must not change them. */
export type MergePartials<P = unknown> = (partials: Iterable<readonly P[]>, context: TaskContext) => Batches<P>;

export interface TransformNode extends NodeBase {
  readonly kind: 'transform';
  /** Whether the step holds records between batches, and so takes a share of the task's memory. */
  readonly holds: boolean;
  /** Set when its records are wanted while a stream is still open. */
  readonly isLive?: boolean;
  /** Set when what it makes of a record depends on no other record. */
  readonly isPerRecord?: boolean;
  /** Set when it folds its records into partial results. */
  readonly merge?: MergePartials;
  open(context: StepContext): Step | Promise<Step>;
}

/** Moves each record to the partition that `route` names. Records that tie in `order` keep their input order. */
export interface ShuffleNode extends NodeBase {
  readonly kind: 'shuffle';
  /** Left open, the job chooses from the size of the input. */
  readonly partitions: number | BroadcastSpec | undefined;
  readonly order: Ordering | undefined;
  /** Whether every record is a plain array of one length, which has a faster encoding. */
  readonly tuples: boolean;
  route(partitions: number, context: TaskContext): Route | Promise<Route>;
}

export type Route = (record: unknown) => number;

/** `persist` keeps its input's partitions on disk; `union` lists its inputs' partitions one after another. */
export interface PlainNode extends NodeBase {
  readonly kind: 'persist' | 'union';
  /** Set for a `persist` that outlives its job. One that is `fragile` outlives only a job that runs to its end. */
  readonly keeping?: { readonly fragile: boolean; release?(): void };
}

/** Stands for the graph that `expand` builds once the value of its one broadcast is known. */
export interface AdaptNode extends NodeBase {
  readonly kind: 'adapt';
  expand(value: unknown, resources: Resources): GraphNode;
}

export type GraphNode = SourceNode | TransformNode | ShuffleNode | PlainNode | AdaptNode;

/** A graph that a step runs within its task. `outside` stands in for the nodes that do not depend on `input`. */
export interface InnerGraph {
  readonly input: GraphNode;
  readonly output: GraphNode;
  readonly outside: ReadonlyMap<GraphNode, Broadcast<Batch>>;
  /** The job's own broadcasts, which its steps read. */
  readonly shared: ReadonlySet<BroadcastSpec>;
}

export function dependenciesOf(node: GraphNode): GraphNode[] {
  return [...node.inputs, ...node.broadcasts.map((broadcast) => broadcast.node)];
}

/** A value made from all the records of `node`, or from their size in bytes. `liveness` is 1 if they come from one stream. */
export interface BroadcastSpec {
  readonly node: GraphNode;
  readonly from: 'records' | 'size' | 'liveness';
  /** Set for a value that is derived from another. */
  readonly derived?: {
    readonly parent: BroadcastSpec;
    derive(this: void, value: unknown, resources: Resources): unknown;
  };
  /** What to tell the user when the records do not fit in memory. */
  readonly tooLarge?: string;
}

class SpecifiedBroadcast<V> implements Broadcast<V> {
  constructor(readonly spec: BroadcastSpec) {}

  map<W>(derive: (value: V, resources: Resources) => W): Broadcast<W> {
    return new SpecifiedBroadcast({ ...this.spec, derived: { parent: this.spec, derive } });
  }
}

export function broadcastOf<V>(spec: BroadcastSpec): Broadcast<V> {
  return new SpecifiedBroadcast(spec);
}

export function specOf(broadcast: Broadcast<unknown>): BroadcastSpec {
  return (broadcast as SpecifiedBroadcast<unknown>).spec;
}
