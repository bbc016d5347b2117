/**
 * Held-out evaluation. Rules are mined once, at the lowest thresholds of the grid. A higher support filters them before
 * they are indexed. A higher confidence only shortens a user's list, since that is ranked by confidence.
 */
import { itemsOf, type Basket } from '../baskets/basket.js';
import { basketsFrom, basketText, minerInput, type BasketSource } from '../baskets/source.js';
import { endOf, filterRecords, type Packed } from '../mining/packed.js';
import { confidenceOf } from '../mining/rules/rule-record.js';
import { inItemOrder, leastCount, type Vocabulary } from '../mining/vocabulary.js';
import {
  adapt,
  BasketflowError,
  broadcast,
  firstBy,
  flatMap,
  map,
  persist,
  pipeline,
  randomAt,
  reduceByKey,
  requireInteger,
  union,
  UsageError,
  zipWithIndex,
  type Broadcast,
  type Dataset,
  type Pair,
} from '../operators/index.js';
import { deriveRules } from './derive-rules.js';
import { DEFAULT_SUPPORT } from './options.js';
import { countItems, frequentItems } from './parallel-fp-growth.js';
import { checkTrainOptions, trainingOf, type TrainOptions } from './recommend.js';
import { byCount } from './steps/encode.js';
import { indexShards, matchUsers } from './steps/match-users.js';
import { oneRecord } from './steps/one-record.js';
import { scoreLists, sumScores, type Score } from './steps/score.js';
import { total } from './steps/total.js';

export interface EvaluateOptions extends Omit<TrainOptions, 'minSupport' | 'minCount' | 'minConfidence'> {
  /** Every support is tried with every confidence. Default: 0.01, and 0. */
  minSupport?: number | readonly number[];
  minConfidence?: number | readonly number[];
  /** How many items are recommended for each test basket. Default: 5. */
  top?: number;
  /** The share of the baskets that is held out. Default: 0.2. */
  testShare?: number;
  /** Default: 1. */
  seed?: number;
}

export interface Evaluation {
  /** `popular` is the baseline, which recommends the most frequent items. It has no thresholds. */
  method: 'rules' | 'popular';
  minSupport: number | null;
  minConfidence: number | null;
  rules: number;
  /** The held-out baskets of two items or more. The next three fields are means over them. */
  tested: number;
  hitRate: number;
  mrr: number;
  answered: number;
  /** The share of the training items that was recommended at least once. */
  coverage: number;
  /** True for one setting: the highest hit rate, then MRR, then the fewest rules. */
  best: boolean;
}

export const EVALUATION_DEFAULTS = { top: 5, testShare: 0.2, seed: 1 };

/** Hides an item of each held-out basket, and measures how well rules from the other baskets find it. */
export function evaluate(source: BasketSource, options: EvaluateOptions = {}): Dataset<Evaluation> {
  return evaluations(basketsFrom(source, options), options);
}

/** A held-out basket. Its id is the hidden item. */
interface Test {
  readonly id: string;
  readonly items: string[];
}

const evaluations = pipeline(import.meta.url, 'evaluate', (baskets: Dataset<Basket>, options: EvaluateOptions) => {
  const {
    top = EVALUATION_DEFAULTS.top,
    testShare = EVALUATION_DEFAULTS.testShare,
    seed = EVALUATION_DEFAULTS.seed,
  } = options;
  const [supports, confidences] = [options.minSupport ?? DEFAULT_SUPPORT, options.minConfidence ?? 0].map((list) =>
    [...new Set([list].flat())].sort((a, b) => a - b),
  );
  if (supports.length * confidences.length === 0) throw new UsageError('give at least one support and one confidence.');
  for (const minSupport of supports)
    for (const minConfidence of confidences) checkTrainOptions({ ...options, minSupport, minConfidence });
  if (!(testShare > 0 && testShare < 1))
    throw new UsageError(`--test-share must be above 0 and below 1, not ${testShare}.`);
  requireInteger('--seed', seed, 0);

  const { training, tests } = split(baskets, testShare, seed);
  const text = minerInput(training);
  const corpus = frequentItems(text, { minSupport: supports[0] });
  const { vocabulary } = corpus;
  const lowest = deriveRules(
    corpus,
    trainingOf({ ...options, minSupport: supports[0], minConfidence: confidences[0] }),
  ).rules.apply(persist({ until: 'job' }));
  const users = basketText(tests);
  const grid = supports.map((support, row) => {
    const frequent = (block: Packed, words: Vocabulary): Packed => {
      const least = leastCount(support, words.baskets);
      return filterRecords(block, (at) => block[at] >= least);
    };
    const rules = lowest.apply(map(frequent, { broadcast: vocabulary, name: 'filter rules' }));
    const first = row * confidences.length;
    const scores = users.apply(matchUsers(vocabulary, rules.apply(indexShards(vocabulary)), { top })).apply(
      scoreLists(vocabulary, first, ({ user: hidden, hits }, { names }) => ({
        hidden,
        lists: confidences.map((least) =>
          hits.filter((hit) => hit.count / hit.antecedentCount >= least).map((hit) => names[hit.consequent]),
        ),
      })),
    );
    return {
      scores,
      sizes: rules.apply(flatMap((block) => countSure(block, confidences, first), { name: 'count rules' })),
    };
  });

  const items = countItems(text, { minCount: 1 }).counts.apply(persist({ until: 'job' }));
  const settings = supports.flatMap((minSupport) =>
    confidences.map((minConfidence) => ({ minSupport, minConfidence })),
  );
  const baseline = tests.apply(
    scoreLists(mostPopular(items, tests, top), settings.length, ({ id: hidden, items: held }, popular) => {
      const own = new Set(held);
      return {
        hidden,
        lists: [
          popular
            .slice(0, top + own.size)
            .filter((item) => !own.has(item))
            .slice(0, top),
        ],
      };
    }),
  );
  const scores = broadcast(baseline.apply(union(...grid.map((row) => row.scores))).apply(reduceByKey(sumScores)));
  const [firstSizes, ...laterSizes] = grid.map((row) => row.sizes);
  const sizes = broadcast(firstSizes.apply(union(...laterSizes)).apply(reduceByKey((a, b) => a + b)));
  const catalogue = total(items.apply(map(() => 1)));
  return oneRecord('evaluate', [scores, sizes, catalogue], (...values) => rowsOf(settings, ...values)).apply(
    flatMap((rows) => rows),
  );
});

