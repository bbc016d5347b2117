/** A saved model in an application's memory. Nothing here may import the engine. */
import { itemsOf, type Basket, type Item } from '../../baskets/basket.js';
import { Blender, type Reason } from '../../mining/blend/blender.js';
import { Recommender } from '../../mining/rules/recommender.js';
import { idsByName } from '../../mining/vocabulary.js';
import { requireInteger } from '../../operators/core/errors.js';
import { ruleOf, type Rule } from '../../pipelines/rule-row.js';
import { readModel, vocabularyIn, type ModelReader, type ModelSettings } from './format.js';

export type { ModelSettings };

export interface SuggestOptions {
  /** The most items to give. Default: 1. */
  top?: number;
  /** Items never to give, such as those out of stock. */
  exclude?: string | Iterable<Item>;
  /** The only items to give, such as those in stock. A blend uses a Set of names as it is, however large. */
  only?: Iterable<Item>;
  /** Fill up to `top` with the most popular items. A blend always does. */
  fill?: boolean;
}

export type Suggestion = { item: string; popular: false; rule: Rule } | { item: string; popular: true; rule: null };

/** It is `popular` when nothing in the basket speaks for it. */
export type BlendSuggestion = Reason & { popular: boolean; rule: null };

export interface Model<Suggested = Suggestion> {
  readonly method: 'rule' | 'blend';
  readonly settings: Readonly<ModelSettings>;
  /** How many baskets it was trained on, and how many rules or coefficients it holds. */
  readonly baskets: number;
  readonly rules: number;
  /** The frequent items, in item order, with the number of baskets that held each. */
  readonly items: readonly { readonly item: string; readonly count: number }[];
  /** The best items for a basket, best first. Items that the model does not know are ignored. */
  recommend(basket: Basket, options?: SuggestOptions): Suggested[];
}

/** Reads and checks a file that `train` wrote, by either method. Naming the `method` checks it, and types the suggestions. */
export function loadModel(path: string | URL, options: { method: 'blend' }): Model<BlendSuggestion>;
export function loadModel(path: string | URL, options?: { method?: 'rule' }): Model;
export function loadModel(path: string | URL, options?: { method?: string }): Model<Suggestion | BlendSuggestion> {
  const reader = readModel(path);
  reader.require(options?.method);
  const { method, settings, baskets, rules, items, counts } = reader.head;
  const suggest = method === 'blend' ? byBlend(reader) : byRule(reader);
  return {
    method,
    settings,
    baskets,
    rules,
    items: items.map((item, id) => ({ item, count: counts[id] })),
    recommend(basket, { top = 1, ...rest } = {}) {
      requireInteger('top', top, 1);
      return suggest(itemsOf(basket), top, rest);
    },
  };
}

type Suggester<Suggested> = (basket: readonly string[], top: number, options: SuggestOptions) => Suggested[];

function namesIn(items: string | Iterable<Item>): string[] {
  return itemsOf(typeof items === 'string' ? [items] : [...items]);
}

function byRule(reader: ModelReader): Suggester<Suggestion> {
  const [words, shards] = [vocabularyIn(reader.head), [...reader.shards()]];
  const recommender = new Recommender(words);
  return (basket, top, { exclude = [], only, fill }) => {
    const query = recommender.byId({ top, exclude: namesIn(exclude), only: only && namesIn(only), fill });
    const answer = recommender.answer(shards, recommender.idsOf(basket), query);
    return [
      ...answer.hits.map((hit): Suggestion => ({
        item: words.names[hit.consequent],
        popular: false,
        rule: ruleOf(hit, words),
      })),
      ...answer.popular.map((id): Suggestion => ({ item: words.names[id], popular: true, rule: null })),
    ];
  };
}

function byBlend(reader: ModelReader): Suggester<BlendSuggestion> {
  const words = vocabularyIn(reader.head);
  const [blender, ids] = [new Blender(words, reader.blocks()), idsByName(words)];
  const setOf = (items: string | Iterable<Item>): ReadonlySet<unknown> =>
    items instanceof Set && typeof items.values().next().value === 'string' ? items : new Set(namesIn(items));
  return (basket, top, { exclude, only }) => {
    const cart = new Set(basket.map((name) => ids.get(name)).filter((id) => id !== undefined));
    const [barred, allowed] = [exclude, only].map((items) => (items === undefined ? undefined : setOf(items)));
    const allows = (id: number): boolean => !barred?.has(words.names[id]) && allowed?.has(words.names[id]) !== false;
    return blender
      .best([...cart], top, barred || allowed ? allows : undefined)
      .map(({ item, score, base, because }) => {
        return { item, score, base, because, popular: !(because[0]?.weight > 0), rule: null };
      });
  };
}
