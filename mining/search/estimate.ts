/**
 * Estimates the size of a result from a sample of the baskets, without mining them. A frequent set of k + 1 items extends
 * exactly k + 1 frequent sets by one item. So a few random sets of each length tell how many the next length has, and
 * random extensions of them are random sets of that length.
 */
import { endOf, FIELDS, startsOf, type Packed } from '../packed.js';

export interface Wanted {
  readonly minLength: number;
  readonly maxLength: number;
  /** Set when rules are counted, with one item as their consequent. */
  readonly minConfidence?: number;
}

/** A set, and where the baskets that hold it start. */
interface Probe {
  readonly items: readonly number[];
  readonly rows: Int32Array;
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
  const counts = new Int32Array(items);
  let probes: Probe[] = [{ items: [], rows: startsOf(sample), count: Infinity }];
  let rows = 0;
  for (let [length, sets] = [1, 1]; length <= maxLength && sets > 0 && rows < COUNTLESS; length++) {
    const extensions = probes.flatMap((probe) =>
      extensionsOf(probe, sample, counts, minCount).map(([item, count]) => ({ probe, item, count })),
    );
    const share = sets / probes.length;
    sets = (share * extensions.length) / length;
    if (length >= minLength)
      rows +=
        minConfidence === undefined
          ? sets
          : share * extensions.filter(({ probe, count }) => count / probe.count >= minConfidence).length;
    if (!Number.isFinite(sets)) return COUNTLESS;
    const [draws, offset] = [Math.min(PROBES, extensions.length), random()];
    probes = Array.from({ length: draws }, (_, draw) => {
      const { probe, item, count } = extensions[Math.floor(((draw + offset) * extensions.length) / draws)];
      return { items: [...probe.items, item], rows: probe.rows.filter((at) => holds(sample, at, item)), count };
    });
  }
  return Math.min(rows, COUNTLESS);
}

/** `counts` is all zeros, before and after. */
function extensionsOf(
  { items, rows }: Probe,
  sample: Packed,
  counts: Int32Array,
  minCount: number,
): [number, number][] {
  const seen: number[] = [];
  for (const at of rows) {
    for (let field = at + FIELDS, end = endOf(sample, at); field < end; field++) {
      if (counts[sample[field]] === 0) seen.push(sample[field]);
      counts[sample[field]] += sample[at];
    }
  }
  for (const item of items) counts[item] = 0;
  const found = seen.filter((item) => counts[item] >= minCount).map((item): [number, number] => [item, counts[item]]);
  for (const item of seen) counts[item] = 0;
  return found;
}

function holds(sample: Packed, at: number, item: number): boolean {
  for (let field = at + FIELDS, end = endOf(sample, at); field < end; field++) if (sample[field] === item) return true;
  return false;
}
