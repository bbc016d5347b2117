/** Gathers the rows of each basket through a shuffle of key runs, since they need not stand together. */
import { inBatches } from '../../operators/core/batcher.js';
import { workersFor, type Resources } from '../../operators/core/context.js';
import type { Dataset } from '../../operators/core/dataset.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { partitionBy } from '../../operators/partition-by.js';
import { sortBy } from '../../operators/sort-by.js';
import { Tally } from '../account/tally.js';
import type { Routed, RowShuffle } from '../read/event-reader.js';
import { EXACT, EXACT_END } from '../text/basket-text.js';
import type { LabelledText } from '../text/labelled-text.js';
import { Grouper, type Grouped } from './grouper.js';
import { numberedBaskets, type NumberedBaskets } from './numbered-baskets.js';

/** Tables are planned for this size, since larger ones fall out of the processor's cache. They spill at twice that. */
const USUAL_TABLE_BYTES = 96 * 2 ** 20;
/** About what a row takes in a reducer's table, with a margin, when no two neighbours have one key. */
const ROW_BYTES = 32;
const MOST_PARTITIONS = 1024;
/** Fewer rows are not worth a second task, or the garbage collection that reserving much memory sets off. */
const FEW_ROWS = 100_000;
const FEW_ROWS_BYTES = 32 * 2 ** 20;

/** `rows` is about how many there are, and undefined where that cannot be told. A wrong guess costs only time. */
export function planShuffle(rows: number | undefined, ordered: boolean, resources: Resources): RowShuffle {
  const { partitions, taskMemory } = resources;
  const workers = workersFor(ROW_BYTES * (rows ?? 0), resources);
  const isFew = rows !== undefined && rows < FEW_ROWS;
  // The sort of ordered baskets stores them first, so the table has its task's memory to itself.
  const memory = Math.min(isFew ? FEW_ROWS_BYTES : 2 * USUAL_TABLE_BYTES, taskMemory);
  const rounds = rows === undefined ? 2 : Math.ceil((ROW_BYTES * rows) / Math.min(USUAL_TABLE_BYTES, memory) / workers);
  const wanted = isFew ? 1 : Math.min(MOST_PARTITIONS, workers * rounds);
  return { partitions: partitions ?? wanted, ordered, memory };
}

/** Rows on their way to be grouped. `width` is that of a window of time, and `input` the number of their tally. */
export interface KeyedRows {
  readonly runs: Dataset<Routed>;
  readonly shuffle: RowShuffle;
  readonly width: number | undefined;
  readonly input: number;
}

/** The baskets as numbers, in no order. */
export function minedGroups(rows: KeyedRows): Dataset<NumberedBaskets> {
  return group(rows, numberedBaskets);
}

/** Where a basket's first row stood, its id, and its text with a character for each byte. */
type Placed = readonly [place: number, id: string, text: string];

/** The baskets with their ids, in the order of their first rows. */
export function orderedGroups(rows: KeyedRows): Dataset<LabelledText> {
  const toText = mapPartitions<Placed, LabelledText>(
    async function* (batches) {
      for await (const batch of batches) {
        const bytes = Buffer.from(batch.map(([, , text]) => text).join(''), 'latin1');
        yield [{ bytes, separator: EXACT, ids: batch.map(([, id]) => id) }];
      }
    },
    { name: 'group rows', holds: false },
  );
  return group(rows, spell)
    .apply(sortBy(([place]) => place))
    .apply(toText);
}

function group<T>(
  { runs, shuffle: { partitions, ordered, memory }, width, input }: KeyedRows,
  recordsOf: (grouped: Grouped) => Iterable<T>,
): Dataset<T> {
  const gather = mapPartitions<Routed, T>(
    async function* (batches, context) {
      const grouper = new Grouper({ width, places: ordered, memory, spool: () => context.spool() });
      for await (const batch of batches) for (const [, block] of batch) grouper.add(block);
      const tally = new Tally(input, 'groups', context);
      for (const grouped of grouper.finish())
        yield* inBatches(recordsOf({ ...grouped, baskets: tallied(grouped.baskets, tally) }));
    },
    { name: width === undefined ? 'group rows' : 'group by window' },
  );
  return runs.apply(partitionBy({ partitions, partitioner: (partition: number) => partition })).apply(gather);
}

function* tallied(baskets: Grouped['baskets'], tally: Tally): Grouped['baskets'] {
  for (const runs of baskets) {
    let short = 0;
    for (let basket = 0; basket < runs.keys.length; basket++) if (runs.counts[basket] === 1) short++;
    tally.add('baskets', runs.keys.length);
    tally.add('one-item baskets', short);
    yield runs;
  }
}

function* spell({ keys, items, baskets }: Grouped): Generator<Placed> {
  const [afterItem, end] = [EXACT, EXACT_END].map((byte) => String.fromCharCode(byte));
  const names = Array.from({ length: items.size }, (_, code) => items.textOf(code, 'latin1') + afterItem);
  for (const runs of baskets) {
    for (let basket = 0, at = 0; basket < runs.keys.length; basket++) {
      const parts: string[] = [];
      for (const last = at + runs.counts[basket]; at < last; at++) parts.push(names[runs.items[at]]);
      parts.push(end);
      const key = keys.textOf(runs.keys[basket]).replaceAll('\0', ' ');
      const id = runs.times ? `${key} ${new Date(runs.times[basket]).toJSON()}` : key;
      yield [runs.places?.[basket] ?? 0, id, parts.join('')];
    }
  }
}
