/// <reference types="node" preserve="true" />
/** The public API. Whatever is exported here keeps working in later releases. */
import './runners/install.js';

export * from './operators/index.js';
export { StepError } from './runners/task/blame.js';

// Tables
export type { Columns, ColumnType, RowOf, TableOptions } from './baskets/typed/columns.js';
export { readCsv, type ReadCsvOptions } from './baskets/typed/read-csv.js';
export { readJsonLines } from './baskets/typed/read-json-lines.js';
export { readParquet } from './baskets/typed/read-parquet.js';
export { readSql } from './baskets/typed/read-sql.js';
export { writeParquet, type ParquetOptions } from './baskets/typed/write-parquet.js';

// Mining
export { batch, type BatchOptions } from './pipelines/batch.js';
export { bundles, type Bundle, type BundleOptions } from './pipelines/bundles.js';
export { compare, type CompareOptions, type Contrast } from './pipelines/compare.js';
export { substitutes, type Substitute, type SubstituteOptions } from './pipelines/substitutes.js';
export { next, type NextItem, type NextOptions } from './pipelines/next.js';
export { sequences, type Sequence, type SequenceOptions } from './pipelines/sequences.js';
export type { Column, InputOptions } from './baskets/options.js';
export { baskets, type BasketSource } from './baskets/source.js';
export type { BasketRow } from './baskets/text/basket-rows.js';
export { countItemsets, itemsets, type Itemset, type ItemsetOptions } from './pipelines/itemsets.js';
export type { Algorithm, MiningOptions } from './pipelines/options.js';
export { pairs, type ItemPair, type PairOptions } from './pipelines/pairs.js';
export { related, type BlendRelatedItem, type RelatedItem, type RelatedOptions } from './pipelines/related.js';
export { recommend, type RecommendOptions, type ServeOptions } from './pipelines/recommend.js';
export type { Method } from './pipelines/recommenders/model-methods.js';
export type { TrainOptions } from './pipelines/recommenders/recommender.js';
export type { Recommendation } from './pipelines/recommenders/rule.js';
export type { Segmented } from './pipelines/steps/each-segment.js';
export type { BlendRecommendation } from './pipelines/steps/blend-users.js';
export { report, type ReportOptions } from './serving/report/report.js';
export { evaluate, type EvaluateOptions, type Evaluation } from './pipelines/evaluate.js';
export type { EvaluateNextOptions, NextEvaluation } from './pipelines/evaluate-next.js';
export * from './model.js';
export { recommendFromModel, train } from './serving/model/train.js';
export { serve } from './serving/http/serve.js';
export type { Server, ServerOptions } from './serving/http/server-options.js';
export { publish, type Published, type PublishOptions } from './serving/publish/publish.js';
export type { MeasureName, Measures } from './pipelines/rule-row.js';
export { rules, type MergedRule, type RuleOptions } from './pipelines/rules.js';
export { summary, type Summary } from './pipelines/summary.js';
