/** Cuts the files into the parts that tasks read. */
import type { Resources } from '../../operators/core/context.js';
import type { Split } from '../../operators/core/graph.js';
import { chunksOf, dropLines, type Chunk, type ChunkOptions } from '../../operators/io/chunks.js';
import { inflatedSize, splitSize } from '../../operators/io/files.js';
import type { FileRange, InputFile } from '../../operators/io/input-file.js';
import { isDirect, type FilePlan, type PlannedFile, type Piece } from '../file-plan.js';
import { isUtf16, JIS } from '../formats/encodings.js';
import { FORMATS } from '../formats/formats.js';

/** What one task reads, in order. */
export type Part = readonly Piece[];

/** Plain baskets are read so fast that a smaller split costs more, in its own dictionary, than it saves. */
const SMALLEST_DIRECT_SPLIT = 4 * 2 ** 20;
/** Each task of a table builds its own dictionary and sends it to each reducer, so they are kept few. */
const LARGEST_TABLE_SPLIT = 2 ** 30;
/** Up to this size, a worker's whole share of a table is one task. */
const SMALL_TABLE_SHARE = 32 * 2 ** 20;

/** Large files are cut, and small ones packed, into parts of about one size. */
export async function partsOf(
  files: readonly PlannedFile[],
  plans: readonly FilePlan[],
  resources: Resources,
  signal: AbortSignal,
  hasDictionaries = plans[files[0].plan].layout.kind === 'events',
): Promise<Split<Part>[]> {
  const smallest = files.every(({ plan }) => isDirect(plans[plan])) ? SMALLEST_DIRECT_SPLIT : undefined;
  const largest = hasDictionaries ? LARGEST_TABLE_SPLIT : undefined;
  const total = files.reduce((sum, planned) => sum + weightOf(planned, plans[planned.plan]), 0);
  const isSmallTable = hasDictionaries && !resources.partitions && total <= resources.workers * SMALL_TABLE_SHARE;
  const target = Math.max(splitSize(total, resources, smallest, largest), isSmallTable ? total / resources.workers : 0);
  const pieces: Split<Piece>[] = [];
  for (const planned of files) {
    const { file, plan, groups, origin } = planned;
    const range = { file, start: 0, end: file.size };
    if (plans[plan].hive)
      pieces.push(
        ...(await (
          await import('../sql/hive.js')
        ).hivePieces({ plan, origin, range }, plans[plan], { resources, signal })),
      );
    else if (plans[plan].held !== undefined || file.kind === 'stream')
      pieces.push({
        part: { plan, origin, range },
        bytes: 0,
        stream: 'divisible',
        ends: plans[plan].held !== undefined || file.ends,
      });
    else if (groups && canSplit(file, plans[plan]))
      groups.forEach(
        ({ bytes, storedBytes, isRuledOut }, group) =>
          isRuledOut ?? pieces.push({ part: { plan, origin, range, groups: [group] }, bytes, storedBytes }),
      );
    else if (!canSplit(file, plans[plan]) || file.size < 1.5 * target)
      pieces.push({
        part: { plan, origin, range },
        bytes: weightOf(planned, plans[plan]),
        storedBytes: (plans[plan].sheet?.cells ?? file.entry)?.storedBytes ?? file.size,
      });
    else
      for (const part of await piecesOf({ plan, origin, range }, plans[plan], target, { resources, signal }))
        pieces.push({ part, bytes: part.range.end - part.range.start });
  }
  return pack(pieces, target);
}

export function canSplit({ kind }: InputFile, { encoding, format, layout }: FilePlan): boolean {
  return kind === 'plain' && !isUtf16(encoding) && encoding !== JIS && !layout.fillDown && FORMATS[format].canSplit;
}

function weightOf({ file, groups }: PlannedFile, { sheet }: FilePlan): number {
  return (
    groups?.reduce((sum, { bytes, isRuledOut }) => sum + (isRuledOut ? 0 : bytes), 0) ??
    sheet?.cells.bytes ??
    inflatedSize(file)
  );
}

/** Joins neighbours, as far as that brings their part nearer its share. A stream or a partition of Spark's stays apart. */
function pack(pieces: readonly Split<Piece>[], target: number): Split<Part>[] {
  const parts: { part: Piece[]; bytes: number; storedBytes: number; stream?: 'divisible'; ends?: boolean }[] = [];
  // A job needs a partition even if no file has a row.
  if (pieces.length === 0) return [{ part: [], bytes: 0 }];
  let [passed, lastShare] = [0, NaN];
  for (const { part: piece, bytes, storedBytes = bytes, stream, ends } of pieces) {
    const share = Math.floor((passed + bytes / 2) / target);
    const last = parts.at(-1);
    const before = last?.part.at(-1);
    if (last && share === lastShare && !stream && !last.stream && !piece.range.scan && !before?.range.scan) {
      // The row groups of one file are one piece, so that the next can be fetched early.
      if (before?.groups && before.range === piece.range) (before.groups as number[]).push(...(piece.groups ?? []));
      else last.part.push(piece);
      last.bytes += bytes;
      last.storedBytes += storedBytes;
    } else {
      parts.push({ part: [piece], bytes, storedBytes, stream: stream && 'divisible', ends });
    }
    [passed, lastShare] = [passed + bytes, share];
  }
  return parts;
}

/** Nothing is read where the file is cut. Each task finds the records there itself. */
async function piecesOf(
  whole: Piece,
  { skip, format }: FilePlan,
  target: number,
  context: ChunkOptions,
): Promise<Piece[]> {
  const { file } = whole.range;
  const spacing = Math.ceil(file.size / Math.round(file.size / target));
  // The first range holds all the lines before the data.
  const least = skip > 0 ? await endOfLines(whole.range, skip, context) : 1;
  const starts = [0];
  for (let start = spacing * Math.ceil(least / spacing); start < file.size; start += spacing) starts.push(start);
  return starts.map((start, index) => ({
    ...whole,
    range: { file, start, end: starts[index + 1] ?? file.size },
    ...(format === 'csv' && { spacing }),
  }));
}

/** The offset of the byte after the first `lines` lines. */
async function endOfLines(range: FileRange, lines: number, context: ChunkOptions): Promise<number> {
  let end = 0;
  async function* watched(): AsyncGenerator<Chunk> {
    for await (const chunk of chunksOf(range, context)) {
      end = chunk.offset + chunk.bytes.length;
      yield chunk;
    }
  }
  for await (const rest of dropLines(watched(), lines)) return end - rest.bytes.length;
  return range.end;
}
