/** Whatever a user gives as baskets, as a dataset of them and as text for the miner. */
import { inItemOrder } from '../mining/vocabulary.js';
import { Dataset } from '../operators/core/dataset.js';
import { UsageError } from '../operators/core/errors.js';
import { pipeline } from '../operators/core/pipeline.js';
import { flatMap } from '../operators/flat-map.js';
import { asBuffer, linesOf } from '../operators/io/chunks.js';
import { extensionOf, type Paths } from '../operators/io/files.js';
import { fromArray } from '../operators/io/from-array.js';
import { fromIterable } from '../operators/io/from-iterable.js';
import { mapPartitions } from '../operators/map-partitions.js';
import { persist } from '../operators/persist.js';
import { itemsOf, type Basket } from './basket.js';
import { cellText } from './cells.js';
import { cleanedBaskets } from './clean/cleaned-baskets.js';
import { minedFiles, orderedFiles, type FileInput } from './from-files.js';
import type { MinerInput } from './group/numbered-baskets.js';
import {
  checkInputOptions,
  CLEANING_OPTIONS,
  cleansItems,
  COLUMN_OPTIONS,
  FILE_OPTIONS,
  INPUT_OPTIONS,
  pick,
  type InputOptions,
  type ValueOptions,
} from './options.js';
import { EXACT, EXACT_END, ExactWriter, WHITE_SPACE } from './text/basket-text.js';
import type { LabelledText } from './text/labelled-text.js';

export { within } from '../operators/io/path-syntax.js';

/** Files, folders, globs or `-`, or the baskets themselves: an array, a dataset, or any other iterable or stream. */
export type BasketSource = Paths | Iterable<Basket> | AsyncIterable<Basket>;

export interface BasketRow {
  /** Present when the input has ids. */
  id?: string;
  /** Each item once, in item order. */
  items: string[];
}

/** Baskets that come straight from files. The miner takes them as bytes, and makes no string of them. */
class FileBaskets extends Dataset<BasketRow> {
  constructor(readonly input: FileInput) {
    const toRows = flatMap((text: LabelledText) => rowsOf(text, input.asUsers), { name: 'read baskets' });
    super(orderedFiles(input, false).apply(toRows).node);
  }
}

const basketFiles = pipeline(
  import.meta.url,
  'basketFiles',
  (input: FileInput): Dataset<BasketRow> => new FileBaskets(input),
);

/** The baskets of files, in their order, exactly as the other functions read them. */
export function baskets(paths: Paths, options: InputOptions = {}): Dataset<BasketRow> {
  checkInputOptions(options);
  return basketFiles({ paths, choices: [pick(options, INPUT_OPTIONS)], asUsers: false });
}

export function isPaths(source: BasketSource): source is Paths {
  return (
    typeof source === 'string' ||
    (Array.isArray(source) && source.length > 0 && source.every((path) => typeof path === 'string'))
  );
}

export function basketsFrom(source: BasketSource, options: InputOptions & ValueOptions): Dataset<Basket> {
  if (!isPaths(source)) return cleaned(datasetOf(source), options, false);
  checkInputOptions(options);
  return basketFiles({
    paths: source,
    choices: [pick(options, INPUT_OPTIONS)],
    asUsers: false,
    values: options.valueColumn,
  });
}

export function isFromFiles(dataset: Dataset<Basket>): dataset is FileBaskets {
  return dataset instanceof FileBaskets;
}

/** `flag` is the one that needs the baskets to come from files. */
export function fileInputOf(dataset: Dataset<Basket>, flag: string): FileInput {
  if (isFromFiles(dataset)) return dataset.input;
  throw new UsageError(`${flag} needs the rows of a table, and these baskets come from no file. Name the file itself.`);
}

/** Files that were read with the same cleaning have had it. */
function cleaned(dataset: Dataset<Basket>, options: InputOptions, asUsers: boolean): Dataset<Basket> {
  const [wanted, done] = [options, dataset instanceof FileBaskets ? dataset.input.choices[0] : {}].map((each) =>
    pick(each, CLEANING_OPTIONS),
  );
  checkInputOptions(wanted);
  return cleansItems(wanted) && JSON.stringify(wanted) !== JSON.stringify(done)
    ? cleanedBaskets(dataset, wanted, asUsers)
    : dataset;
}

