/** The rules of a report. With no threshold from the user, the usual support gives way where it finds a flood or nothing. */
import { endsOfTop, TopCounts } from '../../mining/collectors/top-counts.js';
import { countRecords } from '../../mining/packed.js';
import { leastCount } from '../../mining/vocabulary.js';
import { adapt, broadcast, map, persist, type Broadcast, type Dataset } from '../../operators/index.js';
import { frequentSets } from '../frequent-sets.js';
import { DEFAULT_SUPPORT, UNLIMITED, type Aside } from '../options.js';
import type { Rule } from '../rule-row.js';
import { arrangeRules, checkRuleOptions, chooseRules, type RuleOptions } from '../rules.js';
import type { Corpus } from '../steps/encode.js';
import type { Countable } from '../steps/number-items.js';
import { oneRecord } from '../steps/one-record.js';
import { total } from '../steps/total.js';

export interface ShownRules {
  readonly minCount: number;
  readonly maxLength: number | undefined;
  /** How many rules there are, and the best of them. */
  readonly total: number;
  readonly rules: readonly Rule[];
}

type Ends = NonNullable<ReturnType<typeof endsOfTop>>;

const FLOOD_SETS = 200_000;
const ENOUGH_SETS = 2000;

/** One record. `commonest` is searched for a support. */
export function shownRules(text: Countable, commonest: Corpus, options: RuleOptions): Dataset<ShownRules> {
  const { minSupport, minCount, minLength = 2, maxLength = UNLIMITED } = options;
  checkRuleOptions(options);
  if ((minSupport ?? minCount) !== undefined) return rulesAt(text, options);

  /** Undefined if fewer than `top` sets reach the support. */
  function topCounts(top: number, support: number): Broadcast<Ends | undefined> {
    const sets = frequentSets({
      baskets: commonest.baskets,
      items: commonest.vocabulary.map(({ counts, baskets }) => {
        return { counts, baskets, minCount: Math.max(2, leastCount(support, baskets)) };
      }),
      goal: { kind: 'all', minLength: 2, maxLength: Math.min(maxLength, UNLIMITED) },
      top,
      collector: (goal, least) => new TopCounts(goal, least, top),
    });
    return broadcast(sets).map((found) => endsOfTop(found, top));
  }
  const name = { name: 'choose a support' };
  /** No count parts sets that all have the same one, so then their length is capped. */
  const belowTop = ({ first, last }: Ends): { minCount: number; maxLength?: number } =>
    first === last ? { minCount: last, maxLength: Math.max(2, minLength) } : { minCount: last + 1 };
  function loweredIfEmpty(): Dataset<ShownRules> {
    const usual = rulesAt(text, options).apply(persist({ until: 'job' }));
    const lowered = (own: Dataset<ShownRules>, ends: Ends | undefined, before: number): Dataset<ShownRules> => {
      const lower = ends ? belowTop(ends) : { minCount: 2 };
      return lower.minCount < before ? rulesAt(text, { ...options, ...lower, isAside: true }) : own;
    };
    const decide = (own: Dataset<ShownRules>, [found]: readonly ShownRules[]): Dataset<ShownRules> =>
      found.total > 0
        ? own
        : own.apply(adapt(topCounts(ENOUGH_SETS, 0), (same, ends) => lowered(same, ends, found.minCount), name));
    return usual.apply(adapt(broadcast(usual), decide, name));
  }
  return commonest.baskets.apply(
    adapt(
      topCounts(FLOOD_SETS, DEFAULT_SUPPORT),
      (_, ends) => (ends ? rulesAt(text, { ...options, ...belowTop(ends) }) : loweredIfEmpty()),
      name,
    ),
  );
}

function rulesAt(text: Countable, options: RuleOptions & Aside): Dataset<ShownRules> {
  const { vocabulary, chosen } = chooseRules(text, options);
  const all = chosen.apply(persist({ until: 'job' }));
  const best = arrangeRules(all, vocabulary, { ...options, merge: false }) as Dataset<Rule>;
  return oneRecord(
    'report',
    [vocabulary, total(all.apply(map(countRecords))), broadcast(best, { tooLarge: 'Lower `top`.' })],
    ({ minCount }, count, rules): ShownRules => ({ minCount, maxLength: options.maxLength, total: count, rules }),
  );
}
