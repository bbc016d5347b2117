/**
 * Histories in memory, for a search that grows a pattern an item at a time, as PrefixSpan does (Pei et al., 2001).
 *
 * A pattern is a list of tokens: twice an item's id, plus 1 if the item starts a step. Its list of matches has a pair for
 * every step in which it can end: the place of its last item, and the nearest step in which its last step but one can end.
 * Keeping them all, and not only the first, is what makes a gap exact.
 *
 * The items and the lists are stacks. The search notes their heights, and cuts them back when it leaves a pattern.
 */
import { DAY, historiesIn, type Histories, type History } from '../histories.js';
import { Packer } from '../packed.js';

/** The step of the entry that ends a run of items. */
const END = 2 ** 31 - 1;

/** A list of matches, as a range of `Database.lists`. */
export interface Matches {
  readonly from: number;
  readonly to: number;
}

/** By token: the customers who hold a pattern with it added, and the matches that they have. */
export class Extensions {
  readonly counts: Int32Array;
  readonly sizes: Int32Array;
  /** The tokens with a count, in the first `length` places. */
  readonly tokens: Int32Array;
  length = 0;
  /** By token, the turn of the last customer that was counted. */
  readonly seen: Int32Array;
  turn = 0;
  /** By token, where its next match goes while lists are made, and else 0. */
  readonly cursors: Int32Array;

  constructor(readonly items: number) {
    const byToken = (): Int32Array => new Int32Array(2 * items + 1);
    this.counts = byToken();
    this.sizes = byToken();
    this.tokens = byToken();
    this.seen = byToken();
    this.cursors = byToken();
  }

  clear(): void {
    for (; this.length > 0; this.length--)
      this.counts[this.tokens[this.length - 1]] = this.sizes[this.tokens[this.length - 1]] = 0;
  }
}

export class Database {
  /** In step with each other: items, and the number of each one's step. Steps are numbered across all customers. */
  readonly items: Packer;
  readonly #steps: Packer;
  readonly lists = new Packer();
  /** By step: its time, its customer's last step, and the last that may follow it. Each customer starts with an empty step. */
  readonly #times: Float64Array;
  readonly #lasts: Int32Array;
  readonly #reach: Int32Array;
  /** Those of the empty pattern. */
  readonly start: Matches;

