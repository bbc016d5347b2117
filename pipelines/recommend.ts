import type { Basket } from '../baskets/basket.js';
import { givenItems } from '../baskets/clean/item-names.js';
import type { InputOptions } from '../baskets/options.js';
import { basketsFrom, basketText, minerInput, usersFrom, type BasketSource } from '../baskets/source.js';
import type { RuleIndex } from '../mining/rules/rule-index.js';
import type { Vocabulary } from '../mining/vocabulary.js';
import { map, pipeline, requireInteger, UsageError, type Broadcast, type Dataset } from '../operators/index.js';
import { deriveRules } from './derive-rules.js';
import { checkOptions, type MiningOptions, type RuleThresholds } from './options.js';
import { frequentItems } from './parallel-fp-growth.js';
import { ruleOf, type Rule } from './rule-row.js';
import { indexShards, matchUsers, type Match } from './steps/match-users.js';

export interface TrainOptions extends MiningOptions, RuleThresholds {
  /** The most items in both sides of a rule together. */
  maxLength?: number;
}

export interface ServeOptions {
  /** How many items for each user. Default: 1. */
  top?: number;
  /** Items never to recommend. */
  exclude?: string | readonly string[];
  /** Fill up to `top` with the most popular items. */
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

/** Mines rules from `source`, and gives each user the items of its surest firing rules. Rows are in the users' order. */
export function recommend(
  source: BasketSource,
  users: BasketSource,
  options: RecommendOptions = {},
): Dataset<Recommendation> {
  if ([source, users].every((input) => [input].flat().includes('-'))) {
    throw new UsageError('the baskets and --users cannot both come from standard input. Name a file for one of them.');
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
  (baskets: Dataset<Basket>, users: Dataset<Basket>, options: RecommendOptions) => {
    checkTrainOptions(options);
    const corpus = frequentItems(minerInput(baskets), options);
    const { vocabulary } = corpus;
    const index = deriveRules(corpus, trainingOf(options)).rules.apply(indexShards(vocabulary));
    return serve(users, vocabulary, index, options, false);
  },
);

export function serve(
  users: Dataset<Basket>,
  vocabulary: Broadcast<Vocabulary>,
  index: Dataset<RuleIndex>,
  options: ServeOptions & InputOptions,
  live: boolean,
): Dataset<Recommendation> {
  const { top = 1, exclude = [], fill } = options;
  requireInteger('--top', top, 1);
  function toRow({ user, hits, popular }: Match, words: Vocabulary): Recommendation {
    const rules = hits.map((hit) => ruleOf(hit, words));
    const filled = popular.map((id) => words.names[id]);
    const row = { user, items: [...rules.map(({ consequent }) => consequent[0]), ...filled], rules };
    return fill ? { ...row, popular: filled } : row;
  }
  return basketText(users, live)
    .apply(matchUsers(vocabulary, index, { top, exclude: givenItems(exclude, options), fill, live }))
    .apply(map(toRow, { broadcast: vocabulary, name: 'name items' }));
}

export function checkTrainOptions(options: TrainOptions): void {
  checkOptions(options);
  if (options.maxLength === 1)
    throw new UsageError('--max-length counts both sides of a rule, so it must be at least 2.');
}

/** Only the options that shape the rules, whatever else the object holds. */
export function trainingOf({ minConfidence, minLift, maxLength, algorithm }: TrainOptions): TrainOptions {
  return { minConfidence, minLift, maxLength, algorithm };
}
