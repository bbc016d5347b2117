/** From whatever a user gives as baskets, and the options beside it, to orders. */
import { Dataset } from '../operators/core/dataset.js';
import { UsageError } from '../operators/core/errors.js';
import type { GraphNode } from '../operators/core/graph.js';
import { checkNames, warnAtStart } from '../operators/core/option-names.js';
import { pipeline } from '../operators/core/pipeline.js';
import { feedOf } from '../operators/io/feed.js';
import { extensionOf, type Paths } from '../operators/io/files.js';
import { fromArray } from '../operators/io/from-array.js';
import { fromIterable } from '../operators/io/from-iterable.js';
import type { ByteStream } from '../operators/io/location.js';
import { isAsyncSource } from '../operators/io/streams.js';
import { map } from '../operators/map.js';
import type { Basket } from './basket.js';
import {
  checkInputOptions,
  CLEANING_OPTIONS,
  cleansItems,
  COLUMN_OPTIONS,
  FILE_OPTIONS,
  INPUT_OPTIONS,
  listOf,
  namedColumns,
  pick,
  type InputOptions,
  type ReadOptions,
  type ValueOptions,
} from './options.js';
import { orders, type Orders, type Origin } from './orders.js';
import { sealed } from './sql/address.js';
import type { BasketRow } from './text/basket-rows.js';

export { within } from '../operators/io/path-syntax.js';

/** A row of a table, such as `readCsv` or a database client gives. */
export type Row = object;

/**
 * Files, folders, globs or `-`; a database's URL; a stream of bytes; or records: an array, a dataset, or any other iterable or stream. Records
 * are baskets, or the rows of a table, which take the options of a file.
 */
export type BasketSource = Paths | ByteStream | Iterable<Basket | Row> | AsyncIterable<Basket | Row>;

/** The orders behind each dataset that `baskets` has made. A miner reads those, and makes no object of them. */
const madeFrom = new WeakMap<GraphNode, Orders>();

/** The baskets of a source, in their order, exactly as the other functions read them. */
export function baskets(source: BasketSource, options: InputOptions & ValueOptions = {}): Dataset<BasketRow> {
  return basketRows(ordersOf(source, options, { takes: ['segment', 'timeColumn', 'valueColumn'] }));
}

const basketRows = pipeline(import.meta.url, 'baskets', (own: Orders): Dataset<BasketRow> => {
  const all = own.rows();
  // A window's time is in its id.
  const rows =
    own.options.window === undefined ? all : all.apply(map(({ time: _, ...row }) => row, { name: 'read baskets' }));
  madeFrom.set(rows.node, own);
  return rows;
});

export function isPaths(source: BasketSource): source is Paths {
  return (
    typeof source === 'string' ||
    (Array.isArray(source) && source.length > 0 && source.every((path) => typeof path === 'string'))
  );
}

export interface Use {
  /** Which of these options the caller gives a meaning. */
  readonly takes?: readonly ('segment' | 'timeColumn' | 'valueColumn' | 'across')[];
  readonly overTime?: ReadOptions['overTime'];
  readonly findsRoles?: boolean;
  /** Set when the options also say how to read a file of users. */
  readonly isShared?: boolean;
}

export function ordersOf(
  source: BasketSource,
  given: ReadOptions,
  { takes = [], overTime, findsRoles, isShared }: Use = {},
): Orders {
  checkNames(given);
  if (given.segment !== undefined && !takes.includes('segment'))
    throw new UsageError(
      '`segment` is for itemsets, rules, pairs, related, bundles, substitutes, compare, report and baskets. Choose one segment with `where`.',
    );
  const options = pick(given, [...INPUT_OPTIONS, ...takes]);
  checkInputOptions(options);
  const isIdle =
    options.timeColumn !== undefined && options.window === undefined && !takes.includes('timeColumn') && !overTime;
  if (isIdle) warnAtStart('`timeColumn` changes nothing here without `window`, such as 3d.');
  if ((options.query ?? options.sourceTable) !== undefined && !isPaths(source) && !earlierOptions(source))
    throw new UsageError("`query` and `sourceTable` need a database's URL or a SQLite file as the source.");
  const earlier = source instanceof Dataset ? madeFrom.get(source.node) : undefined;
  const joint = earlier && jointOptions(earlier.options, options, isShared);
  const choices = [
    { ...(joint ?? stillToApply(source, options)), ...(overTime && { overTime }), ...(findsRoles && { findsRoles }) },
  ];
  if (earlier && joint) return orders(earlier.origin, { choices, asUsers: false });
  return orders(originOf(source), { choices, asUsers: false, isShared });
}

