import type { Resources } from '../../operators/core/context.js';
import { BasketflowError } from '../../operators/core/errors.js';
import type { AdaptNode, GraphNode } from '../../operators/core/graph.js';
import { blame } from '../task/blame.js';

/**
 * Numbers the nodes of a graph by its shape alone, inputs first. The driver and each worker index their own copy, and
 * expand its `adapt` nodes in the same order, so a number means the same step everywhere.
 */
export class GraphIndex {
  readonly nodes: GraphNode[] = [];
  readonly expansions = new Map<AdaptNode, GraphNode>();
  readonly #ids = new Map<GraphNode, number>();

  constructor(readonly roots: readonly GraphNode[]) {
    for (const root of roots) this.#add(root);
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

  /** A line for each node from `first` on. Equal graphs give equal lines. */
  fingerprint(first: number): string[] {
    return this.nodes.slice(first).map((node) => {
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
      for (const broadcast of node.broadcasts) stack.push(broadcast.node, broadcast.node);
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

export function dependenciesOf(node: GraphNode): GraphNode[] {
  return [...node.inputs, ...node.broadcasts.map((broadcast) => broadcast.node)];
}