/** A basket's side depends only on the seed and on its place in the input. */
function split(
  baskets: Dataset<Basket>,
  testShare: number,
  seed: number,
): { training: Dataset<Basket>; tests: Dataset<Test> } {
  const numbered = baskets.apply(map(itemsOf, { name: 'split' })).apply(zipWithIndex());
  const isHeldOut = (place: number): boolean => randomAt(2 * place, seed) < testShare;
  function hideOne([basket, place]: Pair<string[], number>): Test[] {
    const items = isHeldOut(place) ? inItemOrder([...new Set(basket)], (item) => item) : [];
    if (items.length < 2) return [];
    const [id] = items.splice(Math.floor(randomAt(2 * place + 1, seed) * items.length), 1);
    return [{ id, items }];
  }
  return {
    training: numbered.apply(flatMap(([basket, place]) => (isHeldOut(place) ? [] : [basket]), { name: 'split' })),
    tests: numbered.apply(flatMap(hideOne, { name: 'hide an item' })).apply(persist({ until: 'job' })),
  };
}

/** Enough of the most frequent items that `top` are left for any test basket. */
function mostPopular(items: Dataset<Pair<string, number>>, tests: Dataset<Test>, top: number): Broadcast<string[]> {
  const longest = broadcast(tests.apply(map((test) => test.items.length)).apply(firstBy(1, (a, b) => b - a)));
  const first = items.apply(adapt(longest, (all, [length = 0]) => all.apply(firstBy(top + length, byCount))));
  return broadcast(first).map((pairs) => pairs.map(([item]) => item));
}

/** For each setting from `first` on, the rules that reach its confidence. */
function countSure(rules: Packed, confidences: readonly number[], first: number): Pair<number, number>[] {
  return confidences.map((least, column) => {
    let count = 0;
    for (let at = 0; at < rules.length; at = endOf(rules, at)) if (confidenceOf(rules, at) >= least) count++;
    return [first + column, count];
  });
}

function rowsOf(
  settings: readonly Pick<Evaluation, 'minSupport' | 'minConfidence'>[],
  scores: readonly Pair<number, Score>[],
  sizes: readonly Pair<number, number>[],
  catalogue: number,
): Evaluation[] {
  if (scores.length === 0 || catalogue === 0) {
    const lack = catalogue === 0 ? 'no basket is left to train on' : 'no held-out basket has two items';
    throw new BasketflowError(`${lack}, so there is nothing to measure. Use more baskets, or another --test-share.`);
  }
  const [scoreOf, sizeOf] = [new Map(scores), new Map(sizes)];
  const rows = [...settings, { minSupport: null, minConfidence: null }].map((setting, index): Evaluation => {
    const { tested, answered, hitsAt, items } = scoreOf.get(index) as Score;
    return {
      method: index < settings.length ? 'rules' : 'popular',
      ...setting,
      rules: sizeOf.get(index) ?? 0,
      tested,
      hitRate: hitsAt.reduce((sum, hits) => sum + hits, 0) / tested,
      mrr: hitsAt.reduce((sum, hits, place) => sum + hits / (place + 1), 0) / tested,
      answered: answered / tested,
      coverage: items.size / catalogue,
      best: false,
    };
  });
  rows.slice(0, -1).sort((a, b) => b.hitRate - a.hitRate || b.mrr - a.mrr || a.rules - b.rules)[0].best = true;
  return rows;
}
