/** Parquet's mix of repeated and bit-packed numbers, which holds dictionary codes and marks nulls. It can stop anywhere. */
import { Arena } from '../../../mining/arena.js';
import type { PageBytes } from './page-bytes.js';

/** Each is described in `../../kernels/hybrid.ts`. They take and return byte addresses. */
interface HybridKernels {
  unpackRuns(run: number, at: number, end: number, width: number, out: number, outEnd: number): number;
  firstUnpacked(): number;
  areBetween(at: number, end: number, least: number, most: number): number;
}

/** The most numbers that one call may read. */
export const MOST_NUMBERS = 8192;

/** The indexes in the arena of the current run, the numbers and the page's bytes. */
const RUN = 4;
const NUMBERS = RUN + 4;
const BYTES = NUMBERS + MOST_NUMBERS + 4;
/** A run's header and its number take no more, unless the page is damaged. */
const HEADER_BYTES = 16;

/** All readers share it. */
let shared: Arena<HybridKernels> | undefined;

export class HybridReader {
  readonly #arena = (shared ??= new Arena(4 * (BYTES + MOST_NUMBERS) + 2 * HEADER_BYTES));
  readonly #bytes = new Uint8Array(this.#arena.heap.buffer);
  readonly #run = new Int32Array(NUMBERS - RUN);

  constructor(
    private readonly page: PageBytes,
    private readonly width: number,
  ) {
    if (width > 32) throw new RangeError(`a code has ${width} bits`);
  }

  /** The next numbers. They last until any reader reads again. */
  read(count: number): Int32Array {
    const { page, width } = this;
    const { heap, kernels } = this.#arena;
    const numbers = heap.subarray(NUMBERS, NUMBERS + count);
    if (width === 0) return numbers.fill(0);
    heap.set(this.#run, RUN);
    for (let out = 4 * NUMBERS, end = out + 4 * count; out < end;) {
      page.fill(HEADER_BYTES);
      const bytes = page.bytes.subarray(page.at, page.at + HEADER_BYTES + (((end - out) * width) >> 5));
      this.#bytes.set(bytes, 4 * BYTES);
      const filled = kernels.unpackRuns(4 * RUN, 4 * BYTES, 4 * BYTES + bytes.length, width, out, end);
      const used = kernels.firstUnpacked() - 4 * BYTES;
      if (filled === out && used === 0) throw new RangeError('a page ends too soon');
      page.at += used;
      out = filled;
    }
    this.#run.set(heap.subarray(RUN, NUMBERS));
    return numbers;
  }

  /** Whether all the numbers that were just read are from `least` to `most`. */
  areBetween({ byteOffset, byteLength }: Int32Array, least: number, most: number): boolean {
    if (most < least) return byteLength === 0;
    return this.#arena.kernels.areBetween(byteOffset, byteOffset + byteLength, least, most) !== 0;
  }
}
