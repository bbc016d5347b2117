/** The one reader of basket files. A first stage looks at the files, and the rest of the graph is built from what it saw. */
import { adapt } from '../operators/adapt.js';
import { broadcast } from '../operators/broadcast.js';
import type { Resources } from '../operators/core/context.js';
import type { Dataset } from '../operators/core/dataset.js';
import { UsageError } from '../operators/core/errors.js';
import { listFiles, type InputFile, type Paths } from '../operators/io/files.js';
import { source } from '../operators/io/source.js';
import { persist } from '../operators/persist.js';
import { repartition } from '../operators/repartition.js';
import { union } from '../operators/union.js';
import { describe, isDirect, type FilePlan } from './file-plan.js';
import { isUtf16 } from './formats/encodings.js';
import type { LabelledText } from './labelled-text.js';
import type { InputOptions } from './options.js';
import { groupEvents } from './read/group-events.js';
import { partsOf, type Part } from './read/parts.js';
import { readPart, type Events } from './read/read-part.js';
import { sniffFile } from './sniff/sniff-file.js';

export interface FileInput {
  readonly paths: Paths;
  /** Ways to read the files, of which the first that fits them is taken. */
  readonly choices: readonly InputOptions[];
  /** Whether a blank line is a basket. */
  readonly asUsers: boolean;
}

/** `mined` is read twice, in any order. `ordered` keeps the input's order and its ids. `live` also never waits for more. */
export type Use = 'mined' | 'ordered' | 'live';

/** An input that cannot be split is shared out among the workers if it is larger than this. */
const SHARED_BYTES = 4 * 2 ** 20;

export function fileText(input: FileInput, use: Use): Dataset<LabelledText> {
  const plans = source<FilePlan, FilePlan[]>('inspect files', {
    splits: async (resources, signal) => [{ part: await sniffAll(input, use === 'live', resources, signal), bytes: 0 }],
    read(all, context) {
      const told = all.map((plan) => describe({ ...plan, file: { ...plan.file, name: '' } }));
      for (const [index, plan] of all.entries()) {
        const others = told.filter((text) => text === told[index]).length - 1;
        const name = others > 0 ? `${plan.file.name} and ${others} more` : plan.file.name;
        if (told[index] && told.indexOf(told[index]) === index)
          context.notice(describe({ ...plan, file: { ...plan.file, name } }) as string);
      }
      return [all];
    },
  });
  const read = <T>(some: readonly FilePlan[]): Dataset<T> =>
    source<T, Part>('read baskets', {
      splits: (resources, signal) => partsOf(some, resources, signal),
      rangeOf: ({ range }) => range,
      read: (part, context) => readPart(part, some[part.of], input.asUsers, context),
    });
  function build(all: readonly FilePlan[], { workers }: Resources): Dataset<LabelledText> {
    const [tables, rows] = [true, false].map((grouped) =>
      all.filter(({ layout }) => (layout.kind === 'events') === grouped),
    );
    const grouped =
      tables.length > 0 ? [groupEvents(read<Events>(tables), tables[0].layout.time?.width, use !== 'mined')] : [];
    const [first, ...rest] = rows.length > 0 ? [read<LabelledText>(rows), ...grouped] : grouped;
    const text = rest.length > 0 ? first.apply(union(...rest)) : first;
    if (use !== 'mined' || all.every((plan) => isDirect(plan) && (plan.file.kind === 'stream' || canSplit(plan))))
      return text;
    const isLopsided =
      workers > 1 && rows.length < workers && rows.some((plan) => !canSplit(plan) && plan.file.size > SHARED_BYTES);
    return text.apply(isLopsided ? repartition() : persist());
  }
  return plans.apply(adapt(broadcast(plans), (_, all, resources) => build(all, resources), { name: 'read baskets' }));
}

function canSplit({ file, encoding, format }: FilePlan): boolean {
  return file.kind === 'plain' && !isUtf16(encoding) && format !== 'spmf' && format !== 'arff';
}

async function sniffAll(
  { paths, choices }: FileInput,
  live: boolean,
  resources: Resources,
  signal: AbortSignal,
): Promise<FilePlan[]> {
  const files = await listFiles(paths);
  if (files.filter(({ path }) => path === '-').length > 1)
    throw new UsageError('standard input can be named only once.');
  const sniffOne = async (file: InputFile, first?: FilePlan): Promise<FilePlan> => {
    const faults: unknown[] = [];
    for (const options of choices) {
      try {
        return await sniffFile(file, { options, resources, signal, live, first });
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        faults.push(error);
      }
    }
    throw faults[0];
  };
  // A part that shows no separator takes that of the first part that does, even a later one.
  const plans: FilePlan[] = [];
  let first: FilePlan | undefined;
  for (const file of files) {
    plans.push(await sniffOne(file, first));
    if (!plans.at(-1)?.undecided) first ??= plans.at(-1);
  }
  for (let index = 0; first && plans[index] !== first; index++) plans[index] = await sniffOne(files[index], first);
  return plans;
}
