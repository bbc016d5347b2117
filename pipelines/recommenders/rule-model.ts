import type { RuleIndex } from '../../mining/rules/rule-index.js';
import { RuleRanker } from '../../mining/rules/rule-ranker.js';
import { ruleOf } from '../rule-row.js';
import type { ModelMethod, Suggestion } from './model-method.js';

export const ruleModel: ModelMethod<RuleIndex> = {
  encode: ({ nodes, entries, counts }) => [
    Int32Array.of(nodes.length, entries.length, counts.length),
    nodes,
    entries,
    counts,
  ],
  decode(ints) {
    let at = 3;
    const [nodes, entries, counts] = [0, 1, 2].map((array) => ints.subarray(at, (at += ints[array])));
    return { nodes, entries, counts };
  },
  sizeOf: ({ counts }) => counts.length / 2,
  suggester(words, shards, ids) {
    const matcher = new RuleRanker(words, ids);
    return (cart, { top, exclude, only, fill }) => {
      const query = matcher.byId({ top, exclude: exclude?.list(), only: only?.list(), fill });
      const { hits, popular } = matcher.answer(shards, matcher.idsOf(cart), query);
      return [
        ...hits.map((hit): Suggestion => ({
          item: words.names[hit.consequent],
          popular: false,
          rule: ruleOf(hit, words),
        })),
        ...popular.map((id): Suggestion => ({ item: words.names[id], popular: true, rule: null })),
      ];
    };
  },
};
