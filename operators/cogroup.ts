import type { Dataset } from './core/dataset.js';
import { operator, type Operator, type Pair, type ShuffleOptions } from './core/operator.js';
import { mapPartitions } from './map-partitions.js';
import { map } from './map.js';
import { keyOf } from './partitioners.js';
import { repartitionAndSortWithinPartitions } from './repartition-and-sort-within-partitions.js';
import { gatherRuns, GroupBuilder, type Group } from './core/collections/group.js';
import { union } from './union.js';

/** For each key of either dataset, its values in the input and its values in `other`. */
export function cogroup<K, V, W>(
  other: Dataset<Pair<K, W>>,
  options: ShuffleOptions = {},
): Operator<Pair<K, V>, Pair<K, Pair<Group<V>, Group<W>>>> {
  type Tagged = Pair<0 | 1, V | W>;
  const tag = (side: 0 | 1): Operator<Pair<K, V | W>, Pair<K, Tagged>> =>
    map((pair): Pair<K, Tagged> => [keyOf(pair), [side, pair[1]]], { name: 'cogroup' });
  const gather = mapPartitions<Pair<K, Tagged>, Pair<K, Pair<Group<V>, Group<W>>>>(
    (sorted, context) => {
      const sides = [0, 1].map(() => new GroupBuilder<V | W>(context, context.memory / 4));
      return gatherRuns(sorted, {
        add: ([side, value]) => sides[side].add(value),
        take: () => [sides[0].take() as Group<V>, sides[1].take() as Group<W>] as const,
      });
    },
    { name: 'cogroup' },
  );
  return operator((input) =>
    input
      .apply(tag(0))
      .apply(union(other.apply(tag(1))))
      .apply(repartitionAndSortWithinPartitions(options))
      .apply(gather),
  );
}
