/** Each basket's best item, straight from the frequent sets. It takes one consequent at a time, and holds no other's rules. */
import { countRecords, endOf, FIELDS, type Packed } from '../packed.js';
import { wordsFor } from '../search/database.js';
import { ConsequentTrie, type RuleTest } from './consequent-trie.js';
import { setTrieOf } from './set-trie.js';

/** A bar is lowered by this factor for the search, so that a rule that only equals it is found too. */
const JUST_BELOW = 1 - 2 ** -52;

/** Baskets of ids as rows with a bit for each rank, and nothing between them. A row has at least one word. */
export function bitRowsOf(baskets: Packed, ranks: Int32Array): Int32Array {
  const words = wordsInRow(ranks);
  const bits = new Int32Array(words * countRecords(baskets));
  for (let at = 0, row = 0; at < baskets.length; row += words) {
    const end = endOf(baskets, at);
    for (at += FIELDS; at < end; at++) bits[row + (ranks[baskets[at]] >> 5)] |= 1 << ranks[baskets[at]];
  }
  return bits;
}

function wordsInRow({ length }: Int32Array): number {
  return Math.max(1, wordsFor(length));
}

export class BestItems {
  readonly #rules: ConsequentTrie;

  /** `ids` are the items by falling count, and `ranks` is its inverse. */
  constructor(
    sets: Iterable<Packed>,
    private readonly ids: Int32Array,
    ranks: Int32Array,
    isWanted?: RuleTest,
  ) {
    this.#rules = new ConsequentTrie(setTrieOf(sets, ranks), isWanted);
  }

  /** For each row, the id of the item that it lacks whose rule is surest, or -1. A tie goes to the lower id. */
  of(bits: Int32Array): Int32Array {
    const rows = bits.length / wordsInRow(this.ids);
    const [best, bars] = [new Int32Array(rows).fill(-1), new Float64Array(rows)];
    // Common items have the surest rules, so few baskets need to try a later one.
    for (let rank = 0; rank < this.ids.length; rank++) this.#improve(bits, rank, best, bars);
    return best;
  }

  #improve(bits: Int32Array, rank: number, best: Int32Array, bars: Float64Array): void {
    const [id, words, surest] = [this.ids[rank], wordsInRow(this.ids), this.#rules.fill(rank)];
    for (let user = 0; surest > 0 && user < bars.length; user++) {
      const bar = bars[user];
      if (bar > surest || (bits[user * words + (rank >> 5)] >> rank) & 1) continue;
      const confidence = this.#rules.best(bits, user * words, bar * JUST_BELOW);
      if (confidence < bar || (confidence === bar && id > best[user])) continue;
      bars[user] = confidence;
      best[user] = id;
    }
  }
}
