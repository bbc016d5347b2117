/** The one reader of basket files. A first stage looks at the files, and the rest of the graph is built from what it saw. */
import { adapt } from '../operators/adapt.js';
import { broadcast } from '../operators/broadcast.js';
import type { Batches, Resources, TaskContext } from '../operators/core/context.js';
import type { Dataset } from '../operators/core/dataset.js';
import { BasketflowError, UsageError } from '../operators/core/errors.js';
import type { Paths } from '../operators/io/files.js';
import { mayBeReadAgain } from '../operators/io/kept-input.js';
import { source } from '../operators/io/source.js';
import { persist } from '../operators/persist.js';
import { repartition } from '../operators/repartition.js';
import { union } from '../operators/union.js';
import { cleaningAccount, rowsAccount } from './account/account.js';
import { describeAll, nameAll } from './account/describe.js';
import { nextInput, Totals } from './account/tally.js';
import { readCleaning } from './clean/lookup.js';
import { isDirect, type FilePlan, type PlannedFile, type SniffedFiles } from './file-plan.js';
import { minedGroups, orderedGroups, planShuffle, type KeyedRows } from './group/group-events.js';
import type { MinerInput } from './group/numbered-baskets.js';
import { withPrefix, type InputOptions } from './options.js';
import { canSplit, partsOf, type Part } from './read/parts.js';
import { readBaskets, readEvents } from './read/read-part.js';
import { sniffFiles } from './sniff/sniff-files.js';
import type { SniffingJob } from './sniff/table-head.js';
import type { LabelledText } from './text/labelled-text.js';
import { valueColumnsIn, type ValueColumns } from './values/value-columns.js';

export interface FileInput {
  readonly paths: Paths;
  /** Ways to read the files, of which the first that fits them is taken. */
  readonly choices: readonly InputOptions[];
  /** Whether a blank line is a basket. */
  readonly asUsers: boolean;
  /** What the names of this input's own flags start with, if it has any. */
  readonly flagPrefix?: string;
  /** Columns that a later reading will need, so that a wrong name is refused at once. */
  readonly values?: ValueColumns;
}

/** An input that cannot be split is shared out among the workers if it is larger than this. */
const SHARED_BYTES = 4 * 2 ** 20;

/** The baskets in any order, in a dataset that can be read twice at little cost. */
export function minedFiles(input: FileInput): Dataset<MinerInput> {
  return afterSniffing(input, { live: false }, (sniffed, resources) => {
    const { lines, tables } = divide(sniffed);
    const parts: Dataset<MinerInput>[] = [];
    if (lines.length > 0) parts.push(cheapToRead(rowBaskets(lines, sniffed, input), lines, sniffed, resources.workers));
    if (tables.length > 0)
      parts.push(minedGroups(keyRuns(tables, sniffed, input, false, resources)).apply(persist({ until: 'job' })));
    return parts;
  });
}

/** The baskets in the input's order, with their ids. With `live`, a stream's first line is not kept waiting for more. */
export function orderedFiles(input: FileInput, live: boolean): Dataset<LabelledText> {
  return afterSniffing(input, { live }, (sniffed, resources) => {
    const { lines, tables } = divide(sniffed);
    const parts: Dataset<LabelledText>[] = [];
    if (lines.length > 0) parts.push(rowBaskets(lines, sniffed, input));
    if (tables.length > 0) parts.push(orderedGroups(keyRuns(tables, sniffed, input, true, resources)));
    return parts;
  });
}

/** Reads the files once more, after they have been mined, and says nothing about them. */
export function readAgain<T>(
  input: FileInput,
  read: (part: Part, sniffed: SniffedFiles, context: TaskContext) => Batches<T>,
): Dataset<T> {
  return afterSniffing(input, { live: false, quiet: true }, (sniffed) => [
    fromParts(sniffed.files, sniffed.plans, (part, context) => read(part, sniffed, context)),
  ]);
}

