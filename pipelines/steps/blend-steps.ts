/** The loops of `../blend.ts`. */
import { gramRows, type GramRow } from '../../mining/blend/gram-rows.js';
import { addMasses, passBytes, type BlendPlan, type Masses } from '../../mining/blend/plan.js';
import { addMatrixRow, listNeighbours } from '../../mining/blend/regression.js';
import { BLOCK_INTS, concatenate, Packer, type Packed } from '../../mining/packed.js';
import { shortened, type Records } from '../../mining/records.js';
import type { Vocabulary } from '../../mining/vocabulary.js';
import {
  adapt,
  mapPartitions,
  recordsIn,
  type Batches,
  type Broadcast,
  type Operator,
  type Pair,
  type TaskContext,
} from '../../operators/index.js';
import { shuffleRecords } from './partition-records.js';

/** An empty batch after this many items lets the task be cancelled. */
const ITEMS_A_PAUSE = 32;
/** With less, the memory saves more in a pass than it would by holding some of the baskets. */
const AMPLE_BYTES = 128 * 2 ** 20;

export function weighItems(vocabulary: Broadcast<Vocabulary>): Operator<Packed, Pair<0, Masses>> {
  return mapPartitions(
    async function* (batches, context) {
      const { names } = await context.get(vocabulary);
      const masses = { diagonal: new Float64Array(names.length), occurrences: 0, pairs: 0 };
      for await (const batch of batches) for (const block of batch) addMasses(masses, block);
      yield [[0, masses]];
    },
    { name: 'weigh items', broadcasts: [vocabulary], holds: false },
  );
}

export function nearestNeighbours(plan: Broadcast<BlendPlan>): Operator<Records, Records> {
  return mapPartitions(
    async function* (batches, context) {
      const own = await context.get(plan);
      const rows = await rowsOfGroup(batches, own, () => [], context);
      const lists = blocksOf(function* (out) {
        for (const row of rows) yield listNeighbours(row, own, out);
      });
      for (const batch of lists) yield batch.map(shortened);
    },
    { name: 'find neighbours', broadcasts: [plan] },
  );
}

export function matrixRows(
  plan: Broadcast<BlendPlan>,
  lists: Broadcast<readonly Records[]>,
): Operator<Records, Packed> {
  return mapPartitions(
    async function* (batches, context) {
      const own = await context.get(plan);
      const rows = await rowsOfGroup(batches, own, () => recordsIn(context.scan(lists)), context);
      yield* blocksOf(function* (out) {
        for (const row of rows) {
          for (const [block, at] of row.lists()) {
            addMatrixRow(row, block, at, own, out);
            if (out.length >= BLOCK_INTS) yield;
          }
          yield;
        }
      });
    },
    { name: 'fill matrices', broadcasts: [plan, lists] },
  );
}

async function rowsOfGroup(
  batches: Batches<Records>,
  { owners }: BlendPlan,
  lists: () => Iterable<Records>,
  context: TaskContext,
): Promise<Iterable<GramRow>> {
  const stored = context.spool<Records>(context.memory > AMPLE_BYTES ? context.memory / 8 : 0);
  for await (const batch of batches) stored.write(batch);
  const items = owners.map((_, item) => item).filter((item) => owners[item] === context.partition);
  return gramRows(
    items,
    owners.length,
    { baskets: () => recordsIn(stored), lists },
    passBytes(context.resources.taskMemory, owners.length),
    () => context.spool(),
  );
}

/** Gives `work` all the records of a partition, which the plan has made small enough. */
export function inOneBlock(
  name: string,
  work: (records: Packed, out: Packer) => Iterable<void>,
): Operator<Packed, Packed> {
  return mapPartitions(
    async function* (batches) {
      const blocks: Packed[] = [];
      for await (const batch of batches) blocks.push(...batch);
      const records = concatenate(blocks.splice(0));
      yield* blocksOf((out) => work(records, out));
    },
    { name },
  );
}

/** Shuffles records by the item that they start with, so that the partitions are in item order. */
export function byItemRange(plan: Broadcast<BlendPlan>): Operator<Packed, Packed> {
  const partitions = plan.map(({ weightPartitions }) => weightPartitions);
  const size = plan.map(({ owners }) => owners.length);
  return adapt(size, (blocks, items) =>
    blocks.apply(shuffleRecords(partitions, (block, at) => (block[at] / items) * 2 ** 31)),
  );
}

/** What `write` adds to a packer, a block at a time. It is to pause often. */
function* blocksOf(write: (out: Packer) => Iterable<void>): Generator<Packed[]> {
  const out = new Packer();
  let pauses = 0;
  for (const _pause of write(out)) {
    if (out.length >= BLOCK_INTS) yield [out.take()];
    else if (++pauses % ITEMS_A_PAUSE === 0) yield [];
  }
  if (out.length > 0) yield [out.take()];
}
