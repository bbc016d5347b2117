/** Gathers the rows of each basket through a shuffle of key runs, since they need not stand together. */
import { inBatches } from '../../operators/core/batcher.js';
import { workersFor, type Resources, type TaskContext } from '../../operators/core/context.js';
import type { Dataset } from '../../operators/core/dataset.js';
import { mapPartitions } from '../../operators/map-partitions.js';
import { named } from '../../operators/named.js';
import { partitionBy } from '../../operators/partition-by.js';
import { Tally } from '../account/tally.js';
import type { TextDictionary } from '../columns/text-dictionary.js';
import type { Layout } from '../layout.js';
import type { Routed, RowShuffle } from '../read/event-reader.js';
import { ItemCategories, type Categorised } from '../read/item-categories.js';
import type { InputTable } from '../table.js';
import { partNamer } from '../time-parts.js';
import type { Carried } from './carried.js';
import { Grouper, type Grouped } from './grouper.js';
import type { KeyRuns } from './key-run-merger.js';
import type { KeyRunBlock } from './key-run-writer.js';

/** Tables are planned for this size, which trades memory for fewer partitions. They spill at twice that. */
const USUAL_TABLE_BYTES = 320 * 2 ** 20;
/** About what a row takes in a reducer's table, with a margin, when no two neighbours have one key. */
const ROW_BYTES = 32;
/** A value adds this much to it. */
const VALUE_BYTES = 16;
const MOST_PARTITIONS = 1024;
/** Fewer rows are not worth a second task, or the garbage collection that reserving much memory sets off. */
const FEW_ROWS = 100_000;
const FEW_ROWS_BYTES = 32 * 2 ** 20;

/** `rows` is about how many there are, and undefined where that cannot be told. A wrong guess costs only time. */
function planShuffle(rows: number | undefined, carried: Carried, resources: Resources): RowShuffle {
  const { partitions, taskMemory } = resources;
  const workers = workersFor(ROW_BYTES * (rows ?? 0), resources);
  const isFew = rows !== undefined && rows < FEW_ROWS;
  // The steps after the grouping store their input first, so the table has its task's memory to itself.
  const memory = Math.min(isFew ? FEW_ROWS_BYTES : 2 * USUAL_TABLE_BYTES, taskMemory);
  const rowBytes = ROW_BYTES + (carried.values ? VALUE_BYTES : 0);
  const bytesEach = rows === undefined ? 2 * USUAL_TABLE_BYTES : (rowBytes * rows) / workers;
  const rounds = Math.ceil(bytesEach / Math.min(USUAL_TABLE_BYTES, memory));
  const wanted = isFew ? 1 : Math.min(MOST_PARTITIONS, workers * rounds);
  return { partitions: partitions ?? wanted, carried, memory };
}

/** A miner needs no customer and no order, and a time only to cut windows. */
function carriedFor({ customer, time, segment, values }: Layout, isOrdered: boolean, dedupes?: boolean): Carried {
  const isTimePart = segment !== undefined && 'part' in segment;
  const numbers = {
    time: isOrdered ? time : time?.width !== undefined,
    segment: isTimePart,
    file: dedupes,
    place: isOrdered,
  };
  const labels = { customer: isOrdered && customer !== undefined, segment: segment && !isTimePart };
  const set = <Role extends string>(roles: Record<Role, unknown>): Role[] =>
    (Object.keys(roles) as Role[]).filter((role) => roles[role]);
  return { numbers: set(numbers), labels: set(labels), values: values !== undefined };
}

/** Baskets from one reducer, with what it takes to read their columns. */
export interface Gathered extends Grouped {
  readonly carried: Carried;
  /** Why some value may be NaN. */
  readonly fault: string | undefined;
  /** Gives the categories that this reducer was sent, the first time that it is called. */
  readonly takeCategories: () => Categorised;
  readonly context: TaskContext;
  readonly tally: Tally;
  /** The name of each basket's segment, if the table has segments. */
  readonly segmentsOf: (runs: KeyRuns) => string[] | undefined;
}

/** Groups a table's rows, and gives what `recordsOf` makes of the baskets. With `isOrdered` they carry their places. */
export function group<T>(
  { events, input }: InputTable,
  resources: Resources,
  isOrdered: boolean,
  recordsOf: (gathered: Gathered) => Iterable<T>,
): Dataset<T> | undefined {
  if (!events) return undefined;
  const { layout } = events;
  const shuffle = planShuffle(events.rows, carriedFor(layout, isOrdered, events.dedupes), resources);
  const [{ partitions, carried, memory }, width] = [shuffle, layout.time?.width];
  const name = width === undefined ? 'group rows' : 'group by window';
  const gather = mapPartitions<Routed, T>(
    async function* (batches, context) {
      const grouper = new Grouper({ width, carried, memory, spool: () => context.spool() });
      const categories = new ItemCategories();
      const takeCategories = (): Categorised => categories.take();
      let fault: string | undefined;
      for await (const batch of batches) {
        for (const [, block] of batch) {
          grouper.add(block);
          fault ??= block.fault;
          for (const [item, category] of block.categories ?? []) categories.add(item, category);
        }
      }
      const tally = new Tally(input, 'groups', context);
      for (const grouped of grouper.finish()) {
        const [baskets, segmentsOf] = [tallied(grouped.baskets, tally), segmentNamer(layout, carried, grouped.labels)];
        yield* inBatches(
          recordsOf({ ...grouped, baskets, carried, fault, takeCategories, context, tally, segmentsOf }),
        );
      }
    },
    { name },
  );
  const byKey = partitionBy<number, KeyRunBlock>({ partitions, partitioner: (partition) => partition });
  return events.runs(shuffle).apply(named(name, byKey)).apply(gather);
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

function segmentNamer({ segment }: Layout, { numbers }: Carried, labels: TextDictionary): Gathered['segmentsOf'] {
  if (!segment) return () => undefined;
  if (!('part' in segment)) {
    const nameOf = namerOf(labels);
    return (runs) => Array.from(runs.labels[runs.labels.length - 1], nameOf);
  }
  const nameOf = partNamer(segment.part, segment.zone);
  return (runs) => Array.from(runs.numbers[numbers.indexOf('segment')], nameOf);
}

/** Gives the text of a code, and makes each string once. */
export function namerOf(dictionary: TextDictionary): (code: number) => string {
  const names = new Array<string | undefined>(dictionary.size);
  return (code) => (names[code] ??= dictionary.textOf(code));
}
