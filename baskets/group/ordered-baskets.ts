/**
 * Puts grouped baskets back in the order of their first rows. They stay numbers until the last step, so nothing is paid for
 * each basket on the way. A sample of their places cuts the input into ranges that fit in memory. The baskets go to their
 * ranges in blocks, and each range is sorted by itself.
 */
import { FIELDS, LENGTH, sortInts } from '../../mining/packed.js';
import { sortedOrder } from '../../mining/sorted-order.js';
import { inItemOrder } from '../../mining/vocabulary.js';
import { broadcast } from '../../operators/broadcast.js';
import { inBatches } from '../../operators/core/batcher.js';
import type { Batches, Resources, TaskContext } from '../../operators/core/context.js';
import type { Dataset } from '../../operators/core/dataset.js';
import { BasketflowError } from '../../operators/core/errors.js';
import type { Pair } from '../../operators/core/operator.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { named } from '../../operators/named.js';
import { rangePartitioner } from '../../operators/partitioners.js';
import { persist } from '../../operators/persist.js';
import { repartitionAndSortWithinPartitions } from '../../operators/repartition-and-sort-within-partitions.js';
import type { InputTable } from '../table.js';
import { rowOf, type BasketRow } from '../text/basket-rows.js';
import type { Labels } from '../text/labelled-text.js';
import { BasketSorter } from './basket-sorter.js';
import { VALUE_UNIT } from './carried.js';
import { group, namerOf, type Gathered } from './group-events.js';
import { halved, type NamedBaskets } from './numbered-baskets.js';

/** By basket, where its first row stood, and what else is known of it. */
interface Placed extends Labels {
  readonly places: ArrayLike<number>;
}

/** A dictionary in item order, or baskets of its numbers. Each basket's `counts[basket]` items are sorted. */
export type Piece =
  | { readonly names: string[] }
  | (Pick<NamedBaskets, 'values' | 'fault'> & { counts: ArrayLike<number>; items: Int32Array; placed: Placed });

/** The key is the range's position, from 0 up to 1. */
type RangeBlock = Pair<number, NamedBaskets & { readonly placed: Placed }>;

/** What an item of a range takes at most, with its name. A basket takes as much as this many more items. */
const [ITEM_BYTES, BASKET_ITEMS] = [128, 3];
const MOST_RANGE_ITEMS = 2 ** 22;
const SAMPLES_PER_RANGE = 32;

export function groupedPieces(table: InputTable, resources: Resources): Dataset<Piece> | undefined {
  const isWindowed = table.events?.layout.time?.width !== undefined;
  return group(table, resources, true, (gathered) => piecesOf(gathered, isWindowed));
}

export function orderedBaskets(table: InputTable, resources: Resources): Dataset<BasketRow> | undefined {
  const stored = groupedPieces(table, resources)?.apply(persist({ until: 'job' }));
  if (!stored) return undefined;
  const name = 'order baskets';
  const bounds = broadcast(stored.apply(mapPartitions(samplePlaces, { name, holds: false }))).map(boundsOf);
  const toRanges = mapPartitions<Piece, RangeBlock>(
    async function* (batches, context) {
      yield* inRanges(batches, await context.get(bounds), context.memory);
    },
    { name, broadcasts: [bounds] },
  );
  const byRange = repartitionAndSortWithinPartitions<number, RangeBlock[1]>({
    partitions: bounds.map(({ length }, { partitions }) => partitions ?? Math.min(length + 1, 1024)),
    partitioner: (position, partitions) => Math.floor(position * partitions),
  });
  return stored.apply(toRanges).apply(named(name, byRange)).apply(mapPartitions(sortRanges, { name }));
}

/** One key has many windows, so a window's id ends with the time that it opens. */
function* piecesOf(
  { keys, items, labels, baskets, carried, fault, segmentsOf }: Gathered,
  isWindowed: boolean,
): Generator<Piece> {
  const [nameOf, customerOf] = [namerOf(items), namerOf(labels)];
  const codes = inItemOrder(
    Array.from({ length: items.size }, (_, code) => code),
    nameOf,
  );
  const [ranks, valueOf] = [new Int32Array(codes.length), new Float64Array(carried.values ? codes.length : 0)];
  codes.forEach((code, rank) => (ranks[code] = rank));
  yield { names: codes.map(nameOf) };
  for (const runs of baskets) {
    const { counts, numbers, values } = runs;
    const [sorted, ids] = [new Int32Array(runs.items.length), [] as string[]];
    for (let basket = 0, from = 0; basket < counts.length; from += counts[basket++]) {
      const to = from + counts[basket];
      for (let at = from; at < to; at++) sorted[at] = ranks[runs.items[at]];
      if (values) for (let at = from; at < to; at++) valueOf[sorted[at]] = values[at];
      sortInts(sorted, from, to);
      if (values) for (let at = from; at < to; at++) values[at] = valueOf[sorted[at]];
      const key = keys.textOf(runs.keys[basket]).replaceAll('\0', ' ');
      ids.push(isWindowed ? `${key} ${new Date(numbers[0][basket]).toJSON()}` : key);
    }
    const placed = {
      places: numbers[numbers.length - 1],
      ids,
      customers: carried.labels[0] === 'customer' ? Array.from(runs.labels[0], customerOf) : undefined,
      times: carried.numbers[0] === 'time' ? numbers[0] : undefined,
      segments: segmentsOf(runs),
    };
    yield { counts, items: sorted, values: values && halved(values), placed, fault };
  }
}