  /** `maxGap` is in milliseconds. */
  constructor(blocks: readonly Histories[], maxGap: number) {
    const sizeOf = (part: 'items' | 'times'): number =>
      blocks.reduce((sum, block) => sum + block[part].length + block.customers.length, 1);
    [this.items, this.#steps] = [new Packer(sizeOf('items')), new Packer(sizeOf('items'))];
    const [times, lasts] = ([this.#times, this.#lasts] = [
      new Float64Array(sizeOf('times')),
      new Int32Array(sizeOf('times')),
    ]);
    const reach = (this.#reach = maxGap === Infinity ? lasts : lasts.slice());
    const [items, steps] = [this.items.ints, this.#steps.ints];
    let [at, step] = [0, 0];
    for (const { block, from, to } of historiesIn(blocks)) {
      const last = step + to - from;
      this.lists.reserve(2)[this.lists.length] = at;
      this.lists.length += 2;
      lasts.fill(last, step, last + 1);
      reach[step] = last;
      steps[at++] = step++;
      for (let order = from, far = from; order < to; order++, step++) {
        times[step] = block.times[order];
        while (far + 1 < to && !(block.times[far + 1] - block.times[order] > maxGap)) far++;
        reach[step] = step + far - order;
        for (let place = block.starts[order]; place < block.starts[order + 1]; place++, at++) {
          items[at] = block.items[place];
          steps[at] = step;
        }
      }
    }
    steps[at] = END;
    this.items.length = at + 1;
    this.start = { from: 0, to: this.lists.length };
  }

  get bytes(): number {
    return 8 * this.items.length + 4 * this.lists.length + 16 * this.#times.length;
  }

  /** The matches of a pattern with one more token, which need not have been counted: it has at most one in a step. */
  after(matches: Matches, token: number, extensions: Extensions): Matches {
    const [found] = this.extend(matches, [token], [this.#times.length], extensions);
    this.lists.length = found.to;
    return found;
  }

  /** Adds to the counts of all that can follow some matches. A later step is looked at from the nearest match before it. */
  count({ from, to }: Matches, extensions: Extensions): void {
    const [items, steps, lists, lasts, reach] = [
      this.items.ints,
      this.#steps.ints,
      this.lists.ints,
      this.#lasts,
      this.#reach,
    ];
    const { counts, sizes, tokens, seen } = extensions;
    if (extensions.turn > 2 ** 29) seen.fill((extensions.turn = 0));
    let { length, turn } = extensions;
    for (let match = from, last = -1; match < to; match += 2) {
      let at = lists[match];
      const step = steps[at];
      if (step > last) turn++;
      last = lasts[step];
      const until = match + 2 < to ? Math.min(reach[step], steps[lists[match + 2]]) : reach[step];
      for (at++; steps[at] <= until; at++) {
        const token = 2 * items[at] + ((step - steps[at]) >>> 31);
        // With no branch, since no processor could predict these.
        const size = sizes[token];
        tokens[length] = token;
        length += (size - 1) >>> 31;
        sizes[token] = size + 1;
        counts[token] += (seen[token] - turn) >>> 31;
        seen[token] = turn;
      }
    }
    extensions.length = length;
    extensions.turn = turn;
  }

  /** Makes the list of matches for each of some tokens, which have at most `sizes` of them. */
  extend(
    { from, to }: Matches,
    tokens: readonly number[],
    sizes: readonly number[],
    { cursors }: Extensions,
  ): Matches[] {
    const lists = this.lists.reserve(2 * sizes.reduce((sum, size) => sum + size, 0));
    const made = tokens.map((token, index) => ({
      from: (cursors[token] = this.lists.length),
      to: (this.lists.length += 2 * sizes[index]),
    }));
    const [items, steps, reach] = [this.items.ints, this.#steps.ints, this.#reach];
    for (let match = from; match < to; match += 2) {
      let at = lists[match];
      const step = steps[at];
      const until = match + 2 < to ? Math.min(reach[step], steps[lists[match + 2]]) : reach[step];
      for (at++; steps[at] <= until; at++) {
        const token = 2 * items[at] + ((step - steps[at]) >>> 31);
        const cursor = cursors[token];
        if (cursor === 0) continue;
        lists[cursor] = at;
        lists[cursor + 1] = token & 1 ? step : lists[match + 1];
        cursors[token] = cursor + 2;
      }
    }
    for (let index = 0; index < tokens.length; index++) {
      made[index].to = cursors[tokens[index]];
      cursors[tokens[index]] = 0;
    }
    return made;
  }

  /**
   * Copies what follows some matches, with only the items that are marked in `kept`, and points the matches at the copy.
   * `most` is how many items follow them. With a gap, an item that is rare after a pattern may be frequent after a longer one.
   */
  project({ from, to }: Matches, kept: Uint8Array, most: number): void {
    const room = most + (to - from) / 2 + 1;
    this.#steps.length = this.items.length;
    const [items, steps, lists] = [this.items.reserve(room), this.#steps.reserve(room), this.lists.ints];
    let out = this.items.length;
    for (let match = from; match < to; match += 2) {
      let at = lists[match];
      const [last, next] = [this.#lasts[steps[at]], match + 2 < to ? lists[match + 2] : END];
      lists[match] = out;
      items[out] = items[at];
      steps[out++] = steps[at];
      for (at++; steps[at] <= last && at < next; at++) {
        items[out] = items[at];
        steps[out] = steps[at];
        out += kept[items[at]];
      }
    }
    steps[out] = END;
    this.items.length = out + 1;
  }

  /** Those who have a match, of a database that was made of just this block. */
  *holders({ from, to }: Matches, block: Histories): Generator<History> {
    let [match, last] = [from, -1];
    for (const history of historiesIn([block])) {
      const first = match;
      last += history.to - history.from + 1;
      while (match < to && this.#steps.ints[this.lists.ints[match]] <= last) match += 2;
      if (match > first) yield history;
    }
  }

  /** How many customers have, after their first match, at least so many items and steps. */
  countWithRoom({ from, to }: Matches, items: number, steps: number): number {
    let count = 0;
    for (let match = from, last = -1; match < to; match += 2) {
      const at = this.lists.ints[match];
      const step = this.#steps.ints[at];
      if (step <= last) continue;
      last = this.#lasts[step];
      const far = at + items < this.items.length ? this.#steps.ints[at + items] : END;
      if (step + steps <= last && far >= step && far <= last) count++;
    }
    return count;
  }

  /** Adds, for each customer's first match, the days from its last step but one to its last. */
  addWaits({ from, to }: Matches, waits: number[]): number[] {
    for (let match = from, last = -1; match < to; match += 2) {
      const step = this.#steps.ints[this.lists.ints[match]];
      if (step > last) waits.push((this.#times[step] - this.#times[this.lists.ints[match + 1]]) / DAY);
      last = this.#lasts[step];
    }
    return waits;
  }
}
