import { advice } from '../baskets/account/advice.js';
import { givenItems } from '../baskets/clean/cleaning.js';
import type { Orders } from '../baskets/orders.js';
import { ordersOf, type BasketSource } from '../baskets/source.js';
import { filterRecords, mapRecords, type Packed } from '../mining/packed.js';
import { FURTHER_MEASURES, MEASURES } from '../mining/rules/measures.js';
import { unpackRule, type IdRule } from '../mining/rules/rule-record.js';
import type { Vocabulary } from '../mining/vocabulary.js';
import {
  compareValues,
  firstBy,
  flatMap,
  groupByKey,
  keyBy,
  map,
  named,
  pipeline,
  requireChoice,
  requireInteger,
  sortBy,
  UsageError,
  type Broadcast,
  type Dataset,
  type Pair,
} from '../operators/index.js';
import { countCandidates, deriveRules, shapeOf, where } from './derive-rules.js';
import {
  checkOptions,
  refuseTogether,
  requireShare,
  UNLIMITED,
  type Aside,
  type LengthOptions,
  type MiningOptions,
  type RuleThresholds,
} from './options.js';
import { frequentItems } from './parallel-fp-growth.js';
import { toRule, type MeasureName, type Measures, type Rule, type RuleFigures } from './rule-row.js';
import { eachSegment, type Segmented } from './steps/each-segment.js';
import { forewarned } from './steps/forewarn.js';
import { holdingAny } from './steps/holding-any.js';
import { pruneRedundant } from './steps/shards.js';
import type { Countable } from './steps/number-items.js';
import { total } from './steps/total.js';

export const DEFAULT_CONFIDENCE = 0.5;

export interface RuleOptions extends MiningOptions, LengthOptions, RuleThresholds {
  /** Default: 0.5. */
  minConfidence?: number;
  /** The most items in a consequent. Default: 1. */
  maxConsequent?: number;
  /** Only rules with all these items in the antecedent, or in the consequent. */
  antecedent?: string | readonly string[];
  consequent?: string | readonly string[];
  /** Only rules with at least one of these items in the antecedent, or in the consequent. */
  anyAntecedent?: string | readonly string[];
  anyConsequent?: string | readonly string[];
  /** Drop a rule when part of its antecedent gives the same consequent at least as surely. */
  pruneRedundant?: boolean;
  /** Only rules that pass Fisher's exact test at this level, with Bonferroni's correction. */
  significant?: number;
  /** `all` adds the fields of `Measures`. */
  measures?: 'basic' | 'all';
  /** Only this many rules, the best, sorted. */
  top?: number;
  /** Best first, with ties in item order. */
  sort?: boolean;
  /** What `top` and `sort` rank by. Default: confidence. */
  by?: MeasureName;
  /** One row for each antecedent. */
  merge?: boolean;
}

export interface MergedRule extends Segmented {
  antecedent: string[];
  /** Surest first. */
  consequents: (RuleFigures & { items: string[] })[];
}

/** Association rules: baskets that hold the antecedent tend to hold the consequent. */
export function rules(source: BasketSource, options: RuleOptions & { merge: true }): Dataset<MergedRule>;
export function rules(
  source: BasketSource,
  options: RuleOptions & { merge?: false; measures: 'all' },
): Dataset<Rule & Measures & Segmented>;
export function rules(source: BasketSource, options?: RuleOptions & { merge?: false }): Dataset<Rule & Segmented>;
export function rules(source: BasketSource, options?: RuleOptions): Dataset<(Rule & Segmented) | MergedRule>;
export function rules(source: BasketSource, options: RuleOptions = {}): Dataset<Rule | MergedRule> {
  return ruleRows(ordersOf(source, options, { takes: ['segment'] }), options);
}

/** A rule under the key that ranks it: a score, where lower is better. */
type Ranked = Pair<number, IdRule>;

const ruleRows = pipeline(import.meta.url, 'rules', (orders: Orders, options: RuleOptions) =>
  eachSegment(orders, (baskets) => {
    const { vocabulary, chosen } = chooseRules(baskets, options);
    return arrangeRules(chosen, vocabulary, options);
  }),
);

/** Ranks, merges and names packed rules, as the options ask. */
export function arrangeRules(
  chosen: Dataset<Packed>,
  vocabulary: Broadcast<Vocabulary>,
  options: RuleOptions,
): Dataset<Rule | MergedRule> {
  const { top, sort, merge, by = 'confidence' } = options;
  const further = furtherMeasures(options);
  const name = { broadcast: vocabulary, name: 'name items' };
  const unpacked = chosen.apply(
    flatMap((block) => mapRecords(block, (at) => unpackRule(block, at)), { name: 'name items' }),
  );
  if (!top && !sort && !merge) return unpacked.apply(map((rule, words) => toRule(rule, words, further), name));

  const score = ({ count, antecedentCount, consequentCount }: IdRule, all: number): number =>
    (by === 'pValue' ? 1 : -1) * MEASURES[by](count, antecedentCount, consequentCount, all);
  const ranked = unpacked.apply(
    map((rule, words): Ranked => [score(rule, words.baskets), rule], { broadcast: vocabulary, name: 'rank' }),
  );
  const best = top ? ranked.apply(named('keep top', firstBy(top, compareRanked))) : ranked;
  if (!merge) {
    const sorted = top ? best : best.apply(sortBy((rule) => rule, { compare: compareRanked, name: 'sort' }));
    return sorted.apply(map(([, rule], words) => toRule(rule, words, further), name));
  }
  const groups = best
    .apply(keyBy(([, rule]) => rule.antecedent.join()))
    .apply(named('merge rules', groupByKey()))
    .apply(map(([, group]) => [...group].sort(compareRanked)));
  const ordered =
    top || sort ? groups.apply(sortBy(([first]) => first, { compare: compareRanked, name: 'sort' })) : groups;
  return ordered.apply(map((group, words) => toMerged(group, words, further), name));
}

