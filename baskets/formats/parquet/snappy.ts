/**
 * Snappy, a piece at a time. The library inflates only whole pages, and DuckDB writes pages of up to 100 MB. Its memory also
 * grows, after which V8 checks every typed array before using it.
 */
import { Arena } from '../../../mining/arena.js';
import type { PageBytes } from './page-bytes.js';

/** Each is described in `../../kernels/snappy.ts`. They take and return byte addresses. */
interface SnappyKernels {
  inflateTags(at: number, end: number, literal: number, first: number, out: number, outEnd: number): number;
  firstNotInflated(): number;
  restOfLiteral(): number;
  distanceNotReached(): number;
}

/** Most compressors work in blocks of this size. Go's lets a copy reach further back. */
const WINDOW_BYTES = 64 * 1024;
const PIECE_BYTES = 2 ** 20;
/** A tag and its longest argument. */
const TAG_BYTES = 5;
/** The arena holds the input, and then the window and the piece. The kernel touches a little past each. */
const INPUT_BYTES = 64 * 1024;
const SLACK_BYTES = 128;
const OUTPUT = INPUT_BYTES + SLACK_BYTES;

/** All pages share it. */
let shared: Arena<SnappyKernels> | undefined;

/** From a copy on that reaches beyond the window, it takes the bytes from `whole`, which inflates all of the page. */
export function* inflateSnappy(input: PageBytes, whole: () => Uint8Array): Generator<Uint8Array> {
  const inflater = new Inflater(input);
  for (let left = input.varint(), piece; left > 0; left -= piece.length)
    yield (piece = inflater.next(left) ?? whole().subarray(-left));
}

class Inflater {
  /** The end of the last piece, which the copies of the next may reach. */
  #window: Uint8Array = new Uint8Array();
  /** What is left of a literal. */
  #literal = 0;

  constructor(private readonly input: PageBytes) {}

  next(left: number): Uint8Array | undefined {
    const { input } = this;
    const { heap, kernels } = (shared ??= new Arena(OUTPUT + WINDOW_BYTES + PIECE_BYTES + SLACK_BYTES));
    const bytes = new Uint8Array(heap.buffer);
    bytes.set(this.#window, OUTPUT);
    const start = OUTPUT + this.#window.length;
    let out = start;
    for (const end = start + Math.min(left, PIECE_BYTES); out < end; input.at += kernels.firstNotInflated()) {
      input.fill(TAG_BYTES);
      const tags = input.bytes.subarray(input.at, input.at + INPUT_BYTES);
      bytes.set(tags);
      out = kernels.inflateTags(0, tags.length, this.#literal, OUTPUT, out, end);
      this.#literal = kernels.restOfLiteral();
      if (kernels.distanceNotReached() === 0) throw new RangeError('a Snappy copy has no distance');
      if (kernels.distanceNotReached() > 0) return undefined;
      if (kernels.firstNotInflated() === 0) throw new RangeError('a page ends too soon');
    }
    const piece = bytes.slice(start, out);
    this.#window = piece.subarray(-WINDOW_BYTES);
    return piece;
  }
}
