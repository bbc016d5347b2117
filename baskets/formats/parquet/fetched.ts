/** The parts of a remote Parquet file that have been fetched, so that its pages can be decoded without a wait. */
import type { PagePlace, Spool } from '../../../operators/core/context.js';
import { BasketflowError } from '../../../operators/core/errors.js';
import { asBuffer } from '../../../operators/io/chunks.js';
import type { InputFile } from '../../../operators/io/input-file.js';
import { fetchRange } from '../../../operators/io/ranges.js';

export type Range = readonly [start: number, end: number];

/** A longer range is fetched in several requests, side by side. */
const REQUEST_BYTES = 2 * 2 ** 20;
const REQUESTS_AT_ONCE = 8;
/** Two ranges are fetched as one if what lies between is this small, or this share of them. */
const [SMALL_GAP, GAP_SHARE, LARGEST_GAP] = [1024, 1 / 16, 512 * 1024];

export class NotFetched extends BasketflowError {
  constructor(
    { name }: InputFile,
    readonly range: Range,
  ) {
    super(`${name} is damaged: a page lies outside its column. Write the file again.`);
  }
}

export function lengthOf(ranges: readonly Range[]): number {
  return ranges.reduce((sum, [start, end]) => sum + end - start, 0);
}

export class Fetched {
  readonly #pieces: { start: number; end: number; bytes: Buffer | PagePlace }[] = [];

  /** With a `spool`, the bytes wait on disk. */
  constructor(
    private readonly file: InputFile,
    private readonly signal: AbortSignal,
    readonly spool?: Spool<Uint8Array>,
  ) {}

  async fetch(ranges: readonly Range[]): Promise<this> {
    const step = this.spool ? REQUEST_BYTES / 2 : REQUEST_BYTES;
    const requests = joined(ranges).flatMap(([start, end]) =>
      Array.from({ length: Math.ceil((end - start) / step) }, (_, index): Range => [
        start + index * step,
        Math.min(end, start + (index + 1) * step),
      ]),
    );
    const work = async (): Promise<void> => {
      for (let next; (next = requests.shift());) {
        const [start, end] = next;
        const bytes = await fetchRange(this.file, start, end - start, this.signal);
        this.#pieces.push({ start, end, bytes: this.spool?.writePage([bytes]) ?? bytes });
      }
    };
    await Promise.all(Array.from({ length: REQUESTS_AT_ONCE }, work));
    return this;
  }

  read(start: number, length: number): Buffer {
    const found: Buffer[] = [];
    for (let at = start; at < start + length; at += found[found.length - 1].length) {
      const piece = this.#pieces.find((each) => each.start <= at && at < each.end);
      if (!piece) throw new NotFetched(this.file, [at, start + length]);
      const bytes = Buffer.isBuffer(piece.bytes)
        ? piece.bytes
        : asBuffer((this.spool as Spool<Uint8Array>).readPage(piece.bytes)[0]);
      found.push(bytes.subarray(at - piece.start, start + length - piece.start));
    }
    // The library takes a page to have a buffer of its own.
    const page = Buffer.allocUnsafeSlow(length);
    found.reduce((at, bytes) => at + bytes.copy(page, at), 0);
    return page;
  }
}

function joined(ranges: readonly Range[]): Range[] {
  const all: [number, number][] = [];
  let lastLength = 0;
  for (const [start, end] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const last = all.at(-1);
    const gap = Math.max(SMALL_GAP, Math.min(LARGEST_GAP, GAP_SHARE * (lastLength + end - start)));
    if (last && start - last[1] <= gap) last[1] = Math.max(last[1], end);
    else all.push([start, end]);
    lastLength = end - start;
  }
  return all;
}
