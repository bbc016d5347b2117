/** For a query that found nothing: thresholds at which it would find something, worked out from the data. */
import { listOf } from '../baskets/options.js';
import type { BasketSource } from '../baskets/source.js';
import type { RunOptions } from '../operators/index.js';
import { countItemsets, itemsets, type ItemsetOptions } from './itemsets.js';
import { UNLIMITED } from './options.js';
import { DEFAULT_CONFIDENCE, rules, type RuleOptions } from './rules.js';

export interface Thresholds {
  readonly minCount: number;
  /** Set when it has to be lowered too. */
  readonly minConfidence?: number;
  /** The query then gives at least this many rows. */
  readonly rows: number;
}

const ENOUGH_ROWS = 10;
/** Rules are looked for among this many of the most frequent sets. */
const SEARCHED_SETS = 5000;
const SEARCHED_RULES = 50_000;

/** The most frequent first. */
async function topCounts(
  source: BasketSource,
  options: ItemsetOptions,
  top: number,
  run: RunOptions,
): Promise<number[]> {
  const unbounded = { minSupport: undefined, minCount: 1, maximal: false, topPerItem: undefined, top };
  return (await itemsets(source, { ...options, ...unbounded }).collect(run)).map(({ count }) => count);
}

/** Of falling counts, the one that keeps enough. A count of 1 keeps every subset of every basket, so it comes last. */
function keepingEnough(counts: readonly number[]): Thresholds | undefined {
  const minCount = counts.slice(0, ENOUGH_ROWS).findLast((count) => count > 1) ?? counts.at(0);
  return minCount === undefined ? undefined : { minCount, rows: counts.filter((count) => count >= minCount).length };
}

/** Undefined if no threshold would help. */
export async function itemsetThresholds(
  source: BasketSource,
  options: ItemsetOptions,
  run: RunOptions,
): Promise<Thresholds | undefined> {
  const found = keepingEnough(await topCounts(source, options, ENOUGH_ROWS, run));
  if (!found || !options.maximal) return found;
  const { minCount } = found;
  const rows = Number(await countItemsets(source, { ...options, minSupport: undefined, minCount }, run));
  return rows > 0 ? { minCount, rows } : undefined;
}

/** It searches only short rules, so undefined means that none of those would pass. */
export async function ruleThresholds(
  source: BasketSource,
  options: RuleOptions,
  run: RunOptions,
): Promise<Thresholds | undefined> {
  const { minConfidence = DEFAULT_CONFIDENCE, minLength = 2 } = options;
  const [antecedent, consequent] = [options.antecedent, options.consequent].map((items) => listOf(items).length);
  const least = Math.max(minLength, Math.max(1, antecedent) + Math.max(1, consequent));
  // Named items may be rare, and their shortest rules are few at any count.
  const namesItems =
    antecedent + consequent + listOf(options.anyAntecedent).length + listOf(options.anyConsequent).length > 0;
  const maxLength = Math.min(options.maxLength ?? UNLIMITED, namesItems ? least : least + 1);
  const counts = namesItems
    ? []
    : await topCounts(source, { ...options, minLength: least, maxLength }, SEARCHED_SETS, run);
  const minCount = Math.max(counts.at(-1) ?? 1, Math.min(2, counts.at(0) ?? 1));
  const probe = { minSupport: undefined, minCount, minConfidence: 0, maxLength, merge: false, by: 'count' } as const;
  const found = await rules(source, { ...options, ...probe, top: SEARCHED_RULES }).collect(run);
  const reaching = (confidence: number): Thresholds | undefined =>
    keepingEnough(found.filter((rule) => rule.confidence >= confidence).map(({ count }) => count));
  const asAsked = reaching(minConfidence);
  if (asAsked || found.length === 0) return asAsked;
  const surest = found.map(({ confidence }) => confidence).sort((a, b) => b - a);
  const tenth = surest[Math.min(ENOUGH_ROWS, surest.length) - 1];
  const digits = 10 ** (1 - Math.floor(Math.log10(tenth)));
  const lowered = [0, 1].map((less) => (Math.floor(tenth * digits) - less) / digits).find((each) => each <= tenth) ?? 0;
  return { ...(reaching(lowered) as Thresholds), minConfidence: lowered };
}
