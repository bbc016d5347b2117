import { gatherRuns, GroupBuilder, type Group } from './core/collections/group.js';
import { operator, type Operator, type Pair } from './core/operator.js';
import { mapPartitions } from './map-partitions.js';
import type { PartitionerOptions } from './partitioners.js';
import { repartitionAndSortWithinPartitions } from './repartition-and-sort-within-partitions.js';

/**
 * Each key with all its values, in input order. A group that outgrows memory is read from disk.
 *
 * @example
 * const sold = fromArray([['a', 1], ['b', 2], ['a', 3]]);
 * await sold.apply(groupByKey()).apply(sortByKey()).collect();
 * // => [['a', [1, 3]], ['b', [2]]]
 */
export function groupByKey<K, V>(options: PartitionerOptions<K> = {}): Operator<Pair<K, V>, Pair<K, Group<V>>> {
  const exchange = repartitionAndSortWithinPartitions<K, V>(options);
  const gather = mapPartitions<Pair<K, V>, Pair<K, Group<V>>>(
    (sorted, context) => {
      const group = new GroupBuilder<V>(context, context.memory / 2);
      return gatherRuns(sorted, { add: (pair) => group.add(pair[1]), take: () => group.take() });
    },
    { name: 'groupByKey' },
  );
  return operator((input) => input.apply(exchange).apply(gather));
}
