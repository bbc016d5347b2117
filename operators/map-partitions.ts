import type { Batches, Broadcast, TaskContext } from './core/context.js';
import type { Operator } from './core/operator.js';
import { checkNames } from './core/option-names.js';
import { transform } from './core/primitives.js';

export interface PartitionOptions {
  /** The broadcasts that the function reads through `context.get` or `context.scan`. */
  broadcasts?: readonly Broadcast<unknown>[];
  /** Another name for `broadcasts`. */
  uses?: readonly Broadcast<unknown>[];
  /** The step's name in plans and errors. */
  name?: string;
  /** Set to false when the function keeps next to nothing between batches, and so needs no share of the memory. */
  holds?: boolean;
}

/**
 * Runs a function once per partition. It reads arrays of records and yields arrays of records.
 * `fn` must yield the same arrays when a task is run again, must not change one that it has yielded, and should hold no
 * more than `context.memory`.
 *
 * @example
 * const sums = mapPartitions(async function* (batches) {
 *   let sum = 0;
 *   for await (const batch of batches) for (const n of batch) sum += n;
 *   yield [sum];
 * });
 * await range(0, 4, { partitions: 2 }).apply(sums).collect();
 * // => [1, 5]
 */
export function mapPartitions<T, U>(
  fn: (batches: Batches<T>, context: TaskContext) => Batches<U>,
  options: PartitionOptions = {},
): Operator<T, U> {
  const { uses, broadcasts = uses, name = 'mapPartitions', holds = true } = checkNames(options);
  return transform<T, U>({ name, broadcasts, holds, open: (context) => ({ all: (batches) => fn(batches, context) }) });
}
