/** What makes a set a bundle, and how bundles rank. docs/bundles.md defines them. */
import { NO_PROFILE, profileAt, type Cover } from '../covers/cover.js';
import { endOf, FIELDS, type Packed } from '../packed.js';
import { RecordTable } from '../record-table.js';
import type { Chance, Split, Wish } from './chance.js';

/** A set of k items has 2^(k-1) - 1 splits, and each is tested. */
export const LONGEST_BUNDLE = 10;

export interface Ranked {
  /** What it ranks by. */
  readonly score: number;
  /** In item order. */
  readonly ids: readonly number[];
}

/** A set that may be a bundle. Its score is at most `score`, and is exactly that if it is its value. */
export interface Candidate extends Ranked {
  readonly items: readonly number[];
  readonly count: number;
}

export interface IdBundle extends Ranked {
  readonly count: number;
  readonly extra: number;
  readonly lift: number;
  readonly logP: number;
}

export function compareRanked(a: Ranked, b: Ranked): number {
  const order = b.score - a.score || a.ids.length - b.ids.length;
  if (order !== 0) return order;
  const at = a.ids.findIndex((id, place) => id !== b.ids[place]);
  return at < 0 ? 0 : a.ids[at] - b.ids[at];
}

/** The best so far, as a bounded heap holds them. */
export interface Best<T> {
  readonly bar: T | undefined;
  offer(value: T): unknown;
  sorted(): T[];
}

export function idsOf(ranks: readonly number[], ids: Int32Array): number[] {
  const own = ranks.map((rank) => ids[rank]);
  // The built-in sort costs more than scoring a pair does.
  return own.length > 2 ? own.sort((a, b) => a - b) : own[0] > own[1] ? own.reverse() : own;
}

const chosen = new Int32Array(LONGEST_BUNDLE);

/** Puts in `chosen` the items that the bits of `mask` choose, and returns how many they are. */
function choose(items: readonly number[], mask: number): number {
  let length = 0;
  for (let place = 0; mask > 0; mask >>= 1, place++) if (mask & 1) chosen[length++] = items[place];
  return length;
}

/** The parts of some candidates: their proper subsets of two or more items, and once they are filled in, their covers. */
export class Parts {
  /** A record's count is its place in `#covers`, plus 1. */
  readonly #table = new RecordTable();
  readonly #covers: (Cover | undefined)[] = [];

  get size(): number {
    return this.#covers.length;
  }

  /** Adds those of a set's parts whose first item `isOwn`. */
  addAll(items: readonly number[], isOwn: (rank: number) => boolean = () => true): void {
    for (let mask = 3; mask < 2 ** items.length - 1; mask++) {
      const length = choose(items, mask);
      if (length > 1 && isOwn(chosen[0]) && this.#table.countOf(chosen, 0, length) === 0)
        this.#table.add(this.#covers.push(undefined), chosen, 0, length);
    }
  }

  has(items: readonly number[], last: number): boolean {
    chosen.set(items);
    chosen[items.length] = last;
    return this.#table.countOf(chosen, 0, items.length + 1) > 0;
  }

  /** Takes the covers of its parts from a block of listed sets. */
  fill(block: Packed): void {
    for (let at = 0; at < block.length; at = endOf(block, at)) {
      const place = block[at] > 0 ? this.#table.countOf(block, at + FIELDS, endOf(block, at)) : 0;
      if (place === 0) continue;
      const [items, own] = [Array.from(block.subarray(at + FIELDS, endOf(block, at))), profileAt(block, at)];
      this.#covers[place - 1] = { items, count: block[at], profile: own.length > 0 ? own.slice() : NO_PROFILE };
    }
  }

  /** Undefined for a candidate that is no bundle, or scores less than `bar`. */
  bundleOf({ items, ids, count, score }: Candidate, chance: Chance, wish: Wish, bar: number): IdBundle | undefined {
    const partOf = (mask: number): Cover => {
      const length = choose(items, mask);
      return length > 1 ? (this.#covers[this.#table.countOf(chosen, 0, length) - 1] as Cover) : chance.item(chosen[0]);
    };
    const [splits, whole] = [[] as Split[], 2 ** items.length - 1];
    for (let mask = 1; 2 * mask < whole; mask++) {
      const split = chance.split(count, partOf(mask), partOf(whole - mask));
      if (split.extra <= 0 || (wish.by !== 'value' && split[wish.by] < bar)) return undefined;
      splits.push(split);
    }
    let logP = -Infinity;
    for (const split of splits) if ((logP = Math.max(logP, split.logP())) > wish.limits[items.length]) return undefined;
    const { extra, lift } = splits.reduce((a, b) => (b.extra < a.extra ? b : a));
    return { score: { extra, lift, value: score }[wish.by], ids, count, extra, lift, logP };
  }
}
