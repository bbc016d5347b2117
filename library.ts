/**
 * What `import 'basketflow'` runs: `index.ts`, whose types these are, with each function behind the check of its arguments.
 * `operators/core/arguments.ts` explains the signatures.
 */
import * as api from './index.js';
import { argumentCheck, type Refusals } from './operators/core/arguments.js';
import { Dataset } from './operators/core/dataset.js';
import { Output } from './operators/io/output.js';

export * from './index.js';

type Callable = (this: unknown, ...args: unknown[]) => unknown;

/** A function that gives a promise is refused through that. */
const ASYNC = /^(collect|take|count|reduce|top|run|countItemsets|publish|report|serve)$/;

function guarded<Owner, Name extends keyof Owner & string>(
  owner: Owner,
  name: Name,
  signature: string,
  refusals?: Refusals,
): Owner[Name] {
  const original = owner[name] as Callable;
  let check: ReturnType<typeof argumentCheck> | undefined;
  function call(this: unknown, ...args: unknown[]): unknown {
    return original.apply(this, (check ??= argumentCheck(name, signature, refusals))(args));
  }
  async function callAsync(this: unknown, ...args: unknown[]): Promise<unknown> {
    return call.apply(this, args);
  }
  const own = { name: { value: name }, length: { value: original.length } };
  return Object.defineProperties(ASYNC.test(name) ? callAsync : call, own) as Owner[Name];
}

function checked<Name extends keyof typeof api>(
  name: Name,
  signature: string,
  refusals?: Refusals,
): (typeof api)[Name] {
  return guarded(api, name, signature, refusals);
}

const ORDERS = 'ascending asc desc reverse order direction key keyfunc by comparator';
const SORT: Refusals = [ORDERS, 'Use `descending` or `compare`'];
const COMPARE: Refusals = [`${ORDERS} descending`, 'Give the order as `compare`'];
const JOIN: Refusals = [
  'how on type joinType outer key by',
  'Key both sides with keyBy, and choose join, leftJoin, rightJoin or fullJoin',
];
const WHOLE: Refusals = [
  'key by on subset columns compare',
  'It compares whole records. For a key, use keyBy and reduceByKey',
];
const FOLD: Refusals = ['initial zero', 'To start from a value, use aggregateByKey'];
const GROUP: Refusals = ['key by compare sort', 'Use keyBy before it, or mapValues after it'];
const SAMPLE: Refusals = ['withReplacement replace', 'It takes a record at most once'];
const WINDOW: Refusals = ['startTime origin timezone tz zone', 'Use `offset` or `timeZone`'];
const CSV: Refusals = ['header separator sep delimiter append mode', 'It writes a new file, with commas and a header'];
const SHUFFLE = 'options:partitions,partitioner';

// Actions
const [dataset, output] = [Dataset.prototype as Dataset<unknown>, Output.prototype];
for (const [name, signature, refusals] of [
  ['apply', 'operator'],
  ['unpersist', 'blocking'],
  ['explain', 'extended'],
  ['batches', 'options'],
  ['iterate', 'options'],
  ['collect', 'options'],
  ['count', 'options'],
  ['take', 'count options'],
  ['reduce', 'fn options'],
  ['top', 'count options', COMPARE],
] as const)
  Object.assign(dataset, { [name]: guarded(dataset, name, signature, refusals) });
Object.assign(output, { run: guarded(output, 'run', 'options'), explain: guarded(output, 'explain', 'extended') });

// Sources and outputs
export const fromArray = checked('fromArray', 'records options:partitions');
export const fromIterable = checked('fromIterable', 'records');
export const range = checked('range', 'start end options:step,partitions');
export const source = checked('source', 'options');
export const readLines = checked('readLines', 'input options:minPartitions');
export const readCsv = checked('readCsv', 'input options:minPartitions');
export const readJsonLines = checked('readJsonLines', 'input options:minPartitions');
export const readParquet = checked('readParquet', 'input options:minPartitions');
export const readSql = checked('readSql', 'url query options');
export const writeLines = checked('writeLines', 'path');
export const writeJsonLines = checked('writeJsonLines', 'path');
export const writeCsv = checked('writeCsv', 'path options', CSV);
export const writeParquet = checked('writeParquet', 'path options');
export const writeParts = checked('writeParts', 'folder options');
export const writeTo = checked('writeTo', 'write');
export const together = checked('together', '...outputs');

