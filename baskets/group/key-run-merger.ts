/** Brings each key's runs together by a counting sort, and merges them into baskets. */
import { Packer } from '../../mining/packed.js';
import { sortedOrder } from '../../mining/sorted-order.js';

/** Key runs as lists. Keys and items are codes, and each run's `counts[run]` items follow those of the run before. */
export interface KeyRuns {
  readonly keys: Int32Array;
  readonly counts: Uint8Array | Int32Array;
  readonly items: Int32Array;
  readonly times: Float64Array | undefined;
  readonly places: Float64Array | undefined;
}

export interface MergedRuns extends KeyRuns {
  /** By run, 1 if it is its key's last. */
  readonly lasts: Uint8Array;
}

/** A key's runs stand together, in the order that they came. Without times, they are joined into one. */
interface ByKey {
  /** By key, the end of its runs. By run, the end of its items, its time and its place. */
  readonly runEnds: Int32Array;
  readonly itemEnds: Int32Array;
  readonly times: Float64Array | undefined;
  readonly places: Float64Array | undefined;
  readonly items: Int32Array;
}

/** Merged runs come out about this many runs and items at a time. */
const BATCH = 32 * 1024;

export class KeyRunMerger {
  readonly #sorted: ByKey;
  /** By item, the last basket that took it. */
  readonly #takenBy: Int32Array;
  #baskets = 0;
  #key = -1;
  /** The current key's runs that are left, as places in `#order`, or as they are if they came in the order of time. */
  #run = 0;
  #runEnd = 0;
  #order: Int32Array | undefined;
  #firstRun = 0;
  readonly #items = new Packer(BATCH);
  readonly #keys = new Int32Array(BATCH);
  readonly #counts = new Int32Array(BATCH);
  readonly #lasts = new Uint8Array(BATCH);
  readonly #times = new Float64Array(BATCH);
  readonly #places = new Float64Array(BATCH);

  /** Every code below `keys` has a run. `KeyRunTable.merge` says what `width` does. */
  constructor(
    lists: readonly KeyRuns[],
    keys: number,
    items: number,
    private readonly width: number,
  ) {
    this.#sorted = sortByKey(lists, keys);
    this.#takenBy = new Int32Array(items);
  }

  next(): MergedRuns | undefined {
    const { runEnds, times, places } = this.#sorted;
    let count = 0;
    for (; count + this.#items.length < BATCH; count++) {
      if (this.#run === this.#runEnd) {
        if (this.#key + 1 === runEnds.length) break;
        this.#firstRun = this.#run;
        this.#runEnd = runEnds[++this.#key];
        this.#order = times && orderOf(times, this.#run, this.#runEnd);
      }
      this.#mergeWindow(count);
    }
    if (count === 0) return undefined;
    return {
      keys: this.#keys.slice(0, count),
      counts: this.#counts.slice(0, count),
      lasts: this.#lasts.slice(0, count),
      items: this.#items.take(),
      times: times && this.#times.slice(0, count),
      places: places && this.#places.slice(0, count),
    };
  }

  #mergeWindow(index: number): void {
    const { itemEnds, items, times, places } = this.#sorted;
    const takenBy = this.#takenBy;
    const basket = ++this.#baskets;
    const before = this.#items.length;
    let length = before;
    let opened = 0;
    let place = Infinity;
    for (const first = this.#run; this.#run < this.#runEnd; this.#run++) {
      const run = this.#order ? this.#firstRun + this.#order[this.#run - this.#firstRun] : this.#run;
      if (times) {
        if (this.#run === first) opened = times[run];
        else if (times[run] > opened && times[run] >= opened + this.width) break;
      }
      if (places) place = Math.min(place, places[run]);
      let at = run === 0 ? 0 : itemEnds[run - 1];
      const end = itemEnds[run];
      const out = this.#items.reserve(Math.min(end - at, takenBy.length) + 1);
      for (; at < end; at++) {
        const item = items[at];
        if (takenBy[item] === basket) continue;
        takenBy[item] = basket;
        out[length++] = item;
      }
      this.#items.length = length;
    }
    this.#keys[index] = this.#key;
    this.#counts[index] = length - before;
    this.#lasts[index] = Number(this.#run === this.#runEnd);
    this.#times[index] = opened;
    this.#places[index] = place;
  }
}

/** The order in time of the runs in `[from, to)`, counted from `from`, or undefined if they are in it already. */
function orderOf(times: Float64Array, from: number, to: number): Int32Array | undefined {
  let [earliest, latest, isSorted] = [times[from], times[from], true];
  for (let run = from + 1; run < to; run++) {
    isSorted &&= times[run] >= latest;
    earliest = Math.min(earliest, times[run]);
    latest = Math.max(latest, times[run]);
  }
  if (isSorted) return undefined;
  return sortedOrder(
    to - from,
    (index) => (times[from + index] - earliest) / (latest - earliest),
    (a, b) => times[from + a] - times[from + b],
  );
}

function sortByKey(lists: readonly KeyRuns[], keys: number): ByKey {
  const [isTimed, isPlaced] = [lists[0]?.times !== undefined, lists[0]?.places !== undefined];
  // By key, first how many items and runs it has, then where its next one goes, and at last where they end.
  const itemCursors = new Int32Array(keys);
  const runEnds = new Int32Array(keys).fill(isTimed ? 0 : 1);
  for (const list of lists) tally(list, itemCursors, runEnds);
  const items = new Int32Array(toStarts(itemCursors));
  const runs = toStarts(runEnds);
  const sorted = {
    runEnds,
    itemEnds: isTimed ? new Int32Array(runs) : itemCursors,
    times: isTimed ? new Float64Array(runs) : undefined,
    places: isPlaced ? new Float64Array(runs).fill(Infinity) : undefined,
    items,
  };
  for (const list of lists) scatter(list, itemCursors, sorted);
  if (!isTimed) for (let key = 0; key < keys; key++) runEnds[key]++;
  return sorted;
}

function tally({ keys, counts, times }: KeyRuns, items: Int32Array, runs: Int32Array): void {
  for (let run = 0; run < keys.length; run++) items[keys[run]] += counts[run];
  if (times) for (let run = 0; run < keys.length; run++) runs[keys[run]]++;
}

/** Replaces each count by the sum of those before it, and returns the sum of all. */
function toStarts(counts: Int32Array): number {
  let sum = 0;
  for (let index = 0; index < counts.length; index++) {
    const count = counts[index];
    counts[index] = sum;
    sum += count;
  }
  return sum;
}

function scatter({ keys, counts, items, times, places }: KeyRuns, itemCursors: Int32Array, sorted: ByKey): void {
  const out = sorted.items;
  for (let run = 0, at = 0; run < keys.length; run++) {
    const key = keys[run];
    let cursor = itemCursors[key];
    for (const end = at + counts[run]; at < end; at++) out[cursor++] = items[at];
    itemCursors[key] = cursor;
    let slot = key;
    if (times && sorted.times) {
      slot = sorted.runEnds[key]++;
      sorted.times[slot] = times[run];
      sorted.itemEnds[slot] = cursor;
    }
    if (places && sorted.places) sorted.places[slot] = Math.min(sorted.places[slot], places[run]);
  }
}
