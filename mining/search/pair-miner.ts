/**
 * Step 5 of parallel FP-Growth when sets have at most two items and baskets are sparse. It needs no conditional database,
 * only the count of each item's partners. The group owns a range of ranks, which `pair-ranges.ts` cuts to fit the memory.
 */
import { FIELDS } from '../packed.js';
import { endOf, type Records } from '../records.js';
import type { Spool } from '../spool.js';
import { Family, type Collector } from './collector.js';
import type { Miner, MiningJob } from './group-miner.js';
import { listsOf, pairRanges, rangeOfCounters, type PairRange } from './pair-ranges.js';

const ROWS_SHARE = 0.25;

export class PairMiner implements Miner {
  readonly #from: number;
  readonly #to: number;
  /** A group whose counters all fit is counted as it comes. The rows of any other wait until their volumes are known. */
  readonly #counted: Partners | undefined;
  readonly #rows: Spool<Records>;
  readonly #volumes: Float64Array;

  constructor(
    private readonly job: MiningJob,
    readonly group: number,
  ) {
    const { owners } = job.grouping;
    this.#from = owners.indexOf(group);
    this.#to = owners.lastIndexOf(group) + 1;
    this.#rows = job.spool(job.memory * ROWS_SHARE);
    this.#volumes = new Float64Array(owners.length);
    const whole = rangeOfCounters(this.#from, this.#to, job.memory);
    this.#counted = whole && new Partners(whole, this.#volumes);
  }

  add(prefixes: Records): void {
    if (this.#counted) return this.#counted.add(prefixes);
    addVolumes(prefixes, this.#from, this.#volumes);
    this.#rows.write([prefixes]);
  }

  start(collector: Collector): { advance(): boolean } {
    const steps = this.#search(collector);
    return { advance: () => !steps.next().done };
  }

  /** It pauses after each pass over the rows, and whenever the collector is full. */
  *#search(collector: Collector): Generator<void> {
    const { ids, counts } = this.job.grouping;
    const family = new Family(2);
    const report: Report = (rank, partner, count) => {
      family.base[0] = ids[rank];
      family.base[1] = ids[partner];
      family.baseLength = partner === rank ? 1 : 2;
      collector.add(family, count);
    };
    for (const partners of this.#counted ? [this.#counted] : this.#passes()) {
      yield;
      for (let rank = partners.range.from; rank < partners.range.to; rank++) {
        if (counts[ids[rank]] >= collector.minCount) report(rank, rank, counts[ids[rank]]);
        partners.report(rank, collector.minCount, report);
        if (collector.isFull) yield;
      }
    }
  }

  *#passes(): Generator<Partners> {
    for (const range of pairRanges(this.#volumes, this.#from, this.#to, this.job.memory)) {
      const partners = new Partners(range, this.#volumes);
      for (const blocks of this.#rows) for (const rows of blocks) partners.add(rows);
      yield partners;
    }
    this.#rows.discard();
  }
}

/** The partners of a range's items, in counters or in lists. */
class Partners {
  /** By rank from the range's first, where its counters or its list start. Filling a list moves that to its end. */
  readonly #places: Int32Array;
  /** With lists, the counters of one item at a time. */
  readonly #counters: Int32Array;
  readonly #lists: Records | undefined;

  constructor(
    readonly range: PairRange,
    private readonly volumes: Float64Array,
  ) {
    const { from, to, cells, volume, hasCounters } = range;
    const places = (this.#places = new Int32Array(to - from));
    for (let rank = from + 1; rank < to; rank++) {
      places[rank - from] = places[rank - from - 1] + (hasCounters ? rank - 1 : volumes[rank - 1]);
    }
    this.#counters = new Int32Array(hasCounters ? cells : to);
    this.#lists = hasCounters ? undefined : new (listsOf(volumes.length))(volume);
  }

  add(rows: Records): void {
    const { from, to } = this.range;
    if (this.#lists) listPartners(rows, from, to, this.#places, this.#lists);
    else countPartners(rows, from, to, this.#places, this.#counters);
  }

  report(rank: number, minCount: number, report: Report): void {
    const place = this.#places[rank - this.range.from];
    if (this.#lists)
      reportList(this.#lists.subarray(place - this.volumes[rank], place), this.#counters, rank, minCount, report);
    else reportCounters(this.#counters.subarray(place, place + rank), rank, minCount, report);
  }
}

type Report = (rank: number, partner: number, count: number) => void;

function addVolumes(rows: Records, from: number, volumes: Float64Array): void {
  for (let at = 0; at < rows.length; at = endOf(rows, at)) {
    const first = at + FIELDS;
    for (let last = endOf(rows, at) - 1; last > first && rows[last] >= from; last--)
      volumes[rows[last]] += last - first;
  }
}

function countPartners(rows: Records, from: number, to: number, places: Int32Array, counters: Int32Array): void {
  for (let at = 0; at < rows.length; at = endOf(rows, at)) {
    const first = at + FIELDS;
    for (let last = endOf(rows, at) - 1; last > first && rows[last] >= from; last--) {
      if (rows[last] >= to) continue;
      const place = places[rows[last] - from];
      for (let field = first; field < last; field++) counters[place + rows[field]]++;
    }
  }
}

function listPartners(rows: Records, from: number, to: number, places: Int32Array, lists: Records): void {
  for (let at = 0; at < rows.length; at = endOf(rows, at)) {
    const first = at + FIELDS;
    for (let last = endOf(rows, at) - 1; last > first && rows[last] >= from; last--) {
      if (rows[last] >= to) continue;
      let place = places[rows[last] - from];
      for (let field = first; field < last; field++) lists[place++] = rows[field];
      places[rows[last] - from] = place;
    }
  }
}

function reportCounters(counters: Int32Array, rank: number, minCount: number, report: Report): void {
  for (let partner = 0; partner < rank; partner++)
    if (counters[partner] >= minCount) report(rank, partner, counters[partner]);
}

/** `tally` is all zeros before and after. */
function reportList(partners: Records, tally: Int32Array, rank: number, minCount: number, report: Report): void {
  for (let at = 0; at < partners.length; at++) tally[partners[at]]++;
  for (let at = 0; at < partners.length; at++) {
    const partner = partners[at];
    if (tally[partner] >= minCount) report(rank, partner, tally[partner]);
    tally[partner] = 0;
  }
}