// Operators
export const adapt = checked('adapt', 'broadcast fn options');
export const aggregate = checked('aggregate', 'zero add merge');
export const aggregateByKey = checked('aggregateByKey', `zero add merge ${SHUFFLE}`);
export const broadcast = checked('broadcast', 'dataset options');
export const cartesian = checked('cartesian', 'other');
export const cogroup = checked('cogroup', `other ${SHUFFLE}`, JOIN);
export const combineByKey = checked('combineByKey', `combiner ${SHUFFLE}`);
export const countByKey = checked('countByKey', 'options:partitions', GROUP);
export const counter = checked('counter', 'name');
export const distinct = checked('distinct', 'options:partitions', WHOLE);
export const filter = checked('filter', 'fn options');
export const firstBy = checked('firstBy', 'count order');
export const flatMap = checked('flatMap', 'fn options:preservesPartitioning');
export const flatMapValues = checked('flatMapValues', 'fn options');
export const fullJoin = checked('fullJoin', 'other options:partitions', JOIN);
export const groupByKey = checked('groupByKey', 'options:partitions', GROUP);
export const intersection = checked('intersection', 'other options:partitions', WHOLE);
export const join = checked('join', 'other options:partitions', JOIN);
export const keyBy = checked('keyBy', 'key options');
export const keys = checked('keys', '');
export const leftJoin = checked('leftJoin', 'other options:partitions', JOIN);
export const limit = checked('limit', 'count');
export const map = checked('map', 'fn options:preservesPartitioning');
export const mapPartitions = checked('mapPartitions', 'fn options:preservesPartitioning');
export const mapValues = checked('mapValues', 'fn options');
export const named = checked('named', 'name operator');
export const operator = checked('operator', 'fn');
export const partition = checked('partition', 'count fn');
export const partitionBy = checked('partitionBy', SHUFFLE);
export const perKey = checked('perKey', 'operator options:partitions');
export const persist = checked('persist', 'options:storageLevel');
export const pipeline = checked('pipeline', 'module name fn');
export const rebalance = checked('rebalance', 'cost options:partitions');
export const reduceByKey = checked('reduceByKey', `merge ${SHUFFLE}`, FOLD);
export const repartition = checked('repartition', 'partitions');
export const repartitionAndSortWithinPartitions = checked('repartitionAndSortWithinPartitions', SHUFFLE, COMPARE);
export const rightJoin = checked('rightJoin', 'other options:partitions', JOIN);
export const sample = checked('sample', 'fraction options:seed', SAMPLE);
export const scanByKey = checked('scanByKey', 'fn initial options:partitions');
export const sizeOf = checked('sizeOf', 'dataset');
export const sortBy = checked('sortBy', 'key options:ascending,partitions', SORT);
export const sortByKey = checked('sortByKey', 'options:ascending,partitions', SORT);
export const subtract = checked('subtract', 'other options:partitions', WHOLE);
export const through = checked('through', 'stage options');
export const topByKey = checked('topByKey', 'count options:partitions', COMPARE);
export const toTransform = checked('toTransform', 'operator options');
export const tryMap = checked('tryMap', 'fn options');
export const union = checked('union', '...others');
export const values = checked('values', '');
export const zipWithIndex = checked('zipWithIndex', 'span?');

// Event time
export const fixedWindows = checked('fixedWindows', 'size options', WINDOW);
export const sessionWindows = checked('sessionWindows', 'gap key?');
export const slidingWindows = checked('slidingWindows', 'size period options', WINDOW);
export const windowed = checked('windowed', 'windows operator options');

// Mining
export const baskets = checked('baskets', 'source options');
export const batch = checked('batch', 'input output options');
export const bundles = checked('bundles', 'source options');
export const compare = checked('compare', 'source options');
export const countItemsets = checked('countItemsets', 'source options run');
export const evaluate = checked('evaluate', 'source options');
export const itemsets = checked('itemsets', 'source options');
export const next = checked('next', 'source options');
export const pairs = checked('pairs', 'source options');
export const publish = checked('publish', 'source options run');
export const recommend = checked('recommend', 'source users options');
export const recommendFromModel = checked('recommendFromModel', 'path users options');
export const related = checked('related', 'source options');
export const report = checked('report', 'source options run');
export const rules = checked('rules', 'source options');
export const sequences = checked('sequences', 'source options');
export const serve = checked('serve', 'model options');
export const substitutes = checked('substitutes', 'source options');
export const summary = checked('summary', 'source options');
export const train = checked('train', 'source path options');
