/**
 * Finds where a CSV file can be cut, without reading it from its start.
 *
 * A line starts either between records or inside a quoted cell. Both guesses are scanned onwards until one breaks the
 * rules of quotes, or until they agree on where a record starts. In a sound file that proves the cut. The task before it
 * checks it all the same: if that one ends inside quotes, the file is unsound, and the job fails.
 */
import { asBuffer, chunksOf, lineStart, longestLine, type ChunkOptions } from '../../operators/io/chunks.js';
import type { FileRange, InputFile } from '../../operators/io/input-file.js';
import { CsvScanner } from './csv-scanner.js';
import { QUOTE, type Dialect } from './csv.js';

/** The guesses are compared after this many bytes, and then each time that those have grown fourfold. */
const FIRST_LOOK_BYTES = 16 * 1024;

/**
 * Moves both ends of a range on to the start of a record. The file's ranges end `spacing` apart, and neighbours agree without
 * a word: an end that shows no record before the next is given up, and the range before it reads on.
 */
export async function wholeRecords(
  { file, start, end }: FileRange,
  spacing: number,
  dialect: Dialect,
  context: ChunkOptions,
): Promise<FileRange | undefined> {
  async function cutNear(position: number): Promise<number | undefined> {
    const cut = await recordStart(file, position, dialect, context);
    return cut !== undefined && cut < Math.min(position + spacing, file.size) ? cut : undefined;
  }
  const first = start === 0 ? 0 : await cutNear(start);
  if (first === undefined) return undefined;
  let last: number | undefined;
  for (let near = end; near < file.size && last === undefined; near += spacing) last = await cutNear(near);
  return { file, start: first, end: last ?? file.size };
}

/** Where a record starts at or soon after `position`, or undefined if the text there does not show it. */
export async function recordStart(
  file: InputFile,
  position: number,
  { separator, quoting }: Dialect,
  context: ChunkOptions,
): Promise<number | undefined> {
  const limit = longestLine(context.resources);
  const line = await lineStart(file, position, limit, context.signal);
  const scanner = new CsvScanner();
  // Lines with no quote change nothing, so the text is kept only from the chunk of the first, at `from`.
  const pieces: Uint8Array[] = [];
  let [from, end, look] = [line, line, FIRST_LOOK_BYTES];
  for await (const { bytes, offset } of chunksOf({ file, start: line, end: file.size }, context)) {
    end = offset + bytes.length;
    if (pieces.length > 0 || asBuffer(bytes).includes(QUOTE)) pieces.push(bytes);
    else from = end;
    const isLast = end === file.size || end - line > limit;
    if (end - from < look && !isLast) continue;
    look = 4 * (end - from);

    const text = Buffer.concat([Buffer.of(QUOTE), ...pieces]);
    const [inside, outside] = [0, 1].map((skipped) => {
      Array.from(scanner.scan(text.subarray(skipped), separator.charCodeAt(0), quoting));
      const { ending, scanned } = scanner;
      const isWrong =
        ending === 'text after quote' ||
        (ending === 'open quote' && (end === file.size || (skipped === 0 && scanned === 0 && isLast)));
      return { isWrong, record: scanned > 0 ? from + scanned + skipped - 1 : undefined };
    });
    // If both are, the file is unsound, and a task that reads through here will say where.
    if (inside.isWrong) return outside.isWrong ? undefined : line;
    if (inside.record !== undefined && (outside.isWrong || outside.record === inside.record)) return inside.record;
    if (isLast) return undefined;
  }
  return line;
}
