/** One call of a command: where its rows go, how its job runs, and what is said about it afterwards. */
import fs from 'node:fs';
import path from 'node:path';
import { kindOf, sqliteFileOf } from '../baskets/sql/address.js';
import type { Dataset } from '../operators/core/dataset.js';
import type { JobStats, RunOptions } from '../operators/core/engine.js';
import { UsageError } from '../operators/core/errors.js';
import { extensionOf } from '../operators/io/files.js';
import { fromArray } from '../operators/io/from-array.js';
import { counted } from '../operators/io/line-format.js';
import type { Output } from '../operators/io/output.js';
import { endsInSeparator, isHive, isUrl } from '../operators/io/path-syntax.js';
import { writeLines } from '../operators/io/write.js';
import { lengthened, longColumns } from './long.js';
import { present, type OutputFormat, type Place } from './present.js';
import { describeStats } from './stats.js';
import { clearProgress, drawProgress, tell } from './terminal.js';

export interface CallFlags extends Pick<
  RunOptions,
  'runner' | 'workers' | 'partitions' | 'memory' | 'tempDir' | 'master'
> {
  conf?: string[];
  badRows?: string;
  segment?: string | number;
  output?: string;
  to?: OutputFormat;
  overwrite?: boolean;
  count?: boolean;
  long?: boolean;
  explain?: boolean;
  stats?: boolean;
  quiet?: boolean;
}

/** What a command's rows are called, their columns, and what to try when there are none. */
export interface Rows {
  readonly noun: string;
  readonly columns?: readonly string[];
  readonly hint?: string;
  /** What the columns mean, for a person who reads the table. */
  readonly legend?: string;
  /** Works out a better hint, by jobs of its own. */
  readonly advise?: (run: RunOptions) => Promise<string | undefined>;
  /** Set when the user chose no threshold, so that nothing is said of frequent items. */
  readonly hasNoSupport?: boolean;
}

export const LOWER_BOTH = 'Lower --min-support or --min-confidence.';

const EXTENSIONS = new Map<string, OutputFormat>([
  ['.csv', 'csv'],
  ['.tsv', 'tsv'],
  ['.xlsx', 'xlsx'],
  ['.parquet', 'parquet'],
  ['.txt', 'table'],
  ['.dat', 'fimi'],
  ['.fimi', 'fimi'],
]);

export class Call {
  readonly run: RunOptions;
  #stats: JobStats | undefined;
  #saidJsonLines = false;

  /** `inputs` are the files that the output must not replace. */
  constructor(
    private readonly flags: CallFlags,
    inputs: readonly string[] = [],
  ) {
    const { runner, workers, partitions, memory, tempDir, master, conf, output = '-', quiet } = flags;
    if (output === '') throw new UsageError('-o is empty. Name a file.');
    if ((kindOf(output) ?? sqliteFileOf(output)) !== undefined)
      throw new UsageError('-o writes a file of rows. For a table in a database, use publish --url.');
    const clash = output !== '-' && inputs.find((input) => isSameFile(sqliteFileOf(input) ?? input, output));
    if (clash) throw new UsageError(`-o would replace the input ${clash}. Choose another file.`);
    const { badRows } = flags;
    if (
      badRows &&
      (path.resolve(badRows) === path.resolve(output) || inputs.some((input) => isSameFile(input, badRows)))
    )
      throw new UsageError('--bad-rows names the input or the output. Choose another file.');
    if (conf?.some((setting) => !/^[^=\s]+=/.test(setting))) throw new UsageError('--conf must be KEY=VALUE.');
    this.run = {
      ...{ runner, workers, partitions, memory, tempDir, master },
      conf:
        conf &&
        Object.fromEntries(conf.map((setting) => [setting.split('=')[0], setting.slice(setting.indexOf('=') + 1)])),
      onProgress: process.stderr.isTTY && !quiet ? (progress) => drawProgress(progress, output === '-') : undefined,
      onNotice: (text) => this.say(text),
      onStats: (stats) => (this.#stats = stats),
    };
  }

  /** How to write rows that the driver already holds. Only the job's own runner can reach a URL. */
  get lightRun(): RunOptions {
    const { output = '' } = this.flags;
    return isUrl(output) || isHive(output) ? { ...this.run, onStats: undefined } : { runner: 'direct' };
  }

  /** Whether a person is going to read the rows, and so will want them sorted. */
  get isInteractive(): boolean {
    return process.stdout.isTTY && (this.flags.output ?? '-') === '-' && !this.flags.to && !this.flags.count;
  }

  get #showsTable(): boolean {
    return process.stdout.isTTY && (this.flags.output ?? '-') === '-' && (this.flags.to ?? 'table') === 'table';
  }

