/** Trains a blend, which `mining/blend/recipe.ts` defines. No step holds G, so the catalogue may have millions of items. */
import { basketsByGroup, mergeMasses, planBlend } from '../mining/blend/plan.js';
import { joinEach, solveEach } from '../mining/blend/regression.js';
import { hashInts, type Packed } from '../mining/packed.js';
import { broadcast, flatMap, named, partitionBy, reduceByKey, values, type Dataset } from '../operators/index.js';
import { byItemRange, inOneBlock, matrixRows, nearestNeighbours, weighItems } from './steps/blend-steps.js';
import type { Corpus } from './steps/encode.js';
import { inLongBlocks } from './steps/long-blocks.js';
import { oneRecord } from './steps/one-record.js';
import { shuffleRecords } from './steps/partition-records.js';

const LONG_BLOCK_INTS = 2 ** 17;

/** The coefficients, in item order. */
export function blend({ vocabulary, baskets }: Corpus): Dataset<Packed> {
  // 1. Weigh the items, and share them out among groups.
  const masses = broadcast(
    baskets.apply(weighItems(vocabulary)).apply(named('weigh items', reduceByKey(mergeMasses, { partitions: 1 }))),
  );
  const plan = broadcast(
    oneRecord('plan blend', [masses, vocabulary], ([[, total]], { counts }) => ({ total, counts })),
  ).map(([{ total, counts }], resources) => planBlend(total, counts, resources));

  // 2. A group gets each basket that holds one of its items, and so can work out their rows of G.
  const grouped = baskets
    .apply(inLongBlocks(LONG_BLOCK_INTS, 1 / 16))
    .apply(flatMap(basketsByGroup, { broadcast: plan, name: 'group by item' }))
    .apply(
      named(
        'group by item',
        partitionBy({ partitions: plan.map(({ groups }) => groups), partitioner: (group) => group }),
      ),
    )
    .apply(named('group by item', values()));

  // 3. An item's row gives its neighbours.
  const lists = broadcast(grouped.apply(nearestNeighbours(plan)));

  return (
    grouped
      // 4. The rows of an item's neighbours give the matrix of its regression.
      .apply(matrixRows(plan, lists))
      .apply(
        shuffleRecords(
          plan.map(({ matrixPartitions }) => matrixPartitions),
          (rows, at) => hashInts(rows, at, at + 1),
        ),
      )
      .apply(inOneBlock('solve', solveEach))
      // 5. Transpose the coefficients, so that serving can look them up by cart item.
      .apply(byItemRange(plan))
      .apply(inOneBlock('keep the largest', joinEach))
  );
}
