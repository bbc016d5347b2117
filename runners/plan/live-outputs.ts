/**
 * Plans a job with several results, some of which come straight from streams that may never end. Those must all run at once.
 * The steps from the streams to those results form trees. Each branch of a tree is a task of the driver, which hands its
 * batches to the branches that grow from it. What another result needs of a tree is stored by one more branch.
 */
import type { Batch } from '../../operators/core/context.js';
import { dependenciesOf, type GraphNode, type SourceNode, type TransformNode } from '../../operators/core/graph.js';
import { Handoff } from '../job/handoff.js';
import type { Task } from '../task/task.js';
import type { GraphIndex } from './graph-index.js';
import { isEndless, type Planner, type Stage } from './planner.js';

export interface Branch {
  readonly stage: Stage;
  /** Where its input comes from, unless it reads the stream itself. */
  readonly from?: Handoff<Batch>;
  /** Its records are a result, by that one's number, or go to further branches, or are stored as those of a node. */
  readonly to: number | readonly Handoff<Batch>[] | { readonly stored: GraphNode };
}

/** The numbers of the results that need no endless stream, the branches of the live ones, and those that wait for a stream's end. */
export interface Schedule {
  readonly first: readonly number[];
  branches(): Promise<Branch[]>;
  readonly last: readonly number[];
}

type Flow = 'finite' | 'live' | 'waits';
/** Where a node's records go: to a later node, to a result, or into storage. */
type Way = GraphNode | number | 'store';

export async function scheduleOf(graph: GraphIndex, planner: Planner): Promise<Schedule> {
  const all = [...graph.roots.keys()];
  const plain = { first: all, branches: async () => [], last: [] };
  if (all.length === 1) return plain;
  const tree = new LiveTrees(graph, planner);
  const flows: Flow[] = [];
  for (const root of graph.roots) flows.push(await tree.flowOf(root));
  if (!flows.includes('live')) return plain;
  const [first, live, last] = ['finite', 'live', 'waits'].map((flow) => all.filter((root) => flows[root] === flow));
  return { first, branches: () => tree.branches(live, last), last };
}

class LiveTrees {
  readonly #flows = new Map<GraphNode, Flow>();
  readonly #ways = new Map<GraphNode, Way[]>();

  constructor(
    private readonly graph: GraphIndex,
    private readonly planner: Planner,
  ) {}

  /** It expands each `adapt` that needs no endless stream, and reads none. */
  async flowOf(node: GraphNode): Promise<Flow> {
    // The wait unwinds the call stack, since a chain may be deeper than that.
    const flow = (await Promise.resolve(this.#flows.get(node))) ?? (await this.#findFlow(node));
    this.#flows.set(node, flow);
    return flow;
  }

  async #findFlow(node: GraphNode): Promise<Flow> {
    if (node.kind === 'source') {
      const splits = await this.planner.splitsOf(node);
      return !splits.some(isEndless) ? 'finite' : splits.length === 1 ? 'live' : 'waits';
    }
    if (node.kind === 'persist' && this.planner.isKept(node)) return 'finite';
    let waits = false;
    for (const { from, node: read } of node.broadcasts) {
      const flow = await this.flowOf(read);
      waits ||= flow === 'waits' || (flow === 'live' && from !== 'liveness');
    }
    if (node.kind === 'adapt' && !waits) return this.flowOf(await this.planner.expand(node));
    for (const input of node.inputs) {
      const flow = await this.flowOf(input);
      if (node.kind === 'transform' && !waits) return flow;
      waits ||= flow !== 'finite';
    }
    return waits ? 'waits' : 'finite';
  }

  async branches(live: readonly number[], waiting: readonly number[]): Promise<Branch[]> {
    for (const root of live) this.#addWay(this.graph.roots[root], root);
    const needed = new Set(waiting.map((root) => this.graph.roots[root]));
    for (const node of needed) {
      const ways = this.#ways.get(node);
      if (!ways) for (const input of this.#expanded(node) ?? dependenciesOf(node)) needed.add(input);
      else if (node.kind === 'source') ways.push('store');
      else {
        ways.push('store');
        // The records of a step may not be storable, and are then computed again from those of the source.
        needed.add(this.#sourceOf(node));
      }
    }
    const branches: Branch[] = [];
    for (const [node, ways] of this.#ways) if (node.kind === 'source') await this.#grow(branches, node, ways);
    return branches;
  }

  #expanded(node: GraphNode): GraphNode[] | undefined {
    const expansion = node.kind === 'adapt' && this.graph.expansions.get(node);
    return expansion ? [expansion] : undefined;
  }

  #before(node: GraphNode): GraphNode {
    return (this.#expanded(node) ?? node.inputs)[0];
  }

  #sourceOf(node: GraphNode): GraphNode {
    while (node.kind !== 'source') node = this.#before(node);
    return node;
  }

  #addWay(from: GraphNode, to: Way): void {
    for (let [node, way] = [from, to]; node; [node, way] = [this.#before(node), node]) {
      const known = this.#ways.get(node);
      if (known) return void known.push(way);
      this.#ways.set(node, [way]);
    }
  }

  async #grow(branches: Branch[], head: GraphNode, ways: readonly Way[], from?: Handoff<Batch>): Promise<void> {
    const steps: TransformNode[] = [];
    let last = head;
    while (ways.length === 1 && typeof ways[0] === 'object') {
      last = ways[0];
      if (last.kind === 'transform') steps.push(last);
      ways = this.#ways.get(last) as Way[];
    }
    const readers = ways.length > 1 ? ways.map(() => new Handoff<Batch>()) : [];
    const isStored = ways.length === 1 && ways[0] === 'store';
    const input: Task['input'] = from
      ? { batches: from }
      : { part: (await this.planner.splitsOf(head as SourceNode))[0].part };
    const output = !isStored ? 'deliver' : last.kind === 'source' ? 'store' : 'share';
    const stage = await this.planner.liveStage(head, input, steps, output);
    branches.push({
      stage,
      from,
      to: isStored ? { stored: last } : readers.length > 0 ? readers : (ways[0] as number),
    });
    for (const [index, reader] of readers.entries()) await this.#grow(branches, last, [ways[index]], reader);
  }
}
