/**
 * Records, with the places of those that hold each item. They are loaded for a few items at a time, which is a pass.
 * One scan deals the records to many passes, so that each reads only its own, from a spool.
 */
import type { Arena } from '../arena.js';
import { FIELDS, Packer } from '../packed.js';
import { endOf, type Records } from '../records.js';
import type { Spool } from '../spool.js';
import { LONGEST_BASKET } from './recipe.js';

/** Blocks that can be read more than once. */
export type Blocks = () => Iterable<Records>;

/** Some records of one pass. `posts` has an item and the place of a record that holds it, for each item of the pass. */
export interface Dealt {
  readonly pass: number;
  readonly records: Records;
  readonly posts: Int32Array;
}

/** The integers of records that a pass gathers before they go out, and about what each takes with the posts. */
const [LEAST_DEALT_INTS, MOST_DEALT_INTS] = [FIELDS + LONGEST_BASKET, 2 ** 16];
const DEALT_INT_BYTES = 8;
/** A pass that needs more than this share of the records is cheaper to pick out of them than to spool. */
const LARGE_PASS = 1 / 4;
/** One scan deals to no more passes than take about this much disk. */
const MOST_SPOOLED_BYTES = 2 ** 30;

export class Postings {
  /** By item, how many records hold it, and how many integers those take. */
  readonly counts: Int32Array;
  readonly volumes: Float64Array;
  readonly total: number = 0;
  /** The bytes of an integer in `records`. */
  readonly width: number = 2;
  records: Records = new Uint16Array();
  #places: Int32Array = new Int32Array();
  /** By item, where its places end, or -1 if it is not of the loaded pass. */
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

  /** What it takes of an arena to load any of these passes. A pass is a list of items. */
  bytesFor(passes: readonly Int32Array[]): number {
    const { volume, count } = this.#largestOf(passes);
    return this.width * volume + 4 * count;
  }

  /** Loads the records of the next pass with each step. The dealing may hold `bytes`. */
  *loadEach(
    passes: readonly Int32Array[],
    arena: Arena<unknown>,
    bytes: number,
    spool: () => Spool<Dealt>,
  ): Generator<void, void> {
    const { volume, count } = this.#largestOf(passes);
    this.records = new this.#Records(
      arena.heap.buffer,
      4 * arena.allocate(Math.ceil((this.width * volume) / 4)),
      volume,
    );
    this.#places = new Int32Array(arena.heap.buffer, 4 * arena.allocate(count), count);
    const atOnce = volume > LARGE_PASS * this.total ? 1 : Math.ceil(MOST_SPOOLED_BYTES / this.bytesFor(passes));
    for (let first = 0; first < passes.length; first += atOnce) {
      const some = passes.slice(first, first + atOnce);
      const batches = this.#deal(some, bytes);
      if (some.length === 1) yield volume === this.total ? this.#loadAll(some[0]) : this.#load(some[0], batches);
      else yield* this.#loadSpooled(some, batches, some.map(spool));
    }
  }

  placesOf(item: number): Int32Array {
    return this.#places.subarray(this.#ends[item] - this.counts[item], this.#ends[item]);
  }

  *#deal(passes: readonly Int32Array[], bytes: number): Generator<Dealt[]> {
    const passOf = new Int32Array(this.counts.length).fill(-1);
    for (const [pass, items] of passes.entries()) for (const item of items) passOf[item] = pass;
    const ints = Math.max(
      LEAST_DEALT_INTS,
      Math.min(MOST_DEALT_INTS, Math.floor(bytes / DEALT_INT_BYTES / passes.length)),
    );
    const full: Dealt[] = [];
    const hands = passes.map((_, pass) => new Hand(pass, new this.#Records(ints), full));
    for (const block of this.blocks()) {
      deal(block, passOf, hands);
      yield full.splice(0);
    }
    // A generator keeps its variables after its end, so these lists are emptied.
    for (const hand of hands.splice(0)) hand.close();
    yield full.splice(0);
  }

  #load(items: Int32Array, batches: Iterable<readonly Dealt[]>): void {
    let length = 0;
    this.#startPlaces(items);
    for (const batch of batches) {
      for (const { records, posts } of batch) {
        this.records.set(records, length);
        post(posts, length, this.#ends, this.#places);
        length += records.length;
      }
    }
  }

  *#loadSpooled(passes: readonly Int32Array[], batches: Iterable<Dealt[]>, spools: Spool<Dealt>[]): Generator<void> {
    for (const batch of batches) for (const dealt of batch) spools[dealt.pass].write([dealt]);
    for (const [pass, items] of passes.entries()) {
      this.#load(items, spools[pass]);
      spools[pass].discard();
      yield;
    }
  }

  /** With room for all the records, none has to be picked out. */
  #loadAll(items: Int32Array): void {
    let length = 0;
    this.#startPlaces(items);
    for (const block of this.blocks()) {
      this.records.set(block, length);
      postAll(block, length, this.#ends, this.#places);
      length += block.length;
    }
  }

  #startPlaces(items: Int32Array): void {
    let count = 0;
    this.#ends.fill(-1);
    for (const item of items) {
      this.#ends[item] = count;
      count += this.counts[item];
    }
  }

  #largestOf(passes: readonly Int32Array[]): { volume: number; count: number } {
    const largest = (sizes: ArrayLike<number>): number =>
      passes.reduce(
        (most, items) =>
          Math.max(
            most,
            items.reduce((sum, item) => sum + sizes[item], 0),
          ),
        0,
      );
    return { volume: Math.min(this.total, largest(this.volumes)), count: largest(this.counts) };
  }

  get #Records(): Uint16ArrayConstructor | Int32ArrayConstructor {
    return this.width === 2 ? Uint16Array : Int32Array;
  }
}

