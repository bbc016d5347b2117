import type { Broadcast } from './core/context.js';
import type { Dataset } from './core/dataset.js';
import { broadcastOf } from './core/graph.js';
import { checkNames } from './core/option-names.js';
import { persist } from './persist.js';

/**
 * All records of a dataset, in order, for the `broadcast` or `broadcasts` option of an operator. They must fit in memory.
 * `tooLarge` replaces the advice in the error for when they do not.
 *
 * @example
 * const names = broadcast(fromArray([[1, 'tea'], [2, 'jam']])).map((pairs) => new Map(pairs));
 * await fromArray([2, 1]).apply(map((id, known) => known.get(id), { broadcast: names })).collect();
 * // => ['jam', 'tea']
 */
export function broadcast<T>(dataset: Dataset<T>, options: { tooLarge?: string } = {}): Broadcast<readonly T[]> {
  const { tooLarge } = checkNames(options);
  return broadcastOf({ node: dataset.apply(persist({ until: 'job' })).node, from: 'records', tooLarge });
}

/**
 * The bytes that computing a dataset reads from its files or its last shuffle. It costs no pass over them.
 *
 * @example
 * const isSmall = sizeOf(range(0, 100)).map((bytes) => bytes < 2 ** 20);
 * await range(0, 1).apply(map((_, small) => small, { broadcast: isSmall })).collect();
 * // => [true]
 */
export function sizeOf(dataset: Dataset<unknown>): Broadcast<number> {
  return broadcastOf({ node: dataset.node, from: 'size' });
}
