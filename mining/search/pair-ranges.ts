/**
 * Cuts the ranks into ranges whose pairs can be counted in one pass. A pair belongs to its rarer item, and an item's volume
 * is the number of more frequent items that it meets, over all its baskets.
 *
 * Frequent items have a great volume and few possible partners, so they get a counter for each. Rare ones have the
 * reverse, so their partners are listed, and counted an item at a time.
 */

export interface PairRange {
  readonly from: number;
  readonly to: number;
  /** How many counters it takes, or how many partners it lists. */
  readonly cells: number;
  readonly volume: number;
  readonly hasCounters: boolean;
}

/** More counters fall out of the processor's cache, and longer lists gain nothing. */
const MOST_COUNTER_BYTES = 12 * 2 ** 20;
const MOST_LIST_BYTES = 96 * 2 ** 20;
/** The share of a task's memory for either. */
const SHARE = 0.5;

export function listsOf(items: number): Uint16ArrayConstructor | Int32ArrayConstructor {
  return items <= 2 ** 16 ? Uint16Array : Int32Array;
}

function cellsIn(memory: number): number {
  return Math.min(MOST_COUNTER_BYTES, SHARE * memory) / Int32Array.BYTES_PER_ELEMENT;
}

/** `[from, to)` with a counter for every pair, if those fit. */
export function rangeOfCounters(from: number, to: number, memory: number): PairRange | undefined {
  const cells = ((to - from) * (from + to - 1)) / 2;
  return cells <= cellsIn(memory) ? { from, to, cells, volume: 0, hasCounters: true } : undefined;
}

/** Ranges that cover `[first, end)`. `volumes` is by rank. None has much more than `mostVolume`. */
export function pairRanges(
  volumes: Float64Array,
  first: number,
  end: number,
  memory: number,
  mostVolume = Infinity,
): PairRange[] {
  const mostCells = cellsIn(memory);
  const mostListed = Math.min(MOST_LIST_BYTES, SHARE * memory) / listsOf(volumes.length).BYTES_PER_ELEMENT;
  const ranges: PairRange[] = [];
  for (let from = first, to = first; from < end; from = to) {
    let [cells, volume] = [to, volumes[to++]];
    for (; to < end && volume < mostVolume && (cells + to <= mostCells || volume + volumes[to] <= mostListed); to++) {
      cells += to;
      volume += volumes[to];
    }
    const hasCounters = volume > mostListed || (cells <= mostCells && cells <= 2 * volume);
    ranges.push({ from, to, cells, volume, hasCounters });
  }
  return ranges;
}
