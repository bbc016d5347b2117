/** Finds out whether a window's operator starts with a combiner, so that the window can keep partial results in place of records. */
import { dependenciesOf, type GraphNode, type InnerGraph, type MergePartials } from '../graph.js';

export interface Combining {
  /** From records to partial results, and from those to the window's results. */
  readonly before: InnerGraph;
  readonly after: InnerGraph;
  readonly merge: MergePartials;
}

/** Only steps such as `map` may come before the combiner, and nothing else may read what they make. */
export function combiningOf(graph: InnerGraph): Combining | undefined {
  const readers = new Map<GraphNode, GraphNode[]>([[graph.output, []]]);
  for (const node of readers.keys()) {
    if (graph.outside.has(node)) continue;
    // The steps that a user's `adapt` will choose may read any dataset.
    if (node.kind === 'adapt' && node.broadcasts[0].from !== 'liveness') return undefined;
    for (const input of dependenciesOf(node)) readers.set(input, [...(readers.get(input) ?? []), node]);
  }
  for (let node = graph.input; ;) {
    const [next, other] = readers.get(node) ?? [];
    if (other || next?.kind !== 'transform') return undefined;
    if (next.merge) return { before: { ...graph, output: next }, after: { ...graph, input: next }, merge: next.merge };
    if (!next.isPerRecord) return undefined;
    node = next;
  }
}
