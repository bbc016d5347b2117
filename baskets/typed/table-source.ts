/** A source of rows from files. They are found, cut and decoded as those of baskets are. */
import { inBatches } from '../../operators/core/batcher.js';
import type { TaskContext } from '../../operators/core/context.js';
import type { Dataset } from '../../operators/core/dataset.js';
import type { Split } from '../../operators/core/graph.js';
import type { InputFile } from '../../operators/io/input-file.js';
import type { Location } from '../../operators/io/location.js';
import { source } from '../../operators/io/source.js';
import type { FilePlan, Piece, Sniffed } from '../file-plan.js';
import type { RowBatch } from '../formats/rows.js';
import { locate } from '../locate/locate.js';
import { partsOf } from '../read/parts.js';
import { placed } from '../read/row-rules.js';
import type { SniffingJob } from '../sniff/table-head.js';

export interface TableFormat<T> {
  /** Set when each task builds dictionaries, so that fewer tasks are faster. */
  readonly hasDictionaries?: boolean;
  sniff(file: InputFile, job: SniffingJob): Promise<Sniffed>;
  /** Called for each task. What it gives is called for each piece of that task. */
  open(context: TaskContext): (piece: Piece, plan: FilePlan) => AsyncIterable<T[]>;
}

export function tableSource<T>(name: string, location: Location, format: TableFormat<T>): Dataset<T> {
  return source<Split<{ piece: Piece; plan: FilePlan }[]>, T>({
    name,
    async splits({ resources, signal }) {
      const sniffed: Sniffed[] = [];
      for (const file of await locate(location, signal))
        sniffed.push(await format.sniff(file, { resources, signal, live: true }));
      const files = sniffed.map(({ file, groups }, plan) => ({ file, groups, plan }));
      const plans = sniffed.map(({ file: _file, groups: _groups, ...plan }) => plan);
      const splits = await partsOf(files, plans, resources, signal, format.hasDictionaries);
      return splits.map((split) => ({
        ...split,
        part: split.part.map((piece) => ({ piece, plan: plans[piece.plan] })),
      }));
    },
    describe: (split) => split,
    ranges: ({ part }) => part.map(({ piece }) => piece.range),
    async *readBatches({ part }, context) {
      const read = format.open(context);
      for (const { piece, plan } of part) for await (const rows of read(piece, plan)) yield* inBatches(rows);
    },
  });
}

/** The rows that `make` gives, less those for which it gives undefined. A fault gets its file and line. */
export function madeOf<Source, T>(
  sources: readonly Source[],
  place: RowBatch['place'],
  make: (source: Source) => T | undefined,
): T[] {
  const rows: T[] = [];
  let index = 0;
  try {
    for (; index < sources.length; index++) {
      const row = make(sources[index]);
      if (row !== undefined) rows.push(row);
    }
  } catch (error) {
    throw placed(error, () => place(index));
  }
  return rows;
}
