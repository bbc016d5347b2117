import type { InputFile } from '../operators/io/files.js';
import type { Attribute } from './formats/arff.js';
import { UTF8 } from './formats/encodings.js';
import type { RowGroup } from './formats/parquet/parquet-file.js';
import type { ColumnBatch } from './formats/rows.js';
import { isPlain, type Layout } from './layout.js';
import type { InputOptions } from './options.js';

/** Stands for a separator in a file whose lines are single cells. */
export const NO_SEPARATOR = '\x1f';

/** All that a task needs to know to read a file, as plain data. */
export interface FilePlan {
  readonly format: NonNullable<InputOptions['from']>;
  /** Left out while the file has shown only ASCII. */
  readonly encoding?: string;
  /** A space stands for any white space. `undecided` says that it was taken only because the head showed no other. */
  readonly separator: string;
  readonly undecided?: boolean;
  /** The lines before the data. */
  readonly skip: number;
  readonly layout: Layout;
  readonly attributes?: readonly Attribute[];
  /** For a file that the driver has read whole, the number under which it holds the rows. */
  readonly held?: number;
}

/** What is a file's own, though many may share a plan. */
interface FileFacts {
  readonly file: InputFile;
  /** About how many rows it has, if that can be told. */
  readonly rows?: number;
  readonly groups?: readonly RowGroup[];
}

export interface Sniffed extends FilePlan, FileFacts {}

export interface PlannedFile extends FileFacts {
  /** The index of its plan. */
  readonly plan: number;
}

export interface SniffedFiles {
  readonly plans: readonly FilePlan[];
  readonly files: readonly PlannedFile[];
}

type Batches = Iterable<ColumnBatch, void>;

const held = new Map<number, Batches>();
let holdings = 0;

/** Keeps rows until they are taken, or `signal` fires. */
export function hold(batches: Batches, signal: AbortSignal): number {
  const number = ++holdings;
  held.set(number, batches);
  signal.addEventListener('abort', () => held.delete(number), { once: true });
  return number;
}

export function takeHeld(number: number): Batches {
  const batches = held.get(number) as Batches;
  held.delete(number);
  return batches;
}

/** Whether the file's bytes can go to the miner as they are. */
export function isDirect({ format, layout, separator }: FilePlan): boolean {
  return (format === 'lines' || format === 'csv') && isPlain(layout) && separator !== NO_SEPARATOR && !layout.header;
}

const SEPARATORS = new Map(Object.entries({ ',': 'comma', ';': 'semicolon', '\t': 'tab', ' ': 'space' }));
const FORMAT_NAMES = {
  jsonl: 'JSON Lines',
  json: 'JSON',
  parquet: 'Parquet',
  xlsx: 'xlsx',
  arff: 'ARFF',
  spmf: 'SPMF',
};

/** What was read, in a line for each way. */
export function describeAll({ plans, files }: SniffedFiles): string[] {
  const descriptions = plans.map(describe);
  const ways = new Map<string, { name: string; others: number }>();
  for (const { file, plan } of files) {
    const text = descriptions[plan];
    if (text) ways.set(text, { name: ways.get(text)?.name ?? file.name, others: (ways.get(text)?.others ?? -1) + 1 });
  }
  return Array.from(
    ways,
    ([text, { name, others }]) => `read ${name}${others > 0 ? ` and ${others} more` : ''} as ${text}.`,
  );
}

/** Undefined for plain lines of words. */
function describe(plan: FilePlan): string | undefined {
  const { format, encoding = UTF8, separator, skip, layout } = plan;
  if (isDirect(plan) && separator === ' ' && encoding === UTF8 && skip === 0) return undefined;
  const { kind, keys, item, names, list, header, time } = layout;
  const column = (index: number): string => (names[index] ? `"${names[index]}"` : `column ${index + 1}`);
  const isText = format === 'lines' || format === 'csv';
  const titles = isText || format === 'xlsx' ? skip - Number(header) : 0;
  const dropped = layout.ignored.filter((index) => !keys.includes(index) && item === undefined);
  const parts = [
    !isText
      ? FORMAT_NAMES[format]
      : separator === NO_SEPARATOR
        ? 'lines'
        : `${SEPARATORS.get(separator) ?? `"${separator}"`}-separated text`,
    encoding !== UTF8 && encoding,
    titles > 0 && `from line ${titles + 1}`,
    header && 'with a header',
    {
      cells: 'a basket a row',
      events: list ? 'a list a row' : 'a row per item',
      marks: layout.labelled?.length ? 'a column per attribute' : 'a one-hot matrix',
    }[kind],
    keys.length > 0 && `${kind === 'events' ? 'baskets by' : 'ids in'} ${keys.map(column).join(' and ')}`,
    time && `windows by ${column(time.column)}`,
    item !== undefined && `items in ${column(item)}`,
    list && `split at ${JSON.stringify(list)}`,
    dropped.length > 0 && `without ${dropped.map(column).join(', ')}`,
  ];
  return parts.filter(Boolean).join(', ');
}
