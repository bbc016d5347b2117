/** The public errors and types that `basketflow/model` and `basketflow/portable` share. */
export type { Basket, Item } from '../../baskets/basket.js';
export type { Reason } from '../../mining/blend/blender.js';
export { BasketflowError, UsageError } from '../../operators/core/error-types.js';
export type { BlendSuggestion, RuleSuggestion, Suggestion } from '../../pipelines/recommenders/model-method.js';
export type { Rule } from '../../pipelines/rule-row.js';
export type { Model, ModelSettings, SuggestOptions } from './model.js';
