import type { RuleIndex } from '../../mining/rules/rule-index.js';
import type { Vocabulary } from '../../mining/vocabulary.js';
import { map, operator } from '../../operators/index.js';
import { deriveRules } from '../derive-rules.js';
import { ruleOf, type Rule } from '../rule-row.js';
import { indexShards, matchUsers, type Match } from '../steps/match-users.js';
import type { Answered, Recommender, TrainOptions } from './recommender.js';

export interface Recommendation extends Answered {
  /** The rule behind each item. */
  rules: Rule[];
  /** With `fill`, the items at the end of `items` that no rule gave. */
  popular?: string[];
}

/** Ranks items by their surest rule. */
export const byRule: Recommender<RuleIndex, Recommendation> = {
  hasThresholds: true,
  noun: 'rule',
  learn: (corpus, options) => deriveRules(corpus, ruleOptionsOf(options)).rules.apply(indexShards(corpus.vocabulary)),
  answer(vocabulary, shards, query) {
    function toRow({ user, hits, popular }: Match, words: Vocabulary): Recommendation {
      const rules = hits.map((hit) => ruleOf(hit, words));
      const filled = popular.map((id) => words.names[id]);
      const row = { user, items: [...rules.map(({ consequent }) => consequent[0]), ...filled], rules };
      return query.fill ? { ...row, popular: filled } : row;
    }
    const toRows = map(toRow, { broadcast: vocabulary, name: 'name items' });
    return operator((users) => users.apply(matchUsers(vocabulary, shards, query)).apply(toRows));
  },
  fields: (fill) => (fill ? ['rules', 'popular'] : ['rules']),
  scoreOf: ({ rules }, place) => rules[place]?.confidence ?? 0,
};

/** Only the options that shape the rules, whatever else the object holds. */
export function ruleOptionsOf({ minConfidence, minLift, maxLength, algorithm }: TrainOptions): TrainOptions {
  return { minConfidence, minLift, maxLength, algorithm };
}
