import { type InputFile, type FileRange } from '../operators/io/input-file.js';
import type { Attribute } from './formats/arff.js';
import type { Quoting } from './formats/csv-scanner.js';
import type { Dialect } from './formats/csv.js';
import type { RowGroup } from './formats/parquet/parquet-file.js';
import type { ColumnBatch } from './formats/rows.js';
import type { Sheet } from './formats/xlsx/workbook.js';
import { isPlain, type Layout } from './layout.js';
import type { InputOptions } from './options.js';
import type { SqlColumn } from './sql/snapshot.js';

/** Stands for a separator in a file whose lines are single cells. */
export const NO_SEPARATOR = '\x1f';

/** All that a task needs to know to read a file, as plain data. */
export interface FilePlan {
  readonly format: NonNullable<InputOptions['from']> | 'sql' | 'hive';
  /** Left out while the file has shown only ASCII. */
  readonly encoding?: string;
  /** A space stands for any white space. `undecided` says that it was taken only because the head showed no other. */
  readonly separator: string;
  readonly undecided?: boolean;
  readonly quoting?: Quoting;
  /** Set when the user has said how quotes are written, so that no quoted line break is doubted. */
  readonly trustsQuotes?: boolean;
  /** The lines before the data, and how many of them are the header, if more than one. */
  readonly skip: number;
  readonly headerRows?: number;
  readonly layout: Layout;
  readonly attributes?: readonly Attribute[];
  /** The name of a workbook's sheet, and where the cells of one in xlsx are. */
  readonly tab?: string;
  readonly sheet?: Sheet;
  /** Of a database. A query has none. */
  readonly table?: string;
  /** Parquet's columns of whole numbers, whose cells come as their digits. */
  readonly integers?: readonly number[];
  /** For a file that the driver has read whole, or a database that it has open, the number under which it holds the rows. */
  readonly held?: number;
  readonly hive?: HiveSource;
  /** What else to tell the user of how it is read. */
  readonly remarks?: readonly string[];
}

/** `from` is SQL that calls the columns c0, c1 and so on. */
export interface HiveSource {
  readonly from: string;
  readonly columns: readonly SqlColumn[];
}

/** A range of a file, or some of its row groups. */
export interface Piece {
  /** The index of its plan. */
  readonly plan: number;
  /** The number of its file among those of the input. */
  readonly origin?: number;
  readonly range: FileRange;
  readonly groups?: readonly number[];
  /** Set when the range's ends are only near where records start. The file's other ends follow at this distance. */
  readonly spacing?: number;
}

/** What differs between the files that share a plan. */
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
  readonly origin?: number;
}

export interface SniffedFiles {
  readonly plans: readonly FilePlan[];
  readonly files: readonly PlannedFile[];
  /** How many more files there are, in folders that `where` rules out. */
  readonly ruledOut?: number;
}

/** The rows of a file that was read whole. They take the layout, which is final only when all files have been seen. */
type Batches = (layout: Layout) => Iterable<ColumnBatch, void> | AsyncIterable<ColumnBatch, void>;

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

export function dialectOf({ separator, quoting = 'none', trustsQuotes, layout }: FilePlan): Dialect {
  return { separator, quoting, doubts: trustsQuotes ? undefined : layout.header ? 'rows' : 'tabs' };
}
