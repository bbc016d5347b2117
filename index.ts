/// <reference types="node" preserve="true" />
/** The public API. Whatever is exported here keeps working in later releases. */
import './runners/install.js';

// Datasets and jobs
export type { Batches, Resources, Spool, TaskContext } from './operators/core/context.js';
export type { Dataset } from './operators/core/dataset.js';
export type { JobStats, Progress, RunOptions, StageStats } from './operators/core/engine.js';
export { operator, type Operator, type Pair, type ShuffleOptions } from './operators/core/operator.js';
export { pipeline } from './operators/core/pipeline.js';
export type { RecordOptions } from './operators/core/record-step.js';
export { StepError } from './runners/task/blame.js';

// Sources and outputs
export type { Paths } from './operators/io/files.js';
export { fromArray } from './operators/io/from-array.js';
export { fromIterable } from './operators/io/from-iterable.js';
export { together, type Output, type Written } from './operators/io/output.js';
export { range } from './operators/io/range.js';
export { readLines } from './operators/io/read-lines.js';
export {
  writeCsv,
  writeJsonLines,
  writeLines,
  writeParts,
  type CsvOptions,
  type PartsOptions,
} from './operators/io/write.js';

// Operators
export { adapt } from './operators/adapt.js';
export { aggregateByKey } from './operators/aggregate-by-key.js';
export { broadcast, sizeOf, type Broadcast } from './operators/broadcast.js';
export { cartesian } from './operators/cartesian.js';
export { cogroup } from './operators/cogroup.js';
export { combineByKey, type Combiner } from './operators/combine-by-key.js';
export { countByKey } from './operators/count-by-key.js';
export { counter, type Counter } from './operators/counter.js';
export { distinct } from './operators/distinct.js';
export { filter } from './operators/filter.js';
export { firstBy } from './operators/first-by.js';
export { flatMapValues } from './operators/flat-map-values.js';
export { flatMap, type Many } from './operators/flat-map.js';
export { groupByKey } from './operators/group-by-key.js';
export { intersection } from './operators/intersection.js';
export { fullJoin, join, leftJoin, rightJoin } from './operators/join.js';
export { keyBy } from './operators/key-by.js';
export { keys } from './operators/keys.js';
export { mapPartitions, type PartitionOptions } from './operators/map-partitions.js';
export { mapValues } from './operators/map-values.js';
export { map } from './operators/map.js';
export { partitionBy } from './operators/partition-by.js';
export { hashPartitioner, type Partitioner, type PartitionerOptions } from './operators/partitioners.js';
export { persist } from './operators/persist.js';
export { rebalance } from './operators/rebalance.js';
export { reduceByKey } from './operators/reduce-by-key.js';
export { repartitionAndSortWithinPartitions } from './operators/repartition-and-sort-within-partitions.js';
export { repartition } from './operators/repartition.js';
export { sample } from './operators/sample.js';
export { sortByKey } from './operators/sort-by-key.js';
export { sortBy, type SortOptions } from './operators/sort-by.js';
export { subtract } from './operators/subtract.js';
export type { Group } from './operators/core/collections/group.js';
export { through, type RecordStream } from './operators/through.js';
export { toTransform } from './operators/to-transform.js';
export { topByKey } from './operators/top-by-key.js';
export { union } from './operators/union.js';
export { values } from './operators/values.js';
export { zipWithIndex } from './operators/zip-with-index.js';

// Mining
export { batch, type BatchOptions } from './pipelines/batch.js';
export type { Column, InputOptions } from './baskets/options.js';
export { baskets, type BasketRow, type BasketSource } from './baskets/source.js';
export { countItemsets, itemsets, type Itemset, type ItemsetOptions } from './pipelines/itemsets.js';
export type { Algorithm, MiningOptions } from './pipelines/options.js';
export {
  pairs,
  related,
  type ItemPair,
  type PairOptions,
  type RelatedItem,
  type RelatedOptions,
} from './pipelines/pairs.js';
export {
  recommend,
  type Recommendation,
  type RecommendOptions,
  type ServeOptions,
  type TrainOptions,
} from './pipelines/recommend.js';
export { report, type ReportOptions } from './serving/report/report.js';
export { evaluate, type EvaluateOptions, type Evaluation } from './pipelines/evaluate.js';
export * from './model.js';
export { recommendFromModel, train } from './serving/model/train.js';
export { publish, type Published, type PublishOptions } from './serving/publish/publish.js';
export type { MeasureName, Measures } from './pipelines/rule-row.js';
export { rules, type MergedRule, type RuleOptions } from './pipelines/rules.js';
export { summary, type Summary } from './pipelines/summary.js';