function afterSniffing<T>(
  input: FileInput,
  { live, quiet }: { live: boolean; quiet?: boolean },
  build: (sniffed: SniffedFiles, resources: Resources) => Dataset<T>[],
): Dataset<T> {
  const sniffing = source<SniffedFiles, SniffedFiles>('inspect files', {
    async splits(resources, signal, atEnd) {
      const sniffed = await sniff(input, { resources, signal, live });
      if (!quiet)
        atEnd((counters) => accountOf(sniffed, input, new Totals(sniffed.input, counters)).map(inOwnFlags(input)));
      return [{ part: sniffed, bytes: 0 }];
    },
    read(sniffed, context) {
      for (const text of quiet ? [] : describeAll(sniffed)) context.notice(inOwnFlags(input)(text));
      return [[sniffed]];
    },
  });
  const choose = (_: unknown, [sniffed]: readonly SniffedFiles[], resources: Resources): Dataset<T> => {
    const [first, ...rest] = build(sniffed, resources);
    return rest.length > 0 ? first.apply(union(...rest)) : first;
  };
  return sniffing.apply(adapt(broadcast(sniffing), choose, { name: 'read baskets' }));
}

async function sniff(input: FileInput, job: SniffingJob): Promise<SniffedFiles> {
  const { paths, choices, values } = input;
  const cleaning = await readCleaning(choices[0], job);
  try {
    const { plans, files } = await sniffFiles(paths, choices, job);
    for (const { file, plan } of values === undefined ? [] : files) {
      valueColumnsIn(plans[plan].layout, values ?? null, file.name);
      if (file.kind === 'stream' && !mayBeReadAgain(file.path))
        throw new UsageError(
          `\`valueColumn\` reads ${file.name} twice, which a pipe does not allow. Save it to a file.`,
        );
    }
    return { plans, files, cleaning, input: nextInput() };
  } catch (error) {
    if (error instanceof BasketflowError) error.message = inOwnFlags(input)(error.message);
    throw error;
  }
}

function inOwnFlags({ flagPrefix = '' }: FileInput): (message: string) => string {
  return (message) => withPrefix(message, flagPrefix);
}

/** Users are often few, so that a flag which finds nothing among them is no surprise. */
function accountOf({ files, plans, cleaning }: SniffedFiles, { asUsers }: FileInput, totals: Totals): string[] {
  const name = nameAll(files.map(({ file }) => file.name));
  const layouts = plans.map(({ layout }) => layout);
  return [...rowsAccount(name, layouts, totals, asUsers), ...(asUsers ? [] : cleaningAccount(cleaning, totals))];
}

/** The files with a basket in each row, and those whose rows have to be grouped. */
function divide({ files, plans }: SniffedFiles): Record<'lines' | 'tables', PlannedFile[]> {
  const isTable = ({ plan }: PlannedFile): boolean => plans[plan].layout.kind === 'events';
  return { lines: files.filter((file) => !isTable(file)), tables: files.filter(isTable) };
}

function fromParts<T>(
  files: readonly PlannedFile[],
  plans: readonly FilePlan[],
  read: (part: Part, context: TaskContext) => Batches<T>,
): Dataset<T> {
  return source<T, Part>('read baskets', {
    splits: (resources, signal) => partsOf(files, plans, resources, signal),
    rangesOf: (part) => part.map(({ range }) => range),
    read,
  });
}

function rowBaskets(
  files: readonly PlannedFile[],
  sniffed: SniffedFiles,
  { asUsers }: FileInput,
): Dataset<LabelledText> {
  return fromParts(files, sniffed.plans, (part, context) => readBaskets(part, sniffed, asUsers, context));
}

function keyRuns(
  files: readonly PlannedFile[],
  sniffed: SniffedFiles,
  { asUsers }: FileInput,
  ordered: boolean,
  resources: Resources,
): KeyedRows {
  const { plans, input } = sniffed;
  const total = files.reduce((sum, { rows = NaN }) => sum + rows, 0);
  const shuffle = planShuffle(Number.isNaN(total) ? undefined : total, ordered, resources);
  const runs = fromParts(files, plans, (part, context) => readEvents(part, sniffed, shuffle, asUsers, context));
  return { runs, shuffle, width: plans[files[0].plan].layout.time?.width, input };
}

/** Plain baskets are read from their files each time. Any others are stored once they are text. */
function cheapToRead(
  text: Dataset<LabelledText>,
  files: readonly PlannedFile[],
  { plans }: SniffedFiles,
  workers: number,
): Dataset<LabelledText> {
  const isWhole = ({ file, plan }: PlannedFile): boolean => !canSplit(file, plans[plan]);
  if (files.every((each) => isDirect(plans[each.plan]) && (each.file.kind === 'stream' || !isWhole(each)))) return text;
  const isLopsided = files.length < workers && files.some((each) => isWhole(each) && each.file.size > SHARED_BYTES);
  return text.apply(isLopsided ? repartition() : persist({ until: 'job' }));
}
