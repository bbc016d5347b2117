import { countRecords, endOf, FIELDS, Packer, type Packed } from '../packed.js';
import { idsByName, type ItemIds } from '../item-ids.js';
import { idsByRank, type Vocabulary } from '../vocabulary.js';
import { branchesOf, Matcher, type Hit } from './matcher.js';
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

/** By user: the confidence of a full list's last hit, and the place of its latest record among `hits`. */
interface Found {
  readonly bars: Float64Array;
  readonly places: Int32Array;
  hits: Packer;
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
    const found = { bars: new Float64Array(users), places: new Int32Array(users), hits: new Packer() };
    packHits([], found.hits);
    let kept = 0;
    for (const shard of shards) {
      if (found.hits.length > 2 * kept) kept = (found.hits = withoutReplaced(found)).length;
      this.#improve(shard, blocks, query, found);
    }
    let user = 0;
    for (const baskets of blocks) {
      for (let at = 0; at < baskets.length; at = endOf(baskets, at)) {
        const hits = unpackHits(found.hits.ints, found.places[user++]);
        const basket = query.fill && baskets.subarray(at + FIELDS, endOf(baskets, at));
        yield { hits, popular: basket ? this.#popularFor(basket, hits, query) : [] };
      }
    }
  }

  /** Brings the users' hits up to date with one more shard. */
  #improve(shard: RuleIndex, blocks: readonly Packed[], { top, exclude }: Query<number>, found: Found): void {
    const [{ bars, places }, surest, branches] = [found, shard.counts[0] / shard.counts[1], branchesOf(shard)];
    let user = 0;
    for (const baskets of blocks) {
      for (let at = 0; at < baskets.length; at = endOf(baskets, at), user++) {
        if (bars[user] > surest) continue;
        const hits = unpackHits(found.hits.ints, places[user]);
        this.#matcher.match(shard, baskets, at + FIELDS, endOf(baskets, at), top, hits, exclude, branches);
        if (hits.length === 0) continue;
        if (hits.length === top) bars[user] = hits[top - 1].count / hits[top - 1].antecedentCount;
        places[user] = found.hits.length;
        packHits(hits, found.hits);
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

function withoutReplaced({ places, hits }: Found): Packer {
  const kept = new Packer();
  for (let user = 0; user < places.length; user++) {
    const place = places[user];
    places[user] = kept.length;
    kept.copy(hits.ints, place);
  }
  return kept;
}
