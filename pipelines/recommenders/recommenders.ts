import { requireChoice } from '../../operators/index.js';
import { byBlend } from './blend.js';
import { METHODS, type Method } from './model-methods.js';
import type { Recommender } from './recommender.js';
import { byRule } from './rule.js';

const RECOMMENDERS: Readonly<Record<Method, Recommender>> = { rule: byRule, blend: byBlend };

export const DEFAULT_METHOD = 'rule';

export function recommenderOf(method: Method = DEFAULT_METHOD): Recommender {
  requireChoice('`method`', method, METHODS);
  return RECOMMENDERS[method];
}
