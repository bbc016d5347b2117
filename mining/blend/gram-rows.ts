/**
 * The rows of G for the items of one group, one at a time. G is far too large to hold, so a row is summed from the item's
 * baskets whenever it is needed.
 *
 * A pass loads the baskets of as many items as fit, with a list of each item's. An item whose baskets alone
 * would not fit has its row summed as they go by. Lists of items that want parts of the rows are indexed in the same way.
 */
import { Arena } from '../arena.js';
import { FIELDS, LENGTH } from '../packed.js';
import { endOf, type Records } from '../records.js';
import type { Spool } from '../spool.js';
import { Postings, type Blocks, type Dealt } from './postings.js';
import { BASKET_WEIGHTS } from './recipe.js';

/** It is described in `../kernels/blend.ts`. */
interface RowKernels {
  sumBaskets(
    records: number,
    width: number,
    places: number,
    end: number,
    weights: number,
    sums: number,
    partners: number,
  ): number;
}

/** It lasts until the next is asked for. */
export interface GramRow {
  readonly item: number;
  /** By item, the weight of the baskets that it shares with this one, and all items for which that may be above 0. */
  readonly sums: Float64Array;
  readonly partners: Int32Array;
  /** The lists that hold the item, each as a block and a place in it. */
  lists(): Iterable<readonly [Records, number]>;
}

/** What the tables that are indexed by item take for each, which a pass cannot use. */
const ITEM_BYTES = 60;

/** `items` are those of the group, among `size` in all. */
export function* gramRows(
  items: Int32Array,
  size: number,
  sources: { baskets: Blocks; lists: Blocks },
  bytes: number,
  spool: () => Spool<Dealt>,
): Generator<GramRow> {
  const [baskets, lists] = [new Postings(sources.baskets, size), new Postings(sources.lists, size)];
  const everyItem = new Int32Array(size).map((_, item) => item);
  const room = Math.max(bytes / 3, bytes - ITEM_BYTES * size);
  const bytesFor = (ofBaskets: number, ofLists: number, places: number): number =>
    baskets.width * Math.min(ofBaskets, baskets.total) + lists.width * Math.min(ofLists, lists.total) + 4 * places;
  const placesOf = (item: number): number => baskets.counts[item] + lists.counts[item];
  const isHeavy = (item: number): boolean =>
    bytesFor(baskets.volumes[item], lists.volumes[item], placesOf(item)) > room;
  const present = items.filter((item) => baskets.counts[item] > 0);

  const heavy = Array.from(present.filter(isHeavy));
  while (heavy.length > 0) {
    const own = heavy.splice(0, Math.max(1, Math.floor(bytes / Float64Array.BYTES_PER_ELEMENT / size)));
    const rows = new Array<Float64Array | undefined>(size).fill(undefined);
    for (const item of own) rows[item] = new Float64Array(size);
    for (const block of baskets.blocks()) addToRows(block, rows);
    for (const item of own) {
      yield { item, sums: rows[item] as Float64Array, partners: everyItem, lists: () => holding(lists.blocks(), item) };
    }
    // The generator would keep the last ones through all the passes.
    rows.fill(undefined);
  }

  const light = present.filter((item) => !isHeavy(item));
  const passes: Int32Array[] = [];
  for (let [from, to] = [0, 0]; from < light.length; from = to) {
    for (let [ofBaskets, ofLists, places] = [0, 0, 0]; to < light.length; to++) {
      ofBaskets += baskets.volumes[light[to]];
      ofLists += lists.volumes[light[to]];
      if (bytesFor(ofBaskets, ofLists, (places += placesOf(light[to]))) > room) break;
    }
    passes.push(light.subarray(from, to));
  }
  const arena = new Arena<RowKernels>(
    baskets.bytesFor(passes) + lists.bytesFor(passes) + 12 * size + BASKET_WEIGHTS.byteLength,
  );
  const loads = [baskets, lists].map((postings) => postings.loadEach(passes, arena, room, spool));
  const sums = new Float64Array(arena.heap.buffer, 4 * arena.allocate(2 * size), size);
  const partners = new Int32Array(arena.heap.buffer, 4 * arena.allocate(size + 1), size + 1);
  const weights = arena.allocate(BASKET_WEIGHTS.length);
  arena.heap.set(BASKET_WEIGHTS, weights);
  for (const own of passes) {
    for (const load of loads) load.next();
    for (const item of own) {
      const isFull = baskets.volumes[item] > size;
      const { byteOffset: places, byteLength } = baskets.placesOf(item);
      const list = isFull ? 0 : partners.byteOffset;
      const end = arena.kernels.sumBaskets(
        baskets.records.byteOffset,
        baskets.width,
        places,
        places + byteLength,
        4 * weights,
        sums.byteOffset,
        list,
      );
      const found = (end - list) / 4;
      const listed = (): [Records, number][] => Array.from(lists.placesOf(item), (at) => [lists.records, at]);
      yield { item, sums, partners: isFull ? everyItem : partners.subarray(0, found), lists: listed };
      if (isFull) sums.fill(0);
      else clear(sums, partners, found);
    }
  }
}

function clear(sums: Float64Array, partners: Int32Array, count: number): void {
  for (let index = 0; index < count; index++) sums[partners[index]] = 0;
}

function addToRows(block: Records, rows: readonly (Float64Array | undefined)[]): void {
  for (let at = 0, end; at < block.length; at = end) {
    end = endOf(block, at);
    const weight = block[at] * BASKET_WEIGHTS[block[at + LENGTH]];
    for (let field = at + FIELDS; field < end; field++) {
      const sums = rows[block[field]];
      if (sums) for (let other = at + FIELDS; other < end; other++) sums[block[other]] += weight;
    }
  }
}

function* holding(blocks: Iterable<Records>, item: number): Generator<[Records, number]> {
  for (const block of blocks)
    for (let at = 0; at < block.length; at = endOf(block, at))
      if (block.subarray(at + FIELDS, endOf(block, at)).includes(item)) yield [block, at];
}
