/** A saved model in an application's memory. Nothing here may import the engine, or Node. */
import { itemsOf, type Basket, type Item } from '../../baskets/basket.js';
import { inCase, lookUp, matcherOf } from '../../baskets/clean/cleaning.js';
import { idsByName } from '../../mining/item-ids.js';
import { requireInteger } from '../../operators/core/error-types.js';
import { warnOfNames } from '../../operators/core/option-names.js';
import type { ItemSet, Suggestion } from '../../pipelines/recommenders/model-method.js';
import { MODEL_METHODS, type Method } from '../../pipelines/recommenders/model-methods.js';
import { cleaningIn, vocabularyIn, type ModelReader, type ModelSettings } from './format.js';
import { itemSet } from './item-set.js';

export type { ModelSettings };

export interface SuggestOptions {
  /** The most items to give. Default: 1. */
  top?: number;
  /** Items never to give, such as those out of stock. */
  exclude?: string | Iterable<Item>;
  /** The only items to give, such as those in stock. A blend looks into a Set, and does not copy it. */
  only?: Iterable<Item>;
  /** Fill up to `top` with the most popular items. A blend always does. */
  fill?: boolean;
}

export interface Model<Suggested = Suggestion> {
  readonly method: Method;
  readonly settings: Readonly<ModelSettings>;
  /** How many baskets it was trained on, and how many rules or coefficients it holds. */
  readonly baskets: number;
  readonly rules: number;
  /** The frequent items, in item order, with the number of baskets that held each. */
  readonly items: readonly { readonly item: string; readonly count: number }[];
  /** The best items for a basket, best first. Its items are cleaned as in training, and unknown ones are ignored. */
  recommend(basket: Basket, options?: SuggestOptions): Suggested[];
  /** The items of a basket that the model does not know, each once. An item that training dropped on purpose is known. */
  unknown(basket: Basket): string[];
}

export function modelOf(reader: ModelReader, options?: { method?: Method }): Model {
  reader.require(warnOfNames(options)?.method);
  const { method, settings, baskets, rules, items, counts } = reader.head;
  const [words, cleaning] = [vocabularyIn(reader.head), cleaningIn(reader.head)];
  const ids = idsByName(words);
  const suggest = MODEL_METHODS[method].suggester(words, [...reader.parts()], ids);
  const [dropped, patterns] = [new Set(cleaning.dropped), (cleaning.droppedLike ?? []).map(matcherOf)];
  const clean = (item: string): string => inCase(lookUp(item, cleaning) ?? item, cleaning);
  const knows = (name: string): boolean => ids.has(name) || dropped.has(name) || patterns.some((fits) => fits(name));
  const setOf = (given: SuggestOptions['exclude']): ItemSet | undefined =>
    given === undefined ? undefined : itemSet(given, cleaning);
  return {
    method,
    settings,
    baskets,
    rules,
    items: items.map((item, id) => ({ item, count: counts[id] })),
    recommend(basket, query = {}) {
      const { top = 1, exclude, only, fill } = warnOfNames(query);
      requireInteger('`top`', top, 1);
      return suggest(itemsOf(basket).map(clean), { top, exclude: setOf(exclude), only: setOf(only), fill });
    },
    unknown: (basket) => [...new Set(itemsOf(basket).filter((item) => !knows(clean(item))))],
  };
}