/** The place of every so many items. Partitions start at different offsets, or they would all sample the same places. */
async function* samplePlaces(
  batches: Batches<Piece>,
  { resources, partition, partitions }: TaskContext,
): Batches<number> {
  const stride = Math.max(
    BASKET_ITEMS,
    Math.min(MOST_RANGE_ITEMS, resources.taskMemory / ITEM_BYTES) / SAMPLES_PER_RANGE,
  );
  let passed = (stride * partition) / partitions;
  for await (const batch of batches) {
    const places: number[] = [];
    for (const piece of batch.filter((each) => 'placed' in each)) {
      for (let basket = 0; basket < piece.counts.length; basket++)
        for (passed += BASKET_ITEMS + piece.counts[basket]; passed >= stride; passed -= stride)
          places.push(piece.placed.places[basket]);
    }
    yield places;
  }
}

/** Enough ranges for each to fit in memory, and for every worker to have some. */
function boundsOf(sample: readonly number[], { workers }: Resources): number[] {
  const places = Float64Array.from(sample).sort();
  const ranges = Math.ceil(Math.max(places.length / SAMPLES_PER_RANGE, Math.min(3 * workers, places.length / 2), 1));
  return Array.from({ length: ranges - 1 }, (_, range) => places[Math.floor(((range + 1) * places.length) / ranges)]);
}

async function* inRanges(batches: Batches<Piece>, bounds: readonly number[], memory: number): Batches<RangeBlock> {
  const [sorter, rangeOf] = [new BasketSorter<number>(memory), rangePartitioner(bounds, (a, b) => a - b)];
  let names: string[] = [];
  const waiting: Placed[] = [];
  function* take(): Generator<RangeBlock[]> {
    const columns = Object.entries(waiting[0] ?? {}).flatMap(([name, own]) =>
      own ? [[name, joined(waiting, name as keyof Placed)] as const] : [],
    );
    for (const [range, block, members] of sorter.take(names.length, (item) => names[item])) {
      const placed = Object.fromEntries(columns.map(([name, all]) => [name, members.map((member) => all[member])]));
      yield [[(range + 0.5) / (bounds.length + 1), { ...block, placed: placed as unknown as Placed }]];
    }
    waiting.length = 0;
  }
  for await (const batch of batches) {
    for (const piece of batch) {
      if ('names' in piece || sorter.isFull) yield* take();
      if ('names' in piece) {
        names = piece.names;
        continue;
      }
      const { counts, items, values, placed, fault } = piece;
      if (fault && values?.some(Number.isNaN)) throw new BasketflowError(fault);
      for (let basket = 0, at = 0; basket < counts.length; basket++)
        sorter.add(rangeOf(placed.places[basket]), items, at, (at += counts[basket]), values);
      waiting.push(placed);
    }
  }
  yield* take();
}

/** One column of several blocks, end to end. */
function joined<Name extends keyof Placed>(blocks: readonly Placed[], name: Name): NonNullable<Placed[Name]>[number][] {
  const all: NonNullable<Placed[Name]>[number][] = [];
  for (const { [name]: column = [] } of blocks)
    for (let index = 0; index < column.length; index++) all.push(column[index]);
  return all;
}

async function* sortRanges(batches: Batches<RangeBlock>): Batches<BasketRow> {
  const range: RangeBlock[] = [];
  // Blocks repeat one another's names. Rows that share one string for each take less memory, and are faster to write.
  let shared: Record<string, string | undefined> = {};
  const take = (): Iterable<BasketRow[]> => inBatches(rowsIn(range.splice(0).map(([, block]) => block)));
  for await (const batch of batches) {
    for (const block of batch) {
      if (block[0] !== range[0]?.[0]) {
        yield* take();
        shared = Object.create(null) as typeof shared;
      }
      range.push([block[0], { ...block[1], names: block[1].names.map((name) => (shared[name] ??= name)) }]);
    }
  }
  yield* take();
}

function* rowsIn(blocks: readonly RangeBlock[1][]): Generator<BasketRow> {
  const places = joined(
    blocks.map(({ placed }) => placed),
    'places',
  );
  // By basket: its block, its index there, and where its record starts.
  const [owners, indexes, starts] = [0, 1, 2].map(() => new Int32Array(places.length));
  let basket = 0;
  for (const [owner, { records }] of blocks.entries()) {
    for (let at = 0, index = 0; at < records.length; at += FIELDS + records[at + LENGTH], basket++)
      [owners[basket], indexes[basket], starts[basket]] = [owner, index++, at];
  }
  const [first, last] = [places.reduce((a, b) => Math.min(a, b), Infinity), places.reduce((a, b) => Math.max(a, b), 0)];
  const order = sortedOrder(
    places.length,
    (each) => (places[each] - first) / (last - first || 1),
    (a, b) => places[a] - places[b] || a - b,
  );
  for (const each of order) {
    const { names, records, values, placed } = blocks[owners[each]];
    const [from, length, index] = [starts[each] + FIELDS, records[starts[each] + LENGTH], indexes[each]];
    const items = new Array<string>(length);
    for (let item = 0; item < length; item++) items[item] = names[records[from + item]];
    const row = rowOf(placed, index, items);
    if (values) {
      const own = (row.values = new Array<number>(length));
      for (let item = 0; item < length; item++) own[item] = values[from - FIELDS * (index + 1) + item] / VALUE_UNIT;
    }
    yield row;
  }
}