function datasetOf(source: Exclude<BasketSource, Paths>): Dataset<Basket> {
  if (source instanceof Dataset) return source as Dataset<Basket>;
  if (Array.isArray(source)) return fromArray(source as Basket[]);
  if (typeof source === 'object' && source !== null) return fromIterable(source);
  throw new UsageError('the baskets must be a path, an array of baskets, a dataset or a stream.');
}

/**
 * Users are read as the baskets of `like` are, as far as that fits: all options carry over to a file of the same kind,
 * and otherwise the columns, if the file has them. Their items are always cleaned alike. `own` overrides them all, and is
 * given where the users have flags of their own.
 */
export function usersFrom(
  source: BasketSource,
  like: BasketSource,
  options: InputOptions,
  own?: InputOptions,
): Dataset<Basket> {
  const always = { ...pick(options, CLEANING_OPTIONS), ...pick(own ?? {}, INPUT_OPTIONS) };
  if (!isPaths(source)) return cleaned(datasetOf(source), always, true);
  const kindOf = (paths: Paths): string => extensionOf([paths].flat()[0]);
  const isAlike = isPaths(like) && kindOf(like) === kindOf(source);
  const columns = pick(options, [...COLUMN_OPTIONS, 'quantities', 'wholeNumbers']);
  const text = isAlike || kindOf(source) === '' ? pick(options, ['separator', 'encoding']) : {};
  const first = isAlike ? { ...pick(options, FILE_OPTIONS), ...columns } : { ...text, ...columns };
  const fallbacks = [first, { ...text, ...pick(options, ['basketColumn', 'itemColumn']) }, text];
  const choices = fallbacks.map((choice) => ({ ...choice, ...always }));
  checkInputOptions(choices[0]);
  return basketFiles({ paths: source, choices, asUsers: true, flagPrefix: own && isPaths(like) ? 'usersInput.' : '' });
}

/** The baskets as a miner reads them: twice, and in any order. */
export function minerInput(dataset: Dataset<Basket>): Dataset<MinerInput> {
  return dataset instanceof FileBaskets
    ? minedFiles(dataset.input)
    : basketText(dataset).apply(persist({ until: 'job' }));
}

/** The baskets in their order, with their ids. With `live`, those of a stream never wait for more. */
export function basketText(dataset: Dataset<Basket>, live = false): Dataset<LabelledText> {
  if (dataset instanceof FileBaskets) return orderedFiles(dataset.input, live);
  return dataset.apply(
    mapPartitions<Basket, LabelledText>(
      async function* (batches) {
        for await (const batch of batches) yield [writeBaskets(batch)];
      },
      { name: 'read baskets', holds: false },
    ),
  );
}

function writeBaskets(batch: readonly Basket[]): LabelledText {
  const writer = new ExactWriter();
  for (const basket of batch) {
    for (const item of itemsOf(basket)) writer.item(item);
    writer.endBasket();
  }
  const ids = batch.map((basket) => ('id' in basket ? cellText(basket.id) : ''));
  return ids.some((id) => id !== '') ? { ...writer.take(), ids } : writer.take();
}

function rowsOf(text: LabelledText, keepBlank: boolean): BasketRow[] {
  const { bytes, separator, ids } = text;
  const rows: BasketRow[] = [];
  const add = (cells: string[]): void => {
    const items = inItemOrder([...new Set(cells.filter((cell) => cell !== ''))], (item) => item);
    if (items.length > 0 || keepBlank || separator === EXACT)
      rows.push(ids ? { id: ids[rows.length], items } : { items });
  };
  if (separator !== EXACT) {
    for (const line of linesOf(text))
      add(line.split(separator === WHITE_SPACE ? /\s+/ : String.fromCharCode(separator)).map(cellText));
    return rows;
  }
  const buffer = asBuffer(bytes);
  for (let start = 0, cells: string[] = [], at = 0; at < bytes.length; at++) {
    if (bytes[at] < EXACT_END) continue;
    cells.push(buffer.toString('utf8', start, at));
    start = at + 1;
    if (bytes[at] === EXACT_END) add(cells.splice(0));
  }
  return rows;
}
