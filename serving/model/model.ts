/** A saved model in an application's memory. Nothing here may import the engine. */
import { itemsOf, type Basket, type Item } from '../../baskets/basket.js';
import { inCase, lookUp } from '../../baskets/clean/cleaning.js';
import { requireInteger } from '../../operators/core/errors.js';
import { checkNames, takeNameWarnings } from '../../operators/core/option-names.js';
import type {
  BlendSuggestion,
  ItemSet,
  RuleSuggestion,
  Suggestion,
} from '../../pipelines/recommenders/model-method.js';
import { MODEL_METHODS, type Method } from '../../pipelines/recommenders/model-methods.js';
import { cleaningIn, readModel, vocabularyIn, type ModelSettings } from './format.js';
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
}

/** Reads and checks a file that `train` wrote, by either method. Naming the `method` checks it, and types the suggestions. */
export function loadModel(path: string | URL, options: { method: 'blend' }): Model<BlendSuggestion>;
export function loadModel(path: string | URL, options: { method: 'rule' }): Model<RuleSuggestion>;
export function loadModel(path: string | URL, options?: { method?: Method }): Model;
export function loadModel(path: string | URL, options?: { method?: Method }): Model {
  const reader = readModel(path);
  reader.require(warnOfNames(options)?.method);
  const { method, settings, baskets, rules, items, counts } = reader.head;
  const suggest = MODEL_METHODS[method].suggester(vocabularyIn(reader.head), [...reader.parts()]);
  const cleaning = cleaningIn(reader.head);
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
      const cart = itemsOf(basket).map((item) => inCase(lookUp(item, cleaning) ?? item, cleaning));
      return suggest(cart, { top, exclude: setOf(exclude), only: setOf(only), fill });
    },
  };
}

/** No job will pass these warnings on. Each is given once, since a server asks again for every cart. */
function warnOfNames<T extends object | undefined>(options: T): T {
  checkNames(options);
  for (const text of takeNameWarnings())
    if (warned.size < warned.add(text).size) process.emitWarning(text, 'BasketflowWarning');
  return options;
}

const warned = new Set<string>();
