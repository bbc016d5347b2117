/** Settles how to read each file of an input. The parts of one export share a plan, and most need only a glance. */
import { UsageError } from '../../operators/core/errors.js';
import { extensionOf, isParquetUrl, withKinds } from '../../operators/io/files.js';
import type { InputFile } from '../../operators/io/input-file.js';
import type { Location } from '../../operators/io/location.js';
import { AT_ONCE, readRange } from '../../operators/io/ranges.js';
import { GLANCE_BYTES } from '../../operators/io/storage.js';
import { advice } from '../account/advice.js';
import { folderColumns } from '../clean/added-columns.js';
import { partitionFails, seemsToFail } from '../clean/pruning.js';
import type { FilePlan, PlannedFile, Sniffed, SniffedFiles } from '../file-plan.js';
import { UTF8 } from '../formats/encodings.js';
import { ParquetFile } from '../formats/parquet/parquet-file.js';
import { nameOf, type Layout } from '../layout.js';
import { chooseMember, memberPath } from '../locate/archives.js';
import { findLive } from '../locate/locate.js';
import { listOf, type ReadOptions } from '../options.js';
import { SharedLayouts } from './shared-layouts.js';
import { sniffFile } from './sniff-file.js';
import type { SniffingJob } from './table-head.js';

/** After this many files in a row have one plan, a file that starts as they do is taken to have it too. */
const AGREEING_FILES = 16;

/** Each sheet that the options name is read like a file of its own. */
type Input = [file: InputFile, sheet: string | number | undefined];

/** Each file is read by the first of the `choices` that fits it. `renames` says that its items are going to be cleaned. */
export async function sniffFiles(
  paths: Location,
  choices: readonly ReadOptions[],
  job: SniffingJob,
  renames = false,
): Promise<SniffedFiles> {
  const found = await findLive(paths, job.signal);
  let layouts = new SharedLayouts();
  const sheets = [...new Set(listOf(choices[0].sheet))];
  const sniffOne = async ([file, sheet]: Input, first?: Sniffed): Promise<Sniffed> => {
    const faults: unknown[] = [];
    for (const options of choices) {
      try {
        return await sniffFile(file, {
          ...job,
          options: options.sheet === undefined ? options : { ...options, sheet },
          layouts,
          first,
        });
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        faults.push(error);
      }
    }
    throw faults[0];
  };

  const layoutOf = async (file: InputFile): Promise<Layout> => {
    const { layout } = await sniffOne([(await withKinds([file], job.signal))[0], sheets[0]]);
    layouts = new SharedLayouts();
    return layout;
  };
  const files = await withKinds(job.prunes ? await withoutRuledOut(found, choices[0], layoutOf) : found, job.signal);
  const inputs = files.flatMap((file) =>
    (sheets.length > 0 ? sheets : [undefined]).map((sheet): Input => [file, sheet]),
  );
  const all: Sniffed[] = [];
  const series = new Series(job.signal);
  let first: Sniffed | undefined;
  for (const [index, input] of inputs.entries()) {
    for (const [next] of inputs.slice(index === 0 ? 0 : index + AT_ONCE - 1, index + AT_ONCE))
      if (next.url && isParquetUrl(next)) ParquetFile.open(next, job.signal).catch(() => undefined);
    const sniffed = (await series.guess(input[0])) ?? (await series.add(await sniffOne(input, first)));
    all.push(sniffed);
    if (!sniffed.undecided) first ??= sniffed;
  }
  // A part that shows no separator takes that of the first part that does, even a later one.
  for (let index = 0; first && all[index] !== first; index++) all[index] = await sniffOne(inputs[index], first);
  requireOneTable(all, paths);
  requireOneItemColumn(
    all.map(({ layout }) => layouts.latest(layout)),
    all,
  );
  // A sum over only those files in which a column could be guessed would be too low.
  const lacked = (['values', 'customer', 'time'] as const).filter((role) =>
    all.some(({ layout }) => layouts.latest(layout)[role] === undefined),
  );
  const isDropped = (role: (typeof lacked)[number], { guessed }: Layout): boolean =>
    role === 'values' || guessed?.includes(role) === true;
  const planned = withSharedPlans(withSomeGroup(all), (layout) => ({
    ...layouts.latest(layout),
    ...(renames && { renames }),
    ...Object.fromEntries(
      lacked.flatMap((role) => (isDropped(role, layouts.latest(layout)) ? [[role, undefined]] : [])),
    ),
  }));
  return { ...planned, ruledOut: found.length - files.length };
}

/** The layout of a file that seems to be wanted says which folders `where` rules out. If that is all, the first file is read. */
async function withoutRuledOut(
  files: readonly InputFile[],
  options: ReadOptions,
  layoutOf: (file: InputFile) => Promise<Layout>,
): Promise<readonly InputFile[]> {
  const fail = files.map(({ name }) => seemsToFail(options, folderColumns(name)));
  if (!fail.includes(true) || files.some(({ kind }) => kind === 'stream')) return files;
  const layout = await layoutOf(files[Math.max(0, fail.indexOf(false))]);
  const isFolder = (column: number): boolean => column < 0 && layout.added?.[~column].source === undefined;
  const kept = files.filter(
    ({ name }, index) => !fail[index] || !partitionFails(layout, folderColumns(name), isFolder),
  );
  return kept.length > 0 ? kept : files.slice(0, 1);
}

