import type { Basket } from '../baskets/basket.js';
import { givenItems } from '../baskets/clean/item-names.js';
import type { InputOptions } from '../baskets/options.js';
import { basketsFrom, basketText, minerInput, usersFrom, type BasketSource } from '../baskets/source.js';
import type { Packed } from '../mining/packed.js';
import type { Query } from '../mining/rules/recommender.js';
import type { RuleIndex } from '../mining/rules/rule-index.js';
import type { Vocabulary } from '../mining/vocabulary.js';
import {
  map,
  pipeline,
  requireChoice,
  requireInteger,
  UsageError,
  type Broadcast,
  type Dataset,
} from '../operators/index.js';
import { blend } from './blend.js';
import { deriveRules } from './derive-rules.js';
import { checkOptions, refuseTogether, type MiningOptions, type RuleThresholds } from './options.js';
import { frequentItems } from './parallel-fp-growth.js';
import { ruleOf, type Rule } from './rule-row.js';
import { blendUsers, type BlendRecommendation } from './steps/blend-users.js';
import type { Corpus } from './steps/encode.js';
import { indexShards, matchUsers, type Match } from './steps/match-users.js';

export const METHODS = ['rule', 'blend'] as const;
export type Method = (typeof METHODS)[number];

export interface TrainOptions extends MiningOptions, RuleThresholds {
  /** `rule` (the default) ranks items by their surest rule. `blend` usually does better, and needs no threshold. */
  method?: Method;
  /** The most items in both sides of a rule together. */
  maxLength?: number;
}

export interface ServeOptions {
  /** How many items for each user. Default: 1. */
  top?: number;
  /** Items never to recommend. */
  exclude?: string | readonly string[];
  /** The only items that may be recommended, such as those in stock. */
  only?: string | readonly string[];
  /** Fill up to `top` with the most popular items. A blend always does. */
  fill?: boolean;
}

export interface RecommendOptions extends TrainOptions, ServeOptions {
  /** How to read the users, where that differs from how the baskets are read. */
  usersInput?: InputOptions;
}

export interface Recommendation {
  /** The user's id, or else its line number. */
  user: string;
  /** Best first, and the rule behind each. */
  items: string[];
  rules: Rule[];
  /** With `fill`, the items at the end of `items` that no rule gave. */
  popular?: string[];
}

/** Learns from `source`, and gives each user its best items. Rows are in the users' order. */
export function recommend(
  source: BasketSource,
  users: BasketSource,
  options: RecommendOptions & { method: 'blend' },
): Dataset<BlendRecommendation>;
export function recommend(
  source: BasketSource,
  users: BasketSource,
  options?: RecommendOptions,
): Dataset<Recommendation>;
export function recommend(
  source: BasketSource,
  users: BasketSource,
  options: RecommendOptions = {},
): Dataset<Recommendation | BlendRecommendation> {
  if ([source, users].every((input) => [input].flat().includes('-'))) {
    throw new UsageError('the baskets and `users` cannot both come from standard input. Name a file for one of them.');
  }
  return recommendations(
    basketsFrom(source, options),
    usersFrom(users, source, options, options.usersInput ?? {}),
    options,
  );
}

const recommendations = pipeline(
  import.meta.url,
  'recommend',
  (
    baskets: Dataset<Basket>,
    users: Dataset<Basket>,
    options: RecommendOptions,
  ): Dataset<Recommendation | BlendRecommendation> => {
    const corpus = trainingCorpus(baskets, options);
    const { vocabulary } = corpus;
    if (options.method === 'blend') return serveBlend(users, vocabulary, blend(corpus), options, false);
    const index = deriveRules(corpus, trainingOf(options)).rules.apply(indexShards(vocabulary));
    return serve(users, vocabulary, index, options, false);
  },
);

/** A blend keeps every item, unless a threshold is given. */
export function trainingCorpus(baskets: Dataset<Basket>, options: TrainOptions): Corpus {
  checkTrainOptions(options);
  const { method, minCount = method === 'blend' ? 1 : undefined } = options;
  return frequentItems(minerInput(baskets), { ...options, minCount });
}

function queryOf(options: ServeOptions & InputOptions): Query {
  const { top = 1, exclude, only, fill } = options;
  requireInteger('`top`', top, 1);
  return {
    top,
    exclude: givenItems(exclude, options),
    only: only === undefined ? undefined : givenItems(only, options),
    fill,
  };
}

export function serveBlend(
  users: Dataset<Basket>,
  vocabulary: Broadcast<Vocabulary>,
  coefficients: Dataset<Packed>,
  options: ServeOptions & InputOptions,
  live: boolean,
): Dataset<BlendRecommendation> {
  return basketText(users, live).apply(blendUsers(vocabulary, coefficients, { ...queryOf(options), live }));
}

export function serve(
  users: Dataset<Basket>,
  vocabulary: Broadcast<Vocabulary>,
  index: Dataset<RuleIndex>,
  options: ServeOptions & InputOptions,
  live: boolean,
): Dataset<Recommendation> {
  const { fill } = options;
  function toRow({ user, hits, popular }: Match, words: Vocabulary): Recommendation {
    const rules = hits.map((hit) => ruleOf(hit, words));
    const filled = popular.map((id) => words.names[id]);
    const row = { user, items: [...rules.map(({ consequent }) => consequent[0]), ...filled], rules };
    return fill ? { ...row, popular: filled } : row;
  }
  return basketText(users, live)
    .apply(matchUsers(vocabulary, index, { ...queryOf(options), live }))
    .apply(map(toRow, { broadcast: vocabulary, name: 'name items' }));
}

export function checkTrainOptions(options: TrainOptions): void {
  checkOptions(options);
  requireChoice('`method`', options.method, METHODS);
  const { minConfidence, minLift, maxLength } = options;
  if (options.method === 'blend' && (minConfidence ?? minLift ?? maxLength) !== undefined)
    refuseTogether(
      "`method: 'blend'`",
      '`minConfidence`, `minLift` or `maxLength`',
      'those choose rules, and a blend has none',
    );
  if (options.maxLength === 1)
    throw new UsageError('`maxLength` counts both sides of a rule, so it must be at least 2.');
}

/** Only the options that shape the rules, whatever else the object holds. */
export function trainingOf({ minConfidence, minLift, maxLength, algorithm }: TrainOptions): TrainOptions {
  return { minConfidence, minLift, maxLength, algorithm };
}