/** Gathers the records of one pass, and adds them to `full` whenever it has no room for the next. */
class Hand {
  readonly #posts = new Packer();
  #length = 0;
  /** The place here of the last record, and its place in the block that is being dealt, or -1. */
  #place = 0;
  taken = -1;

  constructor(
    private readonly pass: number,
    private readonly records: Records,
    private readonly full: Dealt[],
  ) {}

  /** Takes the record `block[at, end)` for one of its items. */
  add(block: Records, at: number, end: number, item: number): void {
    if (at !== this.taken) {
      const { records } = this;
      if (this.#length + end - at > records.length) this.close();
      let out = (this.#place = this.#length);
      for (this.taken = at; at < end; at++) records[out++] = block[at];
      this.#length = out;
    }
    const posts = this.#posts.reserve(2);
    posts[this.#posts.length++] = item;
    posts[this.#posts.length++] = this.#place;
  }

  close(): void {
    this.full.push({ pass: this.pass, records: this.records.slice(0, this.#length), posts: this.#posts.take() });
    this.#length = 0;
  }
}

function deal(block: Records, passOf: Int32Array, hands: readonly Hand[]): void {
  for (const hand of hands) hand.taken = -1;
  for (let at = 0, end; at < block.length; at = end) {
    end = endOf(block, at);
    for (let field = at + FIELDS; field < end; field++) {
      const pass = passOf[block[field]];
      if (pass >= 0) hands[pass].add(block, at, end, block[field]);
    }
  }
}

function post(posts: Int32Array, base: number, ends: Int32Array, places: Int32Array): void {
  for (let at = 0; at < posts.length; at += 2) places[ends[posts[at]]++] = base + posts[at + 1];
}

function postAll(block: Records, base: number, ends: Int32Array, places: Int32Array): void {
  for (let at = 0, end; at < block.length; at = end) {
    end = endOf(block, at);
    for (let field = at + FIELDS; field < end; field++)
      if (ends[block[field]] >= 0) places[ends[block[field]]++] = base + at;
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
