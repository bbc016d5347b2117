import { endOf, FIELDS, type Packed } from '../packed.js';
import { idsByName, idsByRank, type Vocabulary } from '../vocabulary.js';
import { Matcher, type Hit } from './matcher.js';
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
export class Recommender {
  readonly #matcher: Matcher;
  #idOf: Map<string, number> | undefined;
  #byRank: Int32Array | undefined;

  constructor(private readonly words: Vocabulary) {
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

  /** Fills in an answer for each basket. It goes through the shards once. */
  answer(
    shards: Iterable<RuleIndex>,
    baskets: Packed,
    { top, exclude, fill }: Query<number>,
    answers: readonly Answer[],
  ): void {
    for (const shard of shards) {
      for (let at = 0, user = 0; at < baskets.length; at = endOf(baskets, at)) {
        this.#matcher.match(shard, baskets, at + FIELDS, endOf(baskets, at), top, answers[user++].hits, exclude);
      }
    }
    for (let at = 0, user = 0; fill && at < baskets.length; at = endOf(baskets, at)) {
      const { hits, popular } = answers[user++];
      const taken = new Set([
        ...baskets.subarray(at + FIELDS, endOf(baskets, at)),
        ...(exclude ?? []),
        ...hits.map((hit) => hit.consequent),
      ]);
      for (const id of (this.#byRank ??= idsByRank(this.words.counts, 1))) {
        if (hits.length + popular.length >= top) break;
        if (!taken.has(id)) popular.push(id);
      }
    }
  }
}
