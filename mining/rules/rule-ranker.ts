import { countRecords, endOf, FIELDS, Packer, type Packed } from '../packed.js';
import { idsByName, type ItemIds } from '../item-ids.js';
import { idsByRank, type Vocabulary } from '../vocabulary.js';
import { Matcher, type Hit } from './matcher.js';
import { packHits, unpackHits } from './packed-hits.js';
import type { RuleIndex } from './rule-index.js';

/** What is wanted for each basket: by name, or by id. */
export interface Query<Item = string> {
  readonly top: number;
  readonly exclude?: readonly Item[];
  /** The only items that may be given. */
  readonly only?: readonly Item[];
  readonly fill?: boolean;
}

export interface Answer {
  readonly hits: Hit[];
  /** The ids that fill up the hits, most frequent first. */
  readonly popular: number[];
}

/** Answers baskets from the shards of an index. */
export class RuleRanker {
  readonly #matcher: Matcher;
  #idOf: ItemIds | undefined;
  #byRank: Int32Array | undefined;

  constructor(
    private readonly words: Vocabulary,
    ids?: ItemIds,
  ) {
    this.#idOf = ids;
    this.#matcher = new Matcher(words.names.length);
  }

  /** Unknown items are left out. */
  idsOf(names: readonly string[]): number[] {
    const ids = new Set<number>();
    for (const name of names) {
      const id = (this.#idOf ??= idsByName(this.words)).get(name);
      if (id !== undefined) ids.add(id);
    }
    return [...ids];
  }

  byId({ top, exclude = [], only, fill }: Query): Query<number> {
    const allowed = only && new Set(this.idsOf(only));
    const others = allowed ? [...this.words.names.keys()].filter((id) => !allowed.has(id)) : [];
    const barred = [...this.idsOf(exclude), ...others];
    return { top, exclude: barred.length > 0 ? barred : undefined, fill };
  }

  /** For one basket of ids. */
  answer(shards: Iterable<RuleIndex>, basket: readonly number[], query: Query<number>): Answer {
    const hits: Hit[] = [];
    for (const shard of shards) this.#matcher.match(shard, basket, 0, basket.length, query.top, hits, query.exclude);
    return { hits, popular: query.fill ? this.#popularFor(basket, hits, query) : [] };
  }

  /** An answer for each basket. It goes through the shards once. */
  *answerAll(shards: Iterable<RuleIndex>, blocks: readonly Packed[], query: Query<number>): Generator<Answer> {
    const users = blocks.reduce((sum, block) => sum + countRecords(block), 0);
    const bars = new Float64Array(users);
    let [found, next] = [new Packer(FIELDS * users), new Packer()];
    for (const shard of shards) {
      next.length = 0;
      this.#improve(shard, blocks, query, bars, found.ints, next);
      [found, next] = [next, found];
    }
    let record = 0;
    for (const baskets of blocks) {
      for (let at = 0; at < baskets.length; at = endOf(baskets, at), record = endOf(found.ints, record)) {
        const hits = unpackHits(found.ints, record);
        const basket = query.fill && baskets.subarray(at + FIELDS, endOf(baskets, at));
        yield { hits, popular: basket ? this.#popularFor(basket, hits, query) : [] };
      }
    }
  }

  /** Copies each user's hits from `found` to `next`, with those of one more shard. A bar is the confidence of a full list's last. */
  #improve(
    shard: RuleIndex,
    blocks: readonly Packed[],
    { top, exclude }: Query<number>,
    bars: Float64Array,
    found: Packed,
    next: Packer,
  ): void {
    const surest = shard.counts[0] / shard.counts[1];
    let [user, record] = [0, 0];
    for (const baskets of blocks) {
      for (let at = 0; at < baskets.length; at = endOf(baskets, at), record = endOf(found, record), user++) {
        if (bars[user] > surest) {
          next.copy(found, record);
          continue;
        }
        const hits = unpackHits(found, record);
        this.#matcher.match(shard, baskets, at + FIELDS, endOf(baskets, at), top, hits, exclude);
        if (hits.length === top) bars[user] = hits[top - 1].count / hits[top - 1].antecedentCount;
        packHits(hits, next);
      }
    }
  }

  #popularFor(basket: Iterable<number>, hits: readonly Hit[], { top, exclude = [] }: Query<number>): number[] {
    const taken = new Set([...basket, ...exclude, ...hits.map((hit) => hit.consequent)]);
    const popular: number[] = [];
    for (const id of (this.#byRank ??= idsByRank(this.words.counts, 1))) {
      if (hits.length + popular.length >= top) break;
      if (!taken.has(id)) popular.push(id);
    }
    return popular;
  }
}
