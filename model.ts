/// <reference types="node" preserve="true" />
/** `basketflow/model`: all that an application needs to answer from a saved model. It loads no part of the engine. */
export { BasketflowError, UsageError } from './operators/core/errors.js';
export type { Basket, Item } from './baskets/basket.js';
export { loadModel, type Model, type ModelSettings, type SuggestOptions } from './serving/model/model.js';
export type { BlendSuggestion, RuleSuggestion, Suggestion } from './pipelines/recommenders/model-method.js';
export type { Reason } from './mining/blend/blender.js';
export type { Rule } from './pipelines/rule-row.js';
