import { Dataset } from './core/dataset.js';
import { operator, type Operator } from './core/operator.js';

/**
 * Computes its input once per job and keeps it on disk, for a dataset that several steps read.
 *
 * @example
 * let calls = 0;
 * const stored = range(0, 3).apply(map(() => calls++)).apply(persist());
 * await stored.apply(union(stored)).collect();
 * // => [0, 1, 2, 0, 1, 2]
 */
export function persist<T>(): Operator<T, T> {
  return operator((input) =>
    input.node.kind === 'persist'
      ? input
      : new Dataset({ kind: 'persist', name: 'persist', inputs: [input.node], broadcasts: [] }),
  );
}
