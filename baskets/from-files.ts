/** Files and streams of bytes, as a table. */
import type { Batches, TaskContext } from '../operators/core/context.js';
import type { Dataset } from '../operators/core/dataset.js';
import { UsageError } from '../operators/core/errors.js';
import type { Split } from '../operators/core/graph.js';
import type { Location } from '../operators/io/location.js';
import { source } from '../operators/io/source.js';
import { named } from '../operators/named.js';
import { persist } from '../operators/persist.js';
import { repartition } from '../operators/repartition.js';
import { describeAll, nameAll } from './account/describe.js';
import { shareToSample } from './account/overlap.js';
import type { Watcher } from './account/watcher.js';
import { isDirect, type FilePlan, type PlannedFile, type SniffedFiles } from './file-plan.js';
import type { ColumnBatch } from './formats/rows.js';
import { lastCopies } from './group/last-copies.js';
import type { Layout } from './layout.js';
import { cleansItems } from './options.js';
import { withDecimalMark } from './read/decimal-mark.js';
import type { Routed, RowShuffle } from './read/event-reader.js';
import { canSplit, partsOf, type Part } from './read/parts.js';
import { PieceDecoder } from './read/piece-decoder.js';
import { readBaskets, readEvents, readingOf, type Prepared } from './read/read-part.js';
import { sniffFiles } from './sniff/sniff-files.js';
import type { SniffingJob } from './sniff/table-head.js';
import { afterInspection, inspected, type Build, type InputTable, type Inspection, type ReadRequest } from './table.js';
import type { LabelledText } from './text/labelled-text.js';

/** An input that cannot be split is shared out among the workers if it is larger than this. */
const SHARED_BYTES = 4 * 2 ** 20;

/** With `live`, a stream's first line is not kept waiting for more. */
export function fromFiles<T>(location: Location, request: ReadRequest, live: boolean, build: Build<T>): Dataset<T> {
  const { choices, asUsers } = request;
  const dedupe = choices[0].dedupe === true;
  async function inspect(job: SniffingJob): Promise<SniffedFiles & Inspection> {
    // A row that `where` drops may still be the last copy of its order, or count in the numbers of users.
    const prunes = !dedupe && !asUsers && choices[0].where !== undefined;
    const sniffed = await withDecimalMark(
      await sniffFiles(location, choices, { ...job, prunes }, cleansItems(choices[0])),
      job,
    );
    const { files, plans } = sniffed;
    const [name, layouts] = [
      nameAll(sniffed.files.map(({ file }) => file.name)),
      sniffed.plans.map(({ layout }) => layout),
    ];
    if (dedupe && layouts.some(({ keys }) => keys.length === 0))
      throw new UsageError(
        `\`dedupe\` needs an id for each basket, and ${name} shows none. Name its column with \`basketColumn\`.`,
      );
    // An item that comes twice in an order counts once, so only its value is doubled.
    const mayDouble = layouts.some(({ kind, keys, values, time }) =>
      kind === 'events' ? values && !time?.width : keys.length > 0,
    );
    const rows = files.reduce((sum, { rows = NaN }) => sum + rows, 0);
    const sampled = files.length > 1 && mayDouble && !dedupe && !asUsers ? shareToSample(rows) : undefined;
    const origins = files.map(({ file, plan }) => file.name + (plans[plan].tab ? `, sheet "${plans[plan].tab}"` : ''));
    return { ...sniffed, name, layouts, description: describeAll(sniffed), sampled, origins: sampled ? origins : [] };
  }
  const inspection = inspected('inspect files', request, inspect, live);
  return afterInspection(inspection, (found, { workers }) => tableOf(found, asUsers, dedupe, workers), build);
}

function tableOf(found: SniffedFiles & Prepared, asUsers: boolean, dedupes: boolean, workers: number): InputTable {
  const { files, plans, input } = found;
  const isGrouped = ({ plan }: PlannedFile): boolean => plans[plan].layout.kind === 'events';
  const [lines, tables] = [files.filter((file) => !isGrouped(file)), files.filter(isGrouped)];

  function baskets(twice: boolean): Dataset<LabelledText> {
    const text = fromParts(lines, plans, (part, context) =>
      readBaskets(part, plans, readingOf(found, 'rows', asUsers, context), context),
    );
    if (dedupes) return lastCopies(text, asUsers).apply(persist({ until: 'job' }));
    return twice ? cheapToRead(text, lines, plans, workers) : text;
  }

  const runs = (shuffle: RowShuffle): Dataset<Routed> =>
    fromParts(tables, plans, (part, context) => {
      const reading = readingOf(found, 'events', asUsers, context);
      const decoder = new PieceDecoder(asUsers, true, reading.tally, context, reading.reject);
      async function* batchesOf(watcher: Watcher): AsyncGenerator<[ColumnBatch, Layout, number?]> {
        for (const piece of part) {
          const plan = plans[piece.plan];
          for await (const batch of decoder.batches(piece, plan, watcher.rowsLeft))
            yield [batch, plan.layout, piece.origin];
        }
      }
      return readEvents(batchesOf, shuffle, reading, context);
    });

  const total = tables.reduce((sum, { rows = NaN }) => sum + rows, 0);
  const rows = Number.isNaN(total) ? undefined : total;
  return {
    input,
    baskets: lines.length > 0 ? baskets : undefined,
    events: tables.length > 0 ? { layout: plans[tables[0].plan].layout, rows, dedupes, runs } : undefined,
  };
}

function fromParts<T>(
  files: readonly PlannedFile[],
  plans: readonly FilePlan[],
  read: (part: Part, context: TaskContext) => Batches<T>,
): Dataset<T> {
  return source<Split<Part>, T>({
    name: 'read baskets',
    splits: ({ resources, signal }) => partsOf(files, plans, resources, signal),
    // Key runs go straight into a shuffle, so storing a stream of them first would gain nothing.
    describe: (split) =>
      split.stream && plans[files[0].plan].layout.kind === 'events' ? { ...split, stream: 'whole' } : split,
    ranges: ({ part }) => part.map(({ range }) => range),
    readBatches: ({ part }, context) => read(part, context),
  });
}

/** Plain baskets are read from their files each time. Any others are stored once they are text. */
function cheapToRead(
  text: Dataset<LabelledText>,
  files: readonly PlannedFile[],
  plans: readonly FilePlan[],
  workers: number,
): Dataset<LabelledText> {
  const isWhole = ({ file, plan }: PlannedFile): boolean => !canSplit(file, plans[plan]);
  if (files.every((each) => isDirect(plans[each.plan]) && (each.file.kind === 'stream' || !isWhole(each)))) return text;
  const isLopsided = files.length < workers && files.some((each) => isWhole(each) && each.file.size > SHARED_BYTES);
  return text.apply(isLopsided ? named('share baskets', repartition()) : persist({ until: 'job' }));
}
