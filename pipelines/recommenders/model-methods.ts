import { blendModel } from './blend-model.js';
import type { ModelMethod } from './model-method.js';
import { ruleModel } from './rule-model.js';

/** A method is named here, and the compiler then asks for its other half in `recommenders.ts`. */
const MODELS = { rule: ruleModel, blend: blendModel };

export type Method = keyof typeof MODELS;

export const MODEL_METHODS: Readonly<Record<Method, ModelMethod>> = MODELS;

export const METHODS = Object.keys(MODELS) as Method[];
