import type { Resources } from '../../operators/core/context.js';
import { BasketflowError } from '../../operators/core/errors.js';
import { dependenciesOf, type AdaptNode, type GraphNode } from '../../operators/core/graph.js';
import { blame } from '../task/blame.js';

/**
 * Numbers the nodes of a graph by its shape alone, inputs first. The driver and each worker index their own copy, and
 * expand its `adapt` nodes in the same order, so a number means the same step everywhere.
 */
export class GraphIndex {
  readonly nodes: GraphNode[] = [];
  readonly expansions = new Map<AdaptNode, GraphNode>();
  /** The nodes that there are before any `adapt` is expanded. */
  readonly firstNodes: readonly GraphNode[];
  /** The steps after which the ways to different results part. Each would be computed once for each. */
  readonly forks = new Set<GraphNode>();
  readonly #ids = new Map<GraphNode, number>();

  constructor(readonly roots: readonly GraphNode[]) {
    for (const root of roots) this.#add(root);
    this.firstNodes = [...this.nodes];
    if (roots.length > 1) this.#findForks();
  }

  /** Follows each result back to the stored datasets and the forks that it reads, and those in turn. */
  #findForks(): void {
    const readers = new Map<GraphNode, Set<number>>();
    const read = (node: GraphNode, root: number): unknown =>
      readers.set(node, (readers.get(node) ?? new Set()).add(root));
    this.roots.forEach(read);
    for (const node of this.nodes.toReversed()) {
      const roots = [...(readers.get(node) ?? [])];
      if (roots.length > 1 && ['transform', 'adapt'].includes(node.kind)) this.forks.add(node);
      const stored = node.broadcasts.flatMap(({ from, node: own }) => (from === 'records' ? own : []));
      // What is computed once is computed for the first result that needs it.
      const passed = node.kind === 'union' ? roots : roots.sort((a, b) => a - b).slice(0, 1);
      for (const input of [...node.inputs, ...stored]) for (const root of passed) read(input, root);
    }
  }

  idOf(node: GraphNode): number {
    return this.#ids.get(node) as number;
  }

  expand(node: AdaptNode, value: unknown, resources: Resources): GraphNode {
    try {
      const expansion = node.expand(value, resources);
      this.#add(expansion);
      this.expansions.set(node, expansion);
      return expansion;
    } catch (error) {
      throw blame(error, node);
    }
  }

  /** Goes back to the graph as it was built, for a job that is run again on other records. */
  forgetExpansions(): void {
    for (const node of this.nodes.splice(this.firstNodes.length)) this.#ids.delete(node);
    this.expansions.clear();
  }

  /** A line for each node from `first` on. Equal graphs give equal lines. */
  fingerprint(first: number, end?: number): string[] {
    return this.nodes.slice(first, end).map((node) => {
      const partitions =
        node.kind === 'shuffle' && typeof node.partitions === 'number' ? ` into ${node.partitions}` : '';
      const inputs = dependenciesOf(node).map((input) => this.idOf(input) + 1);
      return `${node.name} (${node.kind}${partitions}${inputs.length > 0 ? ` of step ${inputs.join(', ')}` : ''})`;
    });
  }

  /** Refuses a graph that is not the driver's. */
  check(first: number, drivers: readonly string[]): void {
    const own = this.fingerprint(first);
    for (let index = 0; index < Math.max(own.length, drivers.length); index++) {
      if (own[index] === drivers[index]) continue;
      throw new BasketflowError(
        `the pipeline built a different graph in a worker: step ${first + index + 1} is ${drivers[index] ?? 'missing'} ` +
          `in the driver and ${own[index] ?? 'missing'} in the worker. Let its shape depend only on its arguments, ` +
          'not on the time, random numbers or the process.',
      );
    }
  }

  /** Whether more than one stage reads a source, or may do so once every `adapt` is expanded. */
  mayReadTwice(source: GraphNode): boolean {
    const reads = new Map<GraphNode, number>();
    const stack = [...this.roots];
    // A node passes each of its first two reads on to its inputs, unless it is stored, and so computed once.
    for (let node; (node = stack.pop());) {
      const count = (reads.get(node) ?? 0) + 1;
      reads.set(node, count);
      if (count > (node.kind === 'shuffle' || node.kind === 'persist' ? 1 : 2)) continue;
      const expansion = node.kind === 'adapt' ? this.expansions.get(node) : undefined;
      stack.push(...(expansion ? [expansion] : node.inputs));
      if (node.kind === 'adapt' && !expansion) stack.push(...node.inputs);
      for (const { from, node: read } of node.broadcasts) if (from !== 'liveness') stack.push(read, read);
    }
    return (reads.get(source) ?? 0) > 1;
  }

  /** With a stack of its own, since a chain may be deeper than the call stack. */
  #add(root: GraphNode): void {
    for (const stack = [root]; stack.length > 0;) {
      const node = stack[stack.length - 1];
      const unseen = dependenciesOf(node).find((input) => !this.#ids.has(input));
      if (unseen) stack.push(unseen);
      else if (!this.#ids.has(stack.pop() as GraphNode)) this.#ids.set(node, this.nodes.push(node) - 1);
    }
  }
}
