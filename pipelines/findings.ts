import type { Basket } from '../baskets/basket.js';
import { minerInput } from '../baskets/source.js';
import { countRecords } from '../mining/packed.js';
import { broadcast, map, persist, pipeline, type Dataset } from '../operators/index.js';
import type { Rule } from './rule-row.js';
import { arrangeRules, chooseRules, type RuleOptions } from './rules.js';
import { oneRecord } from './steps/one-record.js';
import { total } from './steps/total.js';
import { summarise, type Summary } from './summary.js';

/** What a report shows. */
export interface Findings {
  readonly summary: Summary;
  readonly minCount: number;
  /** How many rules there are, and the best of them. */
  readonly total: number;
  readonly rules: readonly Rule[];
}

export const findings = pipeline(
  import.meta.url,
  'findings',
  (baskets: Dataset<Basket>, options: RuleOptions & { top: number }) => {
    const text = minerInput(baskets);
    const { vocabulary, chosen } = chooseRules(text, options);
    const all = chosen.apply(persist({ until: 'job' }));
    const best = arrangeRules(all, vocabulary, { ...options, merge: false }) as Dataset<Rule>;
    return oneRecord(
      'report',
      [
        broadcast(summarise(text)),
        vocabulary,
        total(all.apply(map(countRecords))),
        broadcast(best, { tooLarge: 'Lower --top.' }),
      ],
      ([summary], { minCount }, count, rules): Findings => ({ summary, minCount, total: count, rules }),
    );
  },
);
