import { ordersOf, usersOf, within } from '../baskets/source.js';
import { endOf, FIELDS, mapRecords, type Packed } from '../mining/packed.js';
import { map, mapPartitions, pipeline, sortBy, together, writeParts, type Output } from '../operators/index.js';
import { deriveRules } from './derive-rules.js';
import { frequentItems } from './parallel-fp-growth.js';
import { checkTrainOptions } from './recommend.js';
import type { TrainOptions } from './recommenders/recommender.js';
import { ruleOptionsOf } from './recommenders/rule.js';
import { bestItems } from './steps/best-items.js';

export const BATCH_SUPPORT = 0.092;

export interface BatchOptions extends Omit<TrainOptions, 'method'> {
  /** Default: 0.092, unless `minCount` is given. */
  minSupport?: number;
  /** Replace the results of an earlier run. */
  overwrite?: boolean;
}

/**
 * Mines `input/D.dat` and recommends for `input/U.dat`. `output/Freq` gets the itemsets, sorted as text, and `output/Rec`
 * each user's best item, or 0. Call `run` on the result.
 */
export const batch = pipeline(
  import.meta.url,
  'batch',
  (input: string, output: string, options: BatchOptions = {}): Output => {
    checkTrainOptions({ ...options, method: 'rule' });
    const { minSupport = options.minCount ? undefined : BATCH_SUPPORT, overwrite } = options;
    const corpus = frequentItems(ordersOf(within(input, 'D.dat'), options).mined(), { ...options, minSupport });
    const { vocabulary } = corpus;
    const derived = deriveRules(corpus, ruleOptionsOf(options));
    const toLines = mapPartitions<Packed, string>(
      async function* (batches, context) {
        const { names } = await context.get(vocabulary);
        const spaced = names.find((name) => name.includes(' '));
        if (spaced)
          context.notice(
            `the item "${spaced}" holds a space, so Freq's lines are ambiguous. The itemsets command quotes such items.`,
          );
        for await (const batch of batches) for (const block of batch) yield linesOf(block, names);
      },
      { name: 'name items', broadcasts: [vocabulary], holds: false },
    );
    const freq = derived.sets.apply(toLines).apply(sortBy((line) => line, { name: 'sort' }));
    const rec = usersOf(within(input, 'U.dat'), 'D.dat', options)
      .text()
      .apply(bestItems(vocabulary, derived, options))
      .apply(map((id, { names }) => names[id] ?? '0', { broadcast: vocabulary, name: 'name items' }));
    return together(
      freq.apply(writeParts(within(output, 'Freq'), { overwrite })),
      rec.apply(writeParts(within(output, 'Rec'), { overwrite })),
    );
  },
);

function linesOf(sets: Packed, names: readonly string[]): string[] {
  return mapRecords(sets, (at) => {
    const items: string[] = [];
    for (let field = at + FIELDS; field < endOf(sets, at); field++) items.push(names[sets[field]]);
    return items.join(' ');
  });
}