function originOf(source: BasketSource): Origin {
  if (isPaths(source)) return typeof source === 'string' ? sealed(source) : source.map(sealed);
  if (source instanceof Dataset) return source;
  if (Array.isArray(source)) return fromArray(source);
  if (typeof source !== 'object' || source === null)
    throw new UsageError('the baskets must be a path, an array of baskets or rows, a dataset or a stream.');
  return isAsyncSource(source) ? feedOf<unknown>(source) : fromIterable<unknown>(source);
}

function isSame(first: ReadOptions, second: ReadOptions, names: readonly (keyof ReadOptions)[]): boolean {
  return JSON.stringify(pick(first, names)) === JSON.stringify(pick(second, names));
}

/** The options of `baskets` and of the function that gets its result, for one reading. Undefined if it takes two. */
function jointOptions(first: ReadOptions, second: ReadOptions, isShared?: boolean): ReadOptions | undefined {
  const cleansTwice = cleansItems(first) && cleansItems(second) && !isSame(first, second, CLEANING_OPTIONS);
  const fields = [
    'id',
    'items',
    first.customerColumn && 'customer',
    first.timeColumn && 'time',
    first.segment && 'segment',
  ];
  const namesField = namedColumns(second).some((name) => fields.includes(name) && !namedColumns(first).includes(name));
  const isForUsers = isShared && !isSame(first, { ...first, ...second }, ['where', 'window']);
  if (cleansTwice || namesField || isForUsers) return undefined;
  // The segments and the values of `baskets` are only fields of its rows, so a later function has to ask for its own.
  const { segment: _segment, valueColumn: _valueColumn, ...kept } = first;
  const where = [...new Set([...listOf(first.where), ...listOf(second.where)])];
  const added = isShared ? pick(second, CLEANING_OPTIONS) : second;
  return {
    ...kept,
    ...added,
    ...(cleansItems(first) && pick(first, CLEANING_OPTIONS)),
    where: where.length > 0 ? where : undefined,
  };
}

/** Those of the `baskets` that a dataset comes from, if it does. */
function earlierOptions(source: BasketSource): ReadOptions | undefined {
  let node = source instanceof Dataset ? source.node : undefined;
  while (node && !madeFrom.has(node)) node = node.inputs[0];
  return node && madeFrom.get(node)?.options;
}

/** A program may give the same options to `baskets` and, some steps later, to a miner. Those have been applied. */
function stillToApply(source: BasketSource, options: ReadOptions): ReadOptions {
  const done = earlierOptions(source);
  if (!done) return options;
  const isApplied = (name: keyof ReadOptions): boolean => done[name] !== undefined && isSame(done, options, [name]);
  const names = [...COLUMN_OPTIONS, 'quantities', 'wholeNumbers', 'timeZone', 'valueColumn', 'across'] as const;
  return {
    ...pick(options, [...names.filter((name) => !isApplied(name)), ...CLEANING_OPTIONS]),
    ...(isApplied('segment') && { segment: 'segment' }),
    ...(isApplied('timeColumn') && done.window === undefined && { timeColumn: 'time' }),
  };
}

/**
 * Users are read as the baskets of `like` are, as far as that fits: all options carry over to a file of the same kind,
 * and otherwise the columns, if the users have them. Their items are always cleaned alike. `own` overrides them all, and is
 * given where the users have options of their own.
 */
export function usersOf(source: BasketSource, like: BasketSource, options: InputOptions, own?: InputOptions): Orders {
  const trained = like instanceof Dataset ? madeFrom.get(like.node)?.options : undefined;
  const cleaning = pick(trained && !cleansItems(options) ? trained : options, CLEANING_OPTIONS);
  const always = { ...cleaning, ...pick(checkNames(own) ?? {}, INPUT_OPTIONS), segment: undefined };
  const earlier = source instanceof Dataset ? madeFrom.get(source.node) : undefined;
  if (earlier && isSame(earlier.options, { ...earlier.options, ...always }, INPUT_OPTIONS)) return earlier;
  const kindOf = (paths: BasketSource): string | undefined =>
    isPaths(paths) ? extensionOf([paths].flat()[0]) : undefined;
  const isAlike = isPaths(like) && kindOf(like) === kindOf(source);
  const columns = pick(options, [...COLUMN_OPTIONS, 'quantities', 'wholeNumbers', 'timeZone']);
  const text = isAlike || !kindOf(source) ? pick(options, ['separator', 'encoding']) : {};
  const first = isAlike ? { ...pick(options, FILE_OPTIONS), ...columns } : { ...text, ...columns };
  const fallbacks = [first, { ...text, ...pick(options, ['basketColumn', 'itemColumn']) }, text];
  const choices = fallbacks.map((choice) => ({ ...choice, ...always }));
  checkInputOptions(choices[0]);
  return orders(originOf(source), { choices, asUsers: true, prefix: own && isPaths(like) ? 'usersInput.' : '' });
}
