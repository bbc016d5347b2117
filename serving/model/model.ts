/** A saved model in an application's memory. Nothing here may import the engine. */
import fs from 'node:fs';
import { itemsOf, type Basket, type Item } from '../../baskets/basket.js';
import { FIELDS, LENGTH } from '../../mining/packed.js';
import { Recommender, type Answer } from '../../mining/rules/recommender.js';
import { attempt, requireInteger } from '../../operators/core/errors.js';
import { ruleOf, type Rule } from '../../pipelines/rule-row.js';
import { ModelReader, vocabularyIn, type ModelSettings } from './format.js';

export type { ModelSettings };

export interface SuggestOptions {
  /** The most items to give. Default: 1. */
  top?: number;
  /** Items never to give, such as those out of stock. */
  exclude?: string | Iterable<Item>;
  /** Fill up to `top` with the most popular items. */
  fill?: boolean;
}

export type Suggestion = { item: string; popular: false; rule: Rule } | { item: string; popular: true; rule: null };

export interface Model {
  readonly settings: Readonly<ModelSettings>;
  /** How many baskets it was trained on, and how many rules it holds. */
  readonly baskets: number;
  readonly rules: number;
  /** The frequent items, in item order, with the number of baskets that held each. */
  readonly items: readonly { readonly item: string; readonly count: number }[];
  /** The best items for a basket, best first. Items that the model does not know are ignored. */
  recommend(basket: Basket, options?: SuggestOptions): Suggestion[];
}

/** Reads and checks a file that `train` wrote. */
export function loadModel(path: string | URL): Model {
  const bytes = attempt(`read ${String(path)}`, () => fs.readFileSync(path));
  const reader = new ModelReader(String(path), bytes.length, (position, length) =>
    bytes.subarray(position, position + length),
  );
  const shards = [...reader.shards()];
  const { settings, baskets, rules, items, counts } = reader.head;
  const words = vocabularyIn(reader.head);
  const recommender = new Recommender(words);
  return {
    settings,
    baskets,
    rules,
    items: items.map((item, id) => ({ item, count: counts[id] })),
    recommend(basket, { top = 1, exclude, fill } = {}) {
      requireInteger('top', top, 1);
      const ids = recommender.idsOf(itemsOf(basket));
      const packed = new Int32Array(FIELDS + ids.length);
      packed.set(ids, FIELDS);
      packed[LENGTH] = ids.length;
      const barred =
        exclude === undefined ? undefined : itemsOf(typeof exclude === 'string' ? [exclude] : [...exclude]);
      const answer: Answer = { hits: [], popular: [] };
      recommender.answer(shards, packed, recommender.byId({ top, exclude: barred, fill }), [answer]);
      return [
        ...answer.hits.map((hit): Suggestion => ({
          item: items[hit.consequent],
          popular: false,
          rule: ruleOf(hit, words),
        })),
        ...answer.popular.map((id): Suggestion => ({ item: items[id], popular: true, rule: null })),
      ];
    },
  };
}
