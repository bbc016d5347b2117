import { isAscii, isUtf8 } from 'node:buffer';
import { finished } from 'node:stream/promises';
import type { Batches } from '../core/context.js';
import type { Dataset } from '../core/dataset.js';
import { BasketflowError } from '../core/errors.js';
import { pipeline } from '../core/pipeline.js';
import { detach } from '../core/weigh.js';
import { asBuffer, chunksOf, firstInvalidUtf8, placeOf, type Chunk } from './chunks.js';
import { splitFiles, type Paths } from './files.js';
import { filesAt, locationOf, type ByteStream, type Location } from './location.js';
import { source } from './source.js';

/** The lines of UTF-8 text, plain or gzip, without their line ends. A stream is passed on as it arrives. */
export function readLines(input: Paths | ByteStream = '-'): Dataset<string> {
  return linesAt(locationOf(input));
}

const linesAt = pipeline(import.meta.url, 'readLines', (location: Location) =>
  source({
    name: 'readLines',
    splits: async ({ resources, signal }) => splitFiles(await filesAt(location, signal), resources),
    describe: (split) => split,
    ranges: ({ part }) => [part],
    readBatches: ({ part }, context) => (part.file.kind === 'plain' ? fileLines : streamLines)(chunksOf(part, context)),
  }),
);

/** Each line is decoded by itself. One cut from a longer string would keep all of that in memory. */
async function* fileLines(chunks: AsyncIterable<Chunk>): Batches<string> {
  for await (const chunk of chunks) {
    const bytes = asBuffer(chunk.bytes);
    const encoding = isAscii(bytes) ? 'latin1' : (requireUtf8(chunk), 'utf8');
    const text = bytes.toString('latin1');
    const lines: string[] = [];
    for (let start = 0, cr = -1, lf = -1; start < text.length;) {
      if (cr < start) cr = text.indexOf('\r', start) >>> 0;
      if (lf < start) lf = text.indexOf('\n', start) >>> 0;
      const end = Math.min(cr, lf, text.length);
      lines.push(bytes.toString(encoding, start, end));
      start = end === cr && lf === cr + 1 ? end + 2 : end + 1;
    }
    yield lines;
  }
}

async function* streamLines(chunks: AsyncIterable<Chunk>): Batches<string> {
  const { default: split2 } = await import('split2');
  const lines: string[] = [];
  // The mapper takes each line and passes nothing on, so no line is pushed through the stream on its own.
  const splitter = split2(/\r\n?|\n/, (line: string) => void lines.push(detach(line))).resume();
  for await (const chunk of chunks) {
    requireUtf8(chunk);
    await new Promise((resolve) => splitter.write(chunk.bytes, resolve));
    yield lines.splice(0);
  }
  await finished(splitter.end());
  yield lines;
}

function requireUtf8(chunk: Chunk): void {
  if (isUtf8(chunk.bytes)) return;
  throw new BasketflowError(
    `${placeOf(chunk, firstInvalidUtf8(chunk.bytes))}: the text is not UTF-8. Convert it first.`,
  );
}
