import { Dataset } from './core/dataset.js';
import { requireChoice } from './core/errors.js';
import { operator, type Operator } from './core/operator.js';
import { checkNames } from './core/option-names.js';
import { isBuilding, pipeline } from './core/pipeline.js';

export interface PersistOptions {
  /** `release` (the default) keeps the records for later actions, until `unpersist`. `job` keeps them for one action. */
  until?: 'release' | 'job';
}

/**
 * Computes its input once and keeps it on disk, for a dataset that several steps or several actions read.
 * The files go when the dataset is released or collected as garbage, or when the process ends.
 *
 * @example
 * let calls = 0;
 * const stored = range(0, 3).apply(map(() => calls++)).apply(persist());
 * const both = [await stored.collect(), await stored.collect()];
 * stored.unpersist();
 * [...both, await stored.collect()];
 * // => [[0, 1, 2], [0, 1, 2], [3, 4, 5]]
 */
export function persist<T>(options: PersistOptions = {}): Operator<T, T> {
  const { until = 'release' } = checkNames(options);
  requireChoice('persist: until', until, ['release', 'job']);
  return operator((input) => {
    const { node } = input;
    if (node.kind === 'persist' && (until === 'job' || node.keeping)) return input;
    return (until === 'job' ? stored(input) : kept(input, isBuilding())) as Dataset<T>;
  });
}

function stored({ node }: Dataset<unknown>, keeping?: { fragile: boolean }): Dataset<unknown> {
  return new Dataset({ kind: 'persist', name: 'persist', inputs: [node], broadcasts: [], keeping });
}

const kept = pipeline(import.meta.url, 'persist', (input: Dataset<unknown>, fragile: boolean) =>
  stored(input, { fragile }),
);