/** If `where` rules out every row group, one is read all the same, so that the user learns what the column holds. */
function withSomeGroup(all: readonly Sniffed[]): readonly Sniffed[] {
  const first = all.findIndex(({ groups }) => groups?.some(({ isRuledOut }) => isRuledOut));
  if (first < 0 || all.some(({ rows }) => rows !== 0)) return all;
  const groups = all[first].groups?.map((group, index) => (index === 0 ? { ...group, isRuledOut: undefined } : group));
  return all.with(first, { ...all[first], groups });
}

/** An archive often holds several tables, such as orders and products, which must not be mined as one. */
function requireOneTable(all: readonly Sniffed[], paths: Location): void {
  const members = all.filter(({ file }) => file.entry && file.path === all[0].file.path);
  const columns = new Set(members.map(({ layout }) => layout.names.toSorted().join()).filter((names) => names !== ''));
  if (columns.size < 2 || [paths].flat().some((path) => typeof path === 'string' && memberPath(path))) return;
  const [, archive] = /^(.*?\.zip|[^/]*)\//i.exec(all[0].file.name) as string[];
  throw chooseMember(
    archive,
    'holds tables with different columns',
    members.map(({ file }) => file.name.slice(archive.length + 1)),
  );
}

/** Names in one file and codes in another would count as different items. */
function requireOneItemColumn(layouts: readonly Layout[], all: readonly Sniffed[]): void {
  const itemOf = (layout: Layout): string => (layout.item === undefined ? '' : nameOf(layout, layout.item));
  const distinct = [...new Set(layouts)].filter((layout) => itemOf(layout) !== '');
  const common = distinct.map(itemOf).find((name) => distinct.every(({ names }) => names.includes(name)));
  const other = distinct.find((layout) => itemOf(layout) !== common);
  if (common === undefined || !other) return;
  throw new UsageError(
    `${all[layouts.indexOf(other)].file.name} seems to have its items in "${itemOf(other)}", and other files in "${common}". ` +
      `Take them all from one column with ${advice('itemColumn', common)}.`,
  );
}

function withSharedPlans(all: readonly Sniffed[], finalOf: (layout: Layout) => Layout): SniffedFiles {
  const plans: FilePlan[] = [];
  const numbers = new Map<string, number>();
  const files = all.map(({ file, rows, groups, ...own }, origin): PlannedFile => {
    const plan = { ...own, layout: finalOf(own.layout) };
    const text = all.length > 1 ? JSON.stringify(plan) : '';
    if (!numbers.has(text)) numbers.set(text, plans.push(plan) - 1);
    return { file, rows, groups, origin, plan: numbers.get(text) as number };
  });
  return { plans, files };
}

/** The latest text files that have had one plan, and what their starts looked like. */
class Series {
  #model: Sniffed | undefined;
  #shape = '';
  #opening: string | undefined;
  #length = 0;
  /** The kinds of byte that have been seen, by `KINDS`. */
  readonly #kinds = new Uint8Array(256);

  constructor(private readonly signal: AbortSignal) {}

  async add(sniffed: Sniffed): Promise<Sniffed> {
    const { file, format, encoding, separator, undecided, skip, layout } = sniffed;
    const isText = file.kind === 'plain' && /^(lines|csv|jsonl)$/.test(format) && (encoding ?? UTF8) === UTF8;
    // An input of one file needs none of this.
    const head = isText && this.#model ? await glanceAt(file, this.signal) : undefined;
    this.#opening = head && openingOf(file, head, sniffed);
    const shape = head
      ? JSON.stringify([format, separator, undecided, skip, { ...layout, warnings: [] }, this.#opening])
      : '';
    if (shape !== this.#shape) this.#kinds.fill(0);
    this.#length = shape === this.#shape ? this.#length + 1 : 1;
    [this.#model, this.#shape] = [sniffed, shape];
    for (const byte of head ?? []) this.#kinds[KINDS[byte]] = 1;
    return sniffed;
  }

  /** Its encoding is left for the task to tell, as for any file whose head is ASCII. */
  async guess(file: InputFile): Promise<Sniffed | undefined> {
    const model = this.#model;
    if (!model || this.#length < AGREEING_FILES || file.kind !== 'plain' || this.#opening === undefined)
      return undefined;
    const head = await glanceAt(file, this.signal);
    if (openingOf(file, head, model) !== this.#opening) return undefined;
    if (!model.layout.header)
      for (let at = 0; at < head.length; at++) if (!this.#kinds[KINDS[head[at]]]) return undefined;
    return { ...model, file, encoding: undefined, rows: model.rows && (model.rows * file.size) / model.file.size };
  }
}

/** By byte: digits are one kind, letters another, and all beyond ASCII a third. Each other byte is a kind by itself. */
const KINDS = new Uint8Array(256).map((_, byte) => {
  const character = String.fromCharCode(byte);
  return byte > 127 ? 128 : /\d/.test(character) ? 48 : /[a-z]/i.test(character) ? 97 : byte;
});

function glanceAt(file: InputFile, signal: AbortSignal): Promise<Buffer> {
  return readRange(file, 0, Math.min(file.size, GLANCE_BYTES), signal);
}

/** What has to be the same in two files of one plan: the extension, and the lines before the data or the first row's keys. */
function openingOf({ name }: InputFile, head: Buffer, { format, skip }: FilePlan): string | undefined {
  const count = format === 'jsonl' ? skip + 1 : skip;
  const lines = count > 0 ? head.toString('latin1').split(/\r\n?|\n/, count + 1) : [''];
  if (lines.length <= count) return undefined;
  if (format === 'jsonl') lines[skip] = lines[skip][0] + (lines[skip].match(/"[^"]*"\s*:/g) ?? []).join('');
  return [extensionOf(name), ...folderColumns(name).keys(), ...lines.slice(0, count)].join('\n');
}
