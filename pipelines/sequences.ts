/** Sequential patterns: what customers buy after what. It groups the orders by customer, searches them, and names the items. */
import type { InputOptions } from '../baskets/options.js';
import type { Orders } from '../baskets/orders.js';
import { ordersOf, type BasketSource } from '../baskets/source.js';
import { parseWidth } from '../baskets/times.js';
import type { Goal, IdSequence } from '../mining/sequences/goal.js';
import { leastCount } from '../mining/vocabulary.js';
import {
  map,
  pipeline,
  requireInteger,
  sortBy,
  UsageError,
  type Dataset,
  type RunOptions,
} from '../operators/index.js';
import { checkOptions } from './options.js';
import { withCustomers, type Customers } from './steps/histories.js';
import { allSequences, bestSequences, sequenceTotals } from './steps/search-sequences.js';

export interface SequenceOptions extends InputOptions {
  /** The least share or number of customers. */
  minSupport?: number;
  minCount?: number;
  /** Sequences of one step have no confidence, so this leaves them out. */
  minConfidence?: number;
  /** They count the items of all steps. */
  minLength?: number;
  maxLength?: number;
  minSteps?: number;
  /** The longest time from one step to the next, such as `30d`. */
  maxGap?: string;
  /** Only the commonest, best first. Default: 100 with no `minSupport` or `minCount`. */
  top?: number;
  /** By count, then fewer items, then item order. */
  sort?: boolean;
}

export interface Sequence {
  /** The items of each step. */
  sequence: string[][];
  /** The customers who hold it, and their share of all. */
  count: number;
  support: number;
  /** Of those who hold it without its last step, the share who hold all of it. Null for one step. */
  confidence: number | null;
  /** The median wait for the last step, the first time that each customer took it. Null for one step, or with no times. */
  medianDays: number | null;
}

export const DEFAULT_SEQUENCES = 100;

/** Takes orders with customers, or sequences: SPMF's files, or lists of lists of items. */
export function sequences(source: BasketSource, options: SequenceOptions = {}): Dataset<Sequence> {
  return sequenceRows(ordersOf(source, options, { overTime: 'steps' }), options);
}

/** Faster than counting the rows, which it does not make. */
export function countSequences(source: BasketSource, options: SequenceOptions, run: RunOptions): Promise<number> {
  const orders = ordersOf(source, options, { overTime: 'steps' });
  if (topOf(options) !== undefined) return sequenceRows(orders, options).count(run);
  return sequenceCounts(orders, options)
    .collect(run)
    .then((counts) => counts.reduce((sum, count) => sum + count, 0));
}

const sequenceRows = pipeline(import.meta.url, 'sequences', (orders: Orders, options: SequenceOptions) =>
  mine(orders, options, (customers, goal) => {
    const top = topOf(options);
    const lists = customers.isDated ? 'timed' : 'plain';
    let found = top === undefined ? allSequences(customers, goal, lists) : bestSequences(customers, goal, lists, top);
    if (top === undefined && options.sort)
      found = found.apply(sortBy(({ count, tokens }) => [-count, tokens.length, tokens], { name: 'sort' }));
    const name = (each: IdSequence, names: readonly string[]): Sequence => toSequence(each, names, customers.count);
    return found.apply(map(name, { broadcast: customers.names, name: 'name items' }));
  }),
);

const sequenceCounts = pipeline(import.meta.url, 'countSequences', (orders: Orders, options: SequenceOptions) =>
  mine(orders, options, sequenceTotals),
);

function topOf({ top, minSupport, minCount }: SequenceOptions): number | undefined {
  return top ?? ((minSupport ?? minCount) === undefined ? DEFAULT_SEQUENCES : undefined);
}

function mine<T>(
  orders: Orders,
  options: SequenceOptions,
  find: (customers: Customers, goal: Goal) => Dataset<T>,
): Dataset<T> {
  const { minSupport = 0, minCount = 1, minConfidence = 0, minLength = 1, maxLength = Infinity } = options;
  checkOptions(options);
  requireInteger('`minSteps`', options.minSteps, 1);
  const minSteps = Math.max(options.minSteps ?? 1, minConfidence > 0 ? 2 : 1);
  const maxGap = options.maxGap === undefined ? Infinity : parseWidth(options.maxGap, '`maxGap`');
  return withCustomers(orders, { strays: 'are left out' }, (customers) => {
    if (maxGap !== Infinity && !customers.isDated)
      throw new UsageError('`maxGap` needs times, and this input has none. Name their column with `timeColumn`.');
    const least = Math.max(minCount, leastCount(minSupport, customers.count || 1));
    return find(customers, { minCount: least, minConfidence, minLength, maxLength, minSteps, maxGap });
  });
}

function toSequence({ tokens, count, base, days }: IdSequence, names: readonly string[], customers: number): Sequence {
  const sequence: string[][] = [];
  for (const token of tokens) {
    if (token & 1) sequence.push([]);
    sequence[sequence.length - 1].push(names[token >> 1]);
  }
  return { sequence, count, support: count / customers, confidence: base > 0 ? count / base : null, medianDays: days };
}