/** The fields that a row has beyond the basic ones. */
export function furtherMeasures({ measures, by }: RuleOptions): MeasureName[] {
  return (Object.keys(FURTHER_MEASURES) as MeasureName[]).filter((name) => measures === 'all' || name === by);
}

export function chooseRules(
  text: Countable,
  options: RuleOptions & Aside,
): { vocabulary: Broadcast<Vocabulary>; chosen: Dataset<Packed> } {
  const [antecedent, consequent, anyAntecedent, anyConsequent] = (
    ['antecedent', 'consequent', 'anyAntecedent', 'anyConsequent'] as const
  ).map((side) => givenItems(options[side], options));
  checkRuleOptions(options);
  const { minConfidence = DEFAULT_CONFIDENCE, minLength = 2, maxLength = UNLIMITED } = options;
  const { significant, pruneRedundant: prunes } = options;
  const frequent = frequentItems(text, options);
  const isFiltered = [anyAntecedent.length, anyConsequent.length, options.minLift, significant, prunes].some(Boolean);
  const mayFlood = antecedent.length + consequent.length === 0 && !options.top;
  const corpus = mayFlood
    ? forewarned(frequent, { minLength, maxLength, minConfidence }, { isSegment: 'named' in text, isFiltered })
    : frequent;
  const { vocabulary } = corpus;
  // The rule that makes another redundant may be too short, or lack the antecedent, so those tests wait.
  const early = prunes ? { minLength: 2, antecedent: [] } : { antecedent };
  const derived = deriveRules(corpus, { ...options, minConfidence, consequent, ...early });
  let chosen = derived.rules;
  if (prunes) {
    const wanted = (block: Packed, { names }: Vocabulary): Packed =>
      filterRecords(block, (at) => {
        const rule = unpackRule(block, at);
        const held = rule.antecedent.filter((id) => antecedent.includes(names[id]));
        return held.length === antecedent.length && rule.antecedent.length + rule.consequent.length >= minLength;
      });
    chosen = chosen.apply(pruneRedundant()).apply(map(wanted, { broadcast: vocabulary, name: 'filter rules' }));
  }
  if (anyAntecedent.length + anyConsequent.length > 0)
    chosen = chosen.apply(holdingAny(vocabulary, anyAntecedent, anyConsequent));
  if (significant !== undefined) {
    const tests = total(countCandidates(derived.sets, shapeOf(vocabulary, { ...options, antecedent, consequent })));
    chosen = chosen.apply(where(vocabulary, MEASURES.pValue, (chance, count) => chance * count <= significant, tests));
  }
  return { vocabulary, chosen };
}

export function checkRuleOptions(options: RuleOptions): void {
  const [antecedent, consequent] = [options.antecedent, options.consequent].map((items) => givenItems(items, options));
  const { maxConsequent = 1, maxLength = Infinity, by, top, sort } = options;
  checkOptions(options);
  requireInteger('`maxConsequent`', maxConsequent, 1);
  requireShare('`significant`', options.significant);
  requireChoice('`measures`', options.measures, ['basic', 'all']);
  requireChoice('`by`', by, Object.keys(MEASURES));
  if (by && !top && !sort) throw new UsageError('`by` only says what to rank by. Add `top` or `sort: true`.');
  const least = Math.max(1, antecedent.length) + Math.max(1, consequent.length);
  if (maxLength < least)
    throw new UsageError(`\`maxLength\` counts both sides of a rule, so it must be at least ${least}.`);
  if (consequent.length > maxConsequent) {
    throw new UsageError(
      `a consequent must hold every \`consequent\` item, so add ${advice('maxConsequent', consequent.length)}.`,
    );
  }
  const shared = antecedent.find((item) => consequent.includes(item));
  if (shared)
    refuseTogether(advice('antecedent', shared), advice('consequent', shared), 'no item is on both sides of a rule');
}

function compareRanked([first, a]: Ranked, [second, b]: Ranked): number {
  return (
    compareValues(first, second) ||
    compareValues(a.antecedent, b.antecedent) ||
    compareValues(a.consequent, b.consequent)
  );
}

function toMerged(group: Ranked[], words: Vocabulary, further: readonly MeasureName[]): MergedRule {
  const rows = group
    .map(([, rule]) => rule)
    .sort((a, b) => b.count - a.count || compareValues(a.consequent, b.consequent))
    .map((rule) => toRule(rule, words, further));
  return {
    antecedent: rows[0].antecedent,
    consequents: rows.map(({ antecedent: _, consequent, ...figures }) => ({ items: consequent, ...figures })),
  };
}
