import type { Broadcast, Resources } from './core/context.js';
import { Dataset } from './core/dataset.js';
import { callSite, specOf } from './core/graph.js';
import { operator, type Operator } from './core/operator.js';
import { checkNames } from './core/option-names.js';

/**
 * Chooses the next steps once a broadcast is known: a join strategy from a size, or whether a loop goes round again.
 * `choose` runs in the driver and in every worker, and must build the same graph in each.
 *
 * @example
 * const numbers = range(0, 5);
 * const aboveMean = adapt(broadcast(numbers), (input, all) => {
 *   const mean = all.reduce((a, b) => a + b) / all.length;
 *   return input.apply(filter((n) => n > mean));
 * });
 * await numbers.apply(aboveMean).collect();
 * // => [3, 4]
 */
export function adapt<T, U, V>(
  broadcast: Broadcast<V>,
  choose: (input: Dataset<T>, value: V, resources: Resources) => Dataset<U>,
  options: { name?: string } = {},
): Operator<T, U> {
  const { name = 'adapt' } = checkNames(options);
  const site = callSite();
  return operator(
    (input) =>
      new Dataset({
        kind: 'adapt',
        name,
        site,
        inputs: [input.node],
        broadcasts: [specOf(broadcast)],
        expand: (value, resources) => choose(input, value as V, resources).node,
      }),
  );
}