  format(hasFimi = false): OutputFormat {
    const { to, output = '-' } = this.flags;
    if ((to === 'xlsx' || to === 'parquet') && output === '-' && process.stdout.isTTY)
      throw new UsageError(
        `${to === 'xlsx' ? 'a workbook' : 'Parquet'} cannot be shown on a terminal. Name a file, as in -o result.${to}.`,
      );
    if (isHive(output)) return to ?? 'parquet';
    if (to || output === '-') return to ?? (process.stdout.isTTY ? 'table' : 'jsonl');
    const extension = extensionOf(output);
    const format = EXTENSIONS.get(extension) ?? 'jsonl';
    if (namesDatabase(output))
      throw new UsageError(
        `-o writes a file of rows, not a database. For a table, use publish --url sqlite:${output}. Or end the name in .csv or .parquet.`,
      );
    if (/^\.(xls|arff)$/.test(extension) || (format === 'fimi' && !hasFimi)) {
      throw new UsageError(
        `these rows cannot be written as ${extension}. End the name in .csv, .tsv, .xlsx, .parquet, .jsonl or .txt, or set --to.`,
      );
    }
    if (extension === '.json' && !this.#saidJsonLines)
      this.say(`${output} gets JSON Lines, a row on each line. For one array, add --to json.`);
    this.#saidJsonLines = true;
    return format;
  }

  place({ columns }: Pick<Rows, 'columns'> = {}): Place {
    const { output: path = '-', overwrite } = this.flags;
    return { path, columns, overwrite, parts: endsInSeparator(path) };
  }

  /** Writes or counts a command's rows. */
  async emit(dataset: Dataset<object>, rows: Rows, hasFimi = false): Promise<void> {
    const { count, segment, long } = this.flags;
    const shown = long ? lengthened(dataset) : dataset;
    const noun = long ? 'row' : rows.noun;
    if (count) return this.count(shown, () => shown.count(this.run), { ...rows, noun });
    const format = this.format(hasFimi);
    if (format === 'fimi' && (segment !== undefined || long))
      throw new UsageError(`--to fimi has no column for ${long ? '--long' : '--segment'}. Write CSV or JSON Lines.`);
    const own = rows.columns && [...(segment === undefined ? [] : ['segment']), ...rows.columns];
    const columns = long && own ? longColumns(own) : own;
    return this.write(present(shown, format, this.place({ columns })), { ...rows, noun });
  }

  async count(plan: Dataset<unknown>, count: () => Promise<number | bigint>, rows: Rows): Promise<void> {
    if (this.explained(plan)) return;
    const total = await count();
    await this.print(String(total));
    this.summarise([[total, rows]]);
    if (Number(total) === 0) await this.#advise(rows);
  }

  async write(output: Output, ...rows: Rows[]): Promise<void> {
    if (this.explained(output)) return;
    const written = await output.run(this.run);
    if (this.#showsTable && !written.cutShort && written.rows[0] > 0 && rows[0]?.legend) this.say(rows[0].legend);
    if (!written.cutShort) this.summarise(written.rows.map((count, index) => [count, rows[index] ?? rows[0]]));
    if (!written.cutShort && written.rows[0] === 0) await this.#advise(rows[0]);
  }

  async #advise({ advise }: Rows): Promise<void> {
    if (this.#stats?.counters.baskets === 0) return;
    const advice = await advise?.({ ...this.run, onNotice: () => undefined, onStats: undefined });
    clearProgress();
    if (advice) this.say(advice);
  }

  /** Prints the plan, if that is all that was asked for. */
  explained(plan: { explain(): string }): boolean {
    if (this.flags.explain) process.stdout.on('error', () => undefined).write(`${plan.explain()}\n`);
    return this.flags.explain === true;
  }

  /** Puts text where the rows would go. */
  async print(text: string): Promise<void> {
    clearProgress();
    await fromArray([text]).apply(writeLines(this.flags.output)).run(this.lightRun);
  }

  say(text: string): void {
    if (!this.flags.quiet) tell(text);
  }

  summarise(results: readonly (readonly [count: number | bigint, rows: Rows])[], ending = ''): void {
    clearProgress();
    const counters = this.#stats?.counters ?? {};
    const { baskets, customers, 'frequent items': items = 0 } = counters;
    if (this.flags.stats && this.#stats) tell(describeStats(this.#stats));
    const made = results.map(([count, { noun }]) => counted(count, noun)).join(' and ');
    const hasSupport = !results[0]?.[1].hasNoSupport;
    const frequent = hasSupport ? ` (${counted(items, 'frequent item')})` : '';
    const source = customers === undefined ? undefined : ` from ${counted(customers, 'customer')}`;
    const from = source ?? (baskets === undefined ? '' : ` from ${counted(baskets, 'basket')}${frequent}`);
    const hint = results.find(([count]) => Number(count) === 0)?.[1].hint;
    const advice =
      baskets === 0
        ? 'The input holds no baskets.'
        : baskets && items === 0 && hasSupport
          ? 'No item is frequent: lower --min-support or --min-count.'
          : hint;
    this.say(`${made}${from} in ${(performance.now() / 1000).toFixed(1)} s${ending}.${advice ? ` ${advice}` : ''}`);
  }
}

export function namesDatabase(output: string): boolean {
  return !isHive(output) && /^\.(sqlite3?|db3?|duckdb)$/.test(extensionOf(output));
}

function isSameFile(a: string, b: string): boolean {
  if (/^(s3|hive):/.test(a)) return a === b;
  try {
    const [first, second] = [a === '-' ? fs.fstatSync(0) : fs.statSync(a), fs.statSync(b)];
    return !first.isCharacterDevice() && first.ino === second.ino && first.dev === second.dev;
  } catch {
    return false;
  }
}

/** No file means standard input, but a terminal there is nearly always a forgotten name. */
export function inputsOf(files: readonly string[]): readonly string[] {
  if (files.length > 0) return files;
  if (process.stdin.isTTY) throw new UsageError('no input. Name a file, pipe baskets in, or give - to type them.');
  return ['-'];
}
