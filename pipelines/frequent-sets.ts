import type { Dataset } from '../operators/index.js';
import { apriori } from './apriori.js';
import type { Algorithm } from './options.js';
import { parallelFpGrowth } from './parallel-fp-growth.js';
import type { Mining } from './steps/mine.js';

export function frequentSets<T>(mining: Mining<T>, algorithm: Algorithm = 'auto'): Dataset<T> {
  return algorithm === 'apriori' || algorithm === 'apriori-matrix'
    ? apriori(mining, algorithm === 'apriori-matrix')
    : parallelFpGrowth(mining, algorithm);
}
