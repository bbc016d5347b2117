import { logPValue } from '../../../../mining/rules/fisher.js';
import type { Rule as Row } from '../../../../pipelines/rule-row.js';
import { data } from '../data.js';

export interface Rule extends Row {
  /** The logarithm of its p-value, by Fisher's test. */
  readonly logP: number;
}

export const RULES: readonly Rule[] = data.rules.map((rule) => {
  const [{ count, confidence, lift }, { orders }] = [rule, data];
  return {
    ...rule,
    logP: logPValue(count, Math.round(count / confidence), Math.round((confidence / lift) * orders), orders),
  };
});
