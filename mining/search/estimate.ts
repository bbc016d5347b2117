/**
 * Estimates the size of a result from a sample of the baskets, without mining them. A frequent set of k + 1 items extends
 * exactly k + 1 frequent sets by one item. So a few random sets of each length tell how many the next length has, and
 * random extensions of them are random sets of that length.
 */
import { Arena } from '../arena.js';
import { startsOf, type Packed } from '../packed.js';

export interface Wanted {
  readonly minLength: number;
  readonly maxLength: number;
  /** Set when rules are counted, with one item as their consequent. */
  readonly minConfidence?: number;
}

/** A set, and the byte addresses between which the baskets that hold it are listed. */
interface Probe {
  readonly items: readonly number[];
  readonly list: number;
  readonly last: number;
  readonly count: number;
}

interface Extension {
  readonly probe: Probe;
  readonly item: number;
  readonly count: number;
}

const PROBES = 64;
/** The estimate stops here. */
export const COUNTLESS = 1e12;

/** `items` is above every id, and `random` gives numbers from 0 up to 1. */
export function estimateRows(
  sample: Packed,
  items: number,
  minCount: number,
  wanted: Wanted,
  random: () => number,
): number {
  const { minLength, maxLength, minConfidence } = wanted;
  const prober = new Prober(sample, items, minCount);
  let probes = [prober.root];
  let rows = 0;
  for (let [length, sets] = [1, 1]; length <= maxLength && sets > 0 && rows < COUNTLESS; length++) {
    const extensions = probes.flatMap((probe) => prober.extensionsOf(probe));
    const share = sets / probes.length;
    sets = (share * extensions.length) / length;
    if (length >= minLength)
      rows +=
        minConfidence === undefined
          ? sets
          : share * extensions.filter(({ probe, count }) => count / probe.count >= minConfidence).length;
    if (!Number.isFinite(sets)) return COUNTLESS;
    const [draws, offset] = [Math.min(PROBES, extensions.length), random()];
    probes = prober.extend(
      Array.from({ length: draws }, (_, draw) => extensions[Math.floor(((draw + offset) * extensions.length) / draws)]),
    );
  }
  prober.arena.release();
  return Math.min(rows, COUNTLESS);
}

/** Holds the sample, and the lists of one length's probes after those of the length before. */
class Prober {
  readonly root: Probe;
  readonly arena: Arena;
  /** By item, a count that is 0 between tallies. Then the items that a tally has met. */
  readonly #counts: number;
  readonly #seen: number;
  readonly #lists: number[];

  constructor(
    sample: Packed,
    private readonly items: number,
    private readonly minCount: number,
  ) {
    const starts = startsOf(sample);
    const listInts = PROBES * starts.length + 1;
    const arena = (this.arena = new Arena(4 * (sample.length + 2 * (items + 1 + listInts)), true));
    const rows = arena.allocate(sample.length);
    arena.heap.set(sample, rows);
    [this.#counts, this.#seen] = [arena.zeros(items + 1), arena.allocate(items + 1)];
    this.#lists = [4 * arena.allocate(listInts), 4 * arena.allocate(listInts)];
    const [list] = this.#lists;
    arena.heap.set(
      starts.map((at) => 4 * (rows + at)),
      list / 4,
    );
    this.root = { items: [], list, last: list + 4 * starts.length, count: Infinity };
  }

  extensionsOf(probe: Probe): Extension[] {
    const { heap, kernels } = this.arena;
    const size = kernels.tallyList(probe.list, probe.last, this.items, 4 * this.#counts, 4 * this.#seen);
    for (const item of probe.items) heap[this.#counts + item] = 0;
    const found: Extension[] = [];
    for (let index = 0; index < size; index++) {
      const item = heap[this.#seen + index];
      const count = heap[this.#counts + item];
      if (count >= this.minCount) found.push({ probe, item, count });
      heap[this.#counts + item] = 0;
    }
    return found;
  }

  extend(extensions: readonly Extension[]): Probe[] {
    let [last] = this.#lists.reverse();
    return extensions.map(({ probe, item, count }) => {
      const list = last;
      last = this.arena.kernels.narrowList(probe.list, probe.last, item, list);
      return { items: [...probe.items, item], list, last, count };
    });
  }
}
