import { countRecords } from '../mining/packed.js';
import { broadcast } from '../operators/broadcast.js';
import type { Dataset } from '../operators/core/dataset.js';
import { pipeline } from '../operators/core/pipeline.js';
import { map } from '../operators/map.js';
import { persist } from '../operators/persist.js';
import type { Basket } from '../baskets/basket.js';
import { textOf } from '../baskets/source.js';
import type { Rule } from './rule-row.js';
import { arrangeRules, chooseRules, type RuleOptions } from './rules.js';
import { total } from './steps/partition-records.js';
import { oneRecord } from './steps/one-record.js';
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
    const text = textOf(baskets);
    const { vocabulary, chosen } = chooseRules(text, options);
    const all = chosen.apply(persist());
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
