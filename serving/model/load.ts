/** Opens a model from a file. */
import fs from 'node:fs';
import { attempt } from '../../operators/core/errors.js';
import { checksumOf } from '../../operators/io/checksum.js';
import type { BlendSuggestion, RuleSuggestion } from '../../pipelines/recommenders/model-method.js';
import type { Method } from '../../pipelines/recommenders/model-methods.js';
import { readerOf, type ModelReader } from './format.js';
import { modelOf, type Model } from './model.js';

/** Reads and checks a file that `train` wrote, by either method. Naming the `method` checks it, and types the suggestions. */
export function loadModel(path: string | URL, options: { method: 'blend' }): Model<BlendSuggestion>;
export function loadModel(path: string | URL, options: { method: 'rule' }): Model<RuleSuggestion>;
export function loadModel(path: string | URL, options?: { method?: Method }): Model;
export function loadModel(path: string | URL, options?: { method?: Method }): Model {
  return modelOf(readModel(path), options);
}

export function readModel(path: string | URL): ModelReader {
  const bytes = attempt(`read ${String(path)}`, () => fs.readFileSync(path));
  return readerOf(String(path), bytes, checksumOf);
}
