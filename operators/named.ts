import type { Dataset } from './core/dataset.js';
import type { GraphNode } from './core/graph.js';
import { operator, type Operator } from './core/operator.js';

/**
 * Gives the steps of an operator one name, for plans, statistics and errors. Its broadcasts, and other inputs such as the
 * right side of a join, keep theirs.
 *
 * @example
 * range(0, 9).apply(named('square', map((n) => n * n))).explain();
 * // => 'Stage 1: range > square => result'
 */
export function named<T, U>(name: string, steps: (input: Dataset<T>) => Dataset<U>): Operator<T, U> {
  return operator((input) => {
    const output = steps(input);
    const chain: GraphNode[] = [];
    for (let node = output.node; node && node !== input.node; node = node.inputs[0]) chain.push(node);
    if (chain.at(-1)?.inputs[0] === input.node) for (const node of chain) node.name = name;
    return output;
  });
}
