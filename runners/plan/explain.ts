import type { Work } from '../../operators/core/engine.js';
import type { GraphNode } from '../../operators/core/graph.js';
import { GraphIndex } from './graph-index.js';

/** The stages of a job in an order in which they can run, from the graph alone. No input is read. */
export function explain({ roots }: Work): string {
  const stages = new Map<GraphNode, number>();
  const lines: string[] = [];

  function describe(last: GraphNode): string {
    const steps: string[] = [];
    let node = last;
    for (; node.kind === 'transform' || node.kind === 'adapt'; node = node.inputs[0]) {
      steps.push(
        node.broadcasts[0]?.from === 'liveness'
          ? node.name
          : node.kind === 'adapt'
            ? `${node.name} [planned from ${broadcastsOf(node)}]`
            : withBroadcasts(node),
      );
    }
    if (node.kind === 'union') steps.push(`union(${node.inputs.map(describe).join('; ')})`);
    else steps.push(node.kind === 'source' ? node.name : `stage ${stages.get(node)}`);
    // The steps of one operator, or of one named part of a miner, are shown as one.
    const isLastOfName = (step: string, index: number, all: string[]): boolean =>
      step !== all[index + 1] && !all[index + 1]?.startsWith(`${step} [`) && !all[index - 1]?.startsWith(`${step} [`);
    return steps.reverse().filter(isLastOfName).join(' > ');
  }
  const broadcastsOf = ({ broadcasts }: GraphNode): string =>
    [...new Set(broadcasts.map(({ from, node }) => `${from === 'size' ? 'the size of ' : ''}${describe(node)}`))].join(
      ', ',
    );
  const withBroadcasts = (node: GraphNode): string =>
    node.broadcasts.length > 0 ? `${node.name} [with ${broadcastsOf(node)}]` : node.name;
  const add = (last: GraphNode, end: string): number =>
    lines.push(`Stage ${lines.length + 1}: ${describe(last)} => ${end}`);

  for (const node of new GraphIndex(roots).nodes) {
    if (node.kind === 'persist') stages.set(node, add(node.inputs[0], 'store'));
    if (node.kind === 'shuffle') {
      const width = typeof node.partitions === 'number' ? ` into ${node.partitions}` : '';
      stages.set(
        node,
        add(node.inputs[0], `${node.order ? 'sorted ' : ''}shuffle${width} for ${withBroadcasts(node)}`),
      );
    }
  }
  for (const root of roots) add(root, 'result');
  return lines.join('\n');
}
