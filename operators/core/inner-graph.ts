import { broadcast } from '../broadcast.js';
import { source } from '../io/source.js';
import type { Batch, Broadcast } from './context.js';
import { Dataset } from './dataset.js';
import { UsageError } from './errors.js';
import { broadcastOf, dependenciesOf, type BroadcastSpec, type GraphNode, type InnerGraph } from './graph.js';

export interface Inner {
  readonly graph: InnerGraph;
  /** What the step that runs the graph has to list. */
  readonly broadcasts: readonly Broadcast<unknown>[];
}

/**
 * The graph that an operator makes of one key's values. What it takes from elsewhere, such as the other side of a join, is
 * computed once by the job, and reaches each key as a broadcast. `name` is that of `perKey` or `windowed`.
 */
export function innerGraphOf<T>(name: string, operator: (records: Dataset<T>) => Dataset<unknown>): Inner {
  if (typeof operator !== 'function') throw new UsageError(`${name} takes an operator, such as distinct().`);
  const records = source<never, T>({
    name,
    splits: () =>
      Promise.reject(new UsageError(`the records that ${name} passes on can be read only by its operator.`)),
    read: () => [],
  });
  const output = operator(records);
  const known = new Map<GraphNode, boolean>([[records.node, true]]);
  function isInside(node: GraphNode): boolean {
    if (!known.has(node)) known.set(node, dependenciesOf(node).map(isInside).includes(true));
    return known.get(node) === true;
  }
  if (!(output instanceof Dataset) || !isInside(output.node))
    throw new UsageError(`the operator of ${name} must return a dataset that is made from the one that it gets.`);

  const outside = new Map<GraphNode, Broadcast<Batch>>();
  const shared = new Set<BroadcastSpec>();
  for (const node of [...known.keys()].filter(isInside)) {
    for (const input of node.inputs) if (!isInside(input)) outside.set(input, broadcast(new Dataset(input)));
    for (const spec of node.broadcasts) if (!isInside(spec.node)) shared.add(spec);
  }
  return {
    graph: { input: records.node, output: output.node, outside, shared },
    broadcasts: [...outside.values(), ...Array.from(shared, (spec) => broadcastOf(spec))],
  };
}
