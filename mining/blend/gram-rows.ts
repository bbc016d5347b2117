/**
 * The rows of G for the items of one group, one at a time. G is far too large to hold, so a row is summed from the item's
 * baskets whenever it is needed.
 *
 * A pass over the baskets copies those of as many items as fit, with a list of each item's. An item whose baskets alone
 * would not fit has its row summed as they go by. Lists of items that want parts of the rows are indexed in the same way.
 */
import { FIELDS, LENGTH } from '../packed.js';
import { endOf, type Records } from '../records.js';
import { BASKET_WEIGHTS } from './recipe.js';

/** Blocks that can be read more than once. */
type Blocks = () => Iterable<Records>;

/** It lasts until the next is asked for. */
export interface GramRow {
  readonly item: number;
  /** By item, the weight of the baskets that it shares with this one, and all items for which that may be above 0. */
  readonly sums: Float64Array;
  readonly partners: Int32Array;
  /** The lists that hold the item, each as a block and a place in it. */
  lists(): Iterable<readonly [Records, number]>;
}

/** Records, with the places of those that hold each item. */
class Postings {
  /** By item, how many records hold it, and how many integers those take. */
  readonly counts: Int32Array;
  readonly volumes: Float64Array;
  readonly total: number = 0;
  /** The bytes of an integer in `records`. */
  readonly width: number = 2;
  records: Records = new Uint16Array();
  #places = new Int32Array();
  /** By item, where its places end, or -1 for an item that is not loaded. */
  readonly #ends: Int32Array;

  constructor(
    readonly blocks: Blocks,
    items: number,
  ) {
    const [counts, volumes] = [(this.counts = new Int32Array(items)), (this.volumes = new Float64Array(items))];
    this.#ends = new Int32Array(items);
    for (const block of blocks()) {
      this.total += block.length;
      this.width = Math.max(this.width, block.BYTES_PER_ELEMENT);
      tally(block, counts, volumes);
    }
  }

  load(items: Int32Array): void {
    const ends = this.#ends.fill(-1);
    let [count, volume] = [0, 0];
    for (const item of items) {
      ends[item] = count;
      count += this.counts[item];
      volume += this.volumes[item];
    }
    if (this.records.length < Math.min(volume, this.total))
      this.records = new (this.width === 2 ? Uint16Array : Int32Array)(Math.min(volume, this.total));
    if (this.#places.length < count) this.#places = new Int32Array(count);
    let length = 0;
    for (const block of count > 0 ? this.blocks() : []) length = post(block, ends, this.#places, this.records, length);
  }

  placesOf(item: number): Int32Array {
    return this.#places.subarray(this.#ends[item] - this.counts[item], this.#ends[item]);
  }
}

function tally(block: Records, counts: Int32Array, volumes: Float64Array): void {
  for (let at = 0, end; at < block.length; at = end) {
    end = endOf(block, at);
    for (let field = at + FIELDS; field < end; field++) {
      counts[block[field]]++;
      volumes[block[field]] += end - at;
    }
  }
}

function post(block: Records, ends: Int32Array, places: Int32Array, records: Records, length: number): number {
  for (let at = 0, end; at < block.length; at = end) {
    end = endOf(block, at);
    let isWanted = false;
    for (let field = at + FIELDS; field < end; field++) {
      if (ends[block[field]] < 0) continue;
      places[ends[block[field]]++] = length;
      isWanted = true;
    }
    if (isWanted) for (let from = at; from < end; from++) records[length++] = block[from];
  }
  return length;
}

/** What the tables that are indexed by item take for each, which a pass cannot use. */
const ITEM_BYTES = 60;

/** `items` are those of the group, among `size` in all. */
export function* gramRows(
  items: Int32Array,
  size: number,
  sources: { baskets: Blocks; lists: Blocks },
  bytes: number,
): Generator<GramRow> {
  const [baskets, lists] = [new Postings(sources.baskets, size), new Postings(sources.lists, size)];
  const partners = new Int32Array(size + 1);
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
  }

  const light = present.filter((item) => !isHeavy(item));
  const sums = new Float64Array(size);
  for (let [from, to] = [0, 0]; from < light.length; from = to) {
    for (let [ofBaskets, ofLists, places] = [0, 0, 0]; to < light.length; to++) {
      ofBaskets += baskets.volumes[light[to]];
      ofLists += lists.volumes[light[to]];
      if (bytesFor(ofBaskets, ofLists, (places += placesOf(light[to]))) > room) break;
    }
    const own = light.subarray(from, to);
    for (const postings of [baskets, lists]) postings.load(own);
    for (const item of own) {
      const isFull = baskets.volumes[item] > size;
      const found = sumRow(baskets.records, baskets.placesOf(item), sums, isFull ? undefined : partners);
      const listed = (): [Records, number][] => Array.from(lists.placesOf(item), (at) => [lists.records, at]);
      yield { item, sums, partners: isFull ? everyItem : partners.subarray(0, found), lists: listed };
      if (isFull) sums.fill(0);
      else clear(sums, partners, found);
    }
  }
}

/** Baskets lie far apart. Touching this many in a tight loop lets the processor wait for all of them at once. */
const TOUCHED_BASKETS = 32;
const CACHE_LINE_INTS = 16;
/** What touching reads goes here, or it would be optimised away. */
const touched = new Int32Array(1);

/** With `partners`, it lists there the items that it meets, and returns how many. */
function sumRow(records: Records, places: Int32Array, sums: Float64Array, partners: Int32Array | undefined): number {
  let found = 0;
  for (let from = 0; from < places.length; from += TOUCHED_BASKETS) {
    const to = Math.min(places.length, from + TOUCHED_BASKETS);
    touch(records, places, from, to);
    if (partners) found = addAndList(records, places, from, to, sums, partners, found);
    else add(records, places, from, to, sums);
  }
  return found;
}

function touch(records: Records, places: Int32Array, from: number, to: number): void {
  const last = records.length - 1;
  let seen = 0;
  for (; from < to; from++) seen ^= records[places[from]] ^ records[Math.min(last, places[from] + CACHE_LINE_INTS)];
  touched[0] = seen;
}

function add(records: Records, places: Int32Array, from: number, to: number, sums: Float64Array): void {
  for (; from < to; from++) {
    const at = places[from];
    const weight = records[at] * BASKET_WEIGHTS[records[at + LENGTH]];
    for (let field = at + FIELDS, end = endOf(records, at); field < end; field++) sums[records[field]] += weight;
  }
}

function addAndList(
  records: Records,
  places: Int32Array,
  from: number,
  to: number,
  sums: Float64Array,
  partners: Int32Array,
  found: number,
): number {
  for (; from < to; from++) {
    const at = places[from];
    const weight = records[at] * BASKET_WEIGHTS[records[at + LENGTH]];
    for (let field = at + FIELDS, end = endOf(records, at); field < end; field++) {
      const other = records[field];
      const sum = sums[other];
      // Whether a partner is new cannot be predicted, so it is always written, and only then kept or not.
      partners[found] = other;
      found += +(sum === 0);
      sums[other] = sum + weight;
    }
  }
  return found;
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
