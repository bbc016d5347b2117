/** The engine's public API, and all that a pipeline may use of it. Whatever is exported here keeps working. */

// Datasets and jobs
export type { Batches, Broadcast, Resources, Spool, TaskContext } from './core/context.js';
export type { Dataset } from './core/dataset.js';
export type { JobStats, Progress, RunOptions, StageStats } from './core/engine.js';
export { operator, type Operator, type Pair, type ShuffleOptions } from './core/operator.js';
export { pipeline } from './core/pipeline.js';
export type { CallContext } from './core/attempts.js';
export type { AsyncOptions, RecordOptions } from './core/record-step.js';

// Sources and outputs
export type { Paths } from './io/files.js';
export { fromArray } from './io/from-array.js';
export { fromIterable } from './io/from-iterable.js';
export type { ByteStream } from './io/location.js';
export { together, writeTo, type Destination, type Output, type Writer, type Written } from './io/output.js';
export { range } from './io/range.js';
export { readLines } from './io/read-lines.js';
export { source, type SourceJob, type SourceOptions, type SplitFacts } from './io/source.js';
export { writeCsv, writeJsonLines, writeLines, writeParts, type CsvOptions, type PartsOptions } from './io/write.js';

// Operators
export { adapt } from './adapt.js';
export { aggregate } from './aggregate.js';
export { aggregateByKey } from './aggregate-by-key.js';
export { broadcast, sizeOf } from './broadcast.js';
export { cartesian } from './cartesian.js';
export { cogroup } from './cogroup.js';
export { combineByKey, type Combiner } from './combine-by-key.js';
export { countByKey } from './count-by-key.js';
export { counter, type Counter } from './counter.js';
export { distinct } from './distinct.js';
export { filter } from './filter.js';
export { firstBy } from './first-by.js';
export { flatMapValues } from './flat-map-values.js';
export { flatMap, type Many } from './flat-map.js';
export { groupByKey } from './group-by-key.js';
export { intersection } from './intersection.js';
export { fullJoin, join, leftJoin, rightJoin } from './join.js';
export { keyBy } from './key-by.js';
export { keys } from './keys.js';
export { limit } from './limit.js';
export { mapPartitions, type PartitionOptions } from './map-partitions.js';
export { mapValues } from './map-values.js';
export { map } from './map.js';
export { named } from './named.js';
export { partition } from './partition.js';
export { partitionBy } from './partition-by.js';
export { hashPartitioner, type Partitioner, type PartitionerOptions } from './partitioners.js';
export { perKey, type PerKeyOptions } from './per-key.js';
export { persist, type PersistOptions } from './persist.js';
export { rebalance } from './rebalance.js';
export { reduceByKey } from './reduce-by-key.js';
export { repartitionAndSortWithinPartitions } from './repartition-and-sort-within-partitions.js';
export { repartition } from './repartition.js';
export { randomAt, sample } from './sample.js';
export { scanByKey, type ScanOptions } from './scan-by-key.js';
export { sortByKey } from './sort-by-key.js';
export { sortBy, type SortOptions } from './sort-by.js';
export { subtract } from './subtract.js';
export type { Group } from './core/collections/group.js';
export { through, type RecordStream } from './through.js';
export { toTransform } from './to-transform.js';
export { topByKey } from './top-by-key.js';
export { tryMap, type Tried } from './try-map.js';
export { union } from './union.js';
export { values } from './values.js';
export { zipWithIndex } from './zip-with-index.js';

// Event time
export type { Duration } from './core/duration.js';
export { windowed, type WindowOptions } from './windowed.js';
export { fixedWindows, sessionWindows, slidingWindows } from './windows.js';
export type { Session, SessionWindows, SlidingOptions, SlidingWindows, Window } from './windows.js';

// For writing an operator
export { inBatches, recordsIn } from './core/batcher.js';
export { BoundedHeap } from './core/collections/bounded-heap.js';
export { compareValues } from './core/compare.js';
export { BasketflowError, requireChoice, requireInteger, UsageError } from './core/errors.js';
