import { operator, type Operator, type Pair, type ShuffleOptions } from './core/operator.js';
import { mapPartitions } from './map-partitions.js';
import { repartitionAndSortWithinPartitions } from './repartition-and-sort-within-partitions.js';
import { gatherRuns, GroupBuilder, type Group } from './core/collections/group.js';

/** Each key with all its values, in input order. A group that outgrows memory is read from disk. */
export function groupByKey<K, V>(options: ShuffleOptions = {}): Operator<Pair<K, V>, Pair<K, Group<V>>> {
  const exchange = repartitionAndSortWithinPartitions<K, V>(options);
  const gather = mapPartitions<Pair<K, V>, Pair<K, Group<V>>>(
    (sorted, context) => gatherRuns(sorted, new GroupBuilder<V>(context, context.memory / 2)),
    { name: 'groupByKey' },
  );
  return operator((input) => input.apply(exchange).apply(gather));
}
