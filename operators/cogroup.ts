import { gatherRuns, GroupBuilder, type Group } from './core/collections/group.js';
import { compareValues } from './core/compare.js';
import type { Dataset } from './core/dataset.js';
import { operator, type Operator, type Pair } from './core/operator.js';
import { checkNames } from './core/option-names.js';
import { shuffleSides, type Sided } from './core/sided.js';
import { mapPartitions } from './map-partitions.js';
import { keyOf, type PartitionerOptions } from './partitioners.js';

/**
 * For each key of either dataset, its values in the input and its values in `other`.
 * A `partitioner` must give equal keys the same partition in every process.
 *
 * @example
 * const left = fromArray([['a', 1], ['b', 2]]);
 * const right = fromArray([['b', 'x'], ['c', 'y']]);
 * await left.apply(cogroup(right)).apply(sortByKey()).collect();
 * // => [['a', [[1], []]], ['b', [[2], ['x']]], ['c', [[], ['y']]]]
 */
export function cogroup<K, V, W>(
  other: Dataset<Pair<K, W>>,
  options: PartitionerOptions<K> = {},
): Operator<Pair<K, V>, Pair<K, Pair<Group<V>, Group<W>>>> {
  const { partitioner, partitions } = checkNames(options);
  const name = 'cogroup';
  const gather = mapPartitions<Sided<K>, Pair<K, Pair<Group<V>, Group<W>>>>(
    (sorted, context) => {
      const [left, right] = [0, 1].map(() => new GroupBuilder(context, context.memory / 4));
      return gatherRuns(sorted, {
        add: ([, value, isRight]) => (isRight ? right : left).add(value),
        take: () => [left.take() as Group<V>, right.take() as Group<W>] as const,
      });
    },
    { name },
  );
  const order = { key: keyOf, compare: compareValues };
  return operator((input) => shuffleSides(input, other, { name, partitioner, partitions, order }).apply(gather));
}
