/** Gathers the rows of each basket through a shuffle, since they need not stand together. */
import { ExactWriter } from '../../mining/text/basket-text.js';
import { combineByKey } from '../../operators/combine-by-key.js';
import { Batcher } from '../../operators/core/batcher.js';
import type { Dataset } from '../../operators/core/dataset.js';
import type { Pair } from '../../operators/core/operator.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { map } from '../../operators/map.js';
import { hashPartitioner } from '../../operators/partitioners.js';
import { repartitionAndSortWithinPartitions } from '../../operators/repartition-and-sort-within-partitions.js';
import { sortBy } from '../../operators/sort-by.js';
import type { LabelledText } from '../labelled-text.js';
import { idOf, type Events } from './read-part.js';

/** Where the basket's first row stood, and its items. */
type Gathered = [place: number, items: string[]];

/** With `ordered`, baskets have ids, and come in the order of their first rows. `width` is that of a window of time. */
export function groupEvents(
  events: Dataset<Events>,
  width: number | undefined,
  ordered: boolean,
): Dataset<LabelledText> {
  const baskets = width === undefined ? byKey(events) : byWindow(events, width);
  return (ordered ? baskets.apply(sortBy(([, [place]]) => place)) : baskets).apply(
    mapPartitions<Pair<string, Gathered>, LabelledText>(
      async function* (batches) {
        const writer = new ExactWriter();
        for await (const batch of batches) {
          for (const [, [, items]] of batch) {
            for (const item of items) writer.item(item);
            writer.endBasket();
          }
          yield [ordered ? { ...writer.take(), ids: batch.map(([key]) => idOf(key)) } : writer.take()];
        }
      },
      { name: 'group rows', holds: false },
    ),
  );
}

/** Repeats are dropped whenever the list passes a power of two, so a key with endless rows holds only its distinct items. */
function gather(first: Gathered, [place, items]: Gathered): Gathered {
  const before = first[1].length;
  for (const item of items) first[1].push(item);
  if (before > 64 && Math.clz32(before) !== Math.clz32(first[1].length)) first[1] = [...new Set(first[1])];
  first[0] = Math.min(first[0], place);
  return first;
}

function byKey(events: Dataset<Events>): Dataset<Pair<string, Gathered>> {
  const name = 'group rows';
  return events
    .apply(map(({ key, place, items }): Pair<string, Gathered> => [key, [place, items]], { name }))
    .apply(combineByKey({ create: (gathered: Gathered) => gathered, add: gather, merge: gather }, { name }));
}

/** A window opens at a key's earliest event that is not yet taken, and holds those before that time plus the width. */
function byWindow(events: Dataset<Events>, width: number): Dataset<Pair<string, Gathered>> {
  type Timed = Pair<Pair<string, number>, Gathered>;
  const name = 'group by window';
  const byTime = repartitionAndSortWithinPartitions<Pair<string, number>, Gathered>({
    partitioner: ([key], partitions) => hashPartitioner(key, partitions),
    compare: (a, b) => (a[0] === b[0] ? a[1] - b[1] : a[0] < b[0] ? -1 : 1),
  });
  const cut = mapPartitions<Timed, Pair<string, Gathered>>(
    async function* (batches) {
      const batcher = new Batcher<Pair<string, Gathered>>();
      const label = ([[key, time], gathered]: Timed): Pair<string, Gathered> => [
        `${key} ${new Date(time).toJSON()}`,
        gathered,
      ];
      let open: Timed | undefined;
      for await (const batch of batches) {
        for (const event of batch) {
          if (open?.[0][0] === event[0][0] && event[0][1] < open[0][1] + width) {
            gather(open[1], event[1]);
            continue;
          }
          if (open && batcher.add(label(open))) yield batcher.take();
          open = event;
        }
      }
      if (open) batcher.add(label(open));
      yield batcher.take();
    },
    { name, holds: false },
  );
  return events
    .apply(
      map(
        ({ key, time, place, items }): Timed => [
          [key, time],
          [place, items],
        ],
        { name },
      ),
    )
    .apply(byTime)
    .apply(cut);
}
