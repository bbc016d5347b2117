/** Cuts the files into the parts that tasks read. */
import type { Resources } from '../../operators/core/context.js';
import type { Split } from '../../operators/core/graph.js';
import { chunksOf, dropLines, type Chunk } from '../../operators/io/chunks.js';
import { splitFiles, type FileRange } from '../../operators/io/files.js';
import { isDirect, type FilePlan } from '../file-plan.js';
import { alignRanges } from '../formats/csv.js';
import { isUtf16 } from '../formats/encodings.js';

export interface Part {
  /** The index of its plan. */
  readonly of: number;
  readonly range: FileRange;
  readonly rowGroup?: number;
}

/** Plain baskets are read so fast that a smaller split costs more, in its own dictionary, than it saves. */
const SMALLEST_DIRECT_SPLIT = 4 * 2 ** 20;

export async function partsOf(
  plans: readonly FilePlan[],
  resources: Resources,
  signal: AbortSignal,
): Promise<Split<Part>[]> {
  const splits = splitFiles(
    plans.map(({ file }) => file),
    resources,
    plans.every(isDirect) ? SMALLEST_DIRECT_SPLIT : undefined,
  );
  const parts: Split<Part>[] = [];
  for (const [of, { file, format, encoding, separator, skip, held, groupBytes }] of plans.entries()) {
    const own = splits.filter(({ part }) => part.file === file);
    const whole = { of, range: { file, start: 0, end: file.size } };
    if (held !== undefined) parts.push({ part: whole, bytes: 0, stream: 'divisible' });
    else if (groupBytes) parts.push(...groupBytes.map((bytes, rowGroup) => ({ part: { ...whole, rowGroup }, bytes })));
    else if (own.length === 1 || format === 'spmf' || format === 'arff' || isUtf16(encoding)) {
      parts.push({ ...own[0], part: whole, bytes: Math.max(own[0].bytes, file.size) });
    } else {
      let ranges = own.map(({ part }) => part);
      if (format === 'csv') ranges = await alignRanges(ranges, separator, resources, signal);
      // The first part holds all the lines before the data.
      const least = skip > 0 ? await endOfLines(whole.range, skip, resources, signal) : 1;
      const starts = [0, ...ranges.map(({ start }) => start).filter((start) => start >= least)];
      for (const [index, start] of starts.entries()) {
        const end = starts[index + 1] ?? file.size;
        parts.push({ part: { of, range: { file, start, end } }, bytes: end - start });
      }
    }
  }
  // A job needs a partition even if no file has a row.
  return parts.length > 0 ? parts : [{ part: { of: 0, range: splits[0].part, rowGroup: -1 }, bytes: 0 }];
}

/** The offset of the byte after the first `lines` lines. */
async function endOfLines(range: FileRange, lines: number, resources: Resources, signal: AbortSignal): Promise<number> {
  let end = 0;
  async function* watched(): AsyncGenerator<Chunk> {
    for await (const chunk of chunksOf(range, { resources, signal })) {
      end = chunk.offset + chunk.bytes.length;
      yield chunk;
    }
  }
  for await (const rest of dropLines(watched(), lines)) return end - rest.bytes.length;
  return range.end;
}
