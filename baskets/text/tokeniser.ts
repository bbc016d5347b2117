import { Arena } from '../../mining/arena.js';
import { EXACT, EXACT_END, type BasketText } from './basket-text.js';

/** Each is described in `../kernels/`. They take and return byte addresses. */
interface TextKernels {
  startText(text: number): void;
  tokenise(
    from: number,
    to: number,
    separator: number,
    filter: number,
    mask: number,
    counters: number,
    out: number,
  ): number;
  basketsOfText(): number;
  startDictionary(slots: number, entries: number): void;
  startRecords(out: number): void;
  encodeTokens(tokens: number, end: number, keepBlank: boolean): number;
  endOfEntries(): number;
}

/** Text is tokenised a window at a time, so that its tokens stay in cache. */
const WINDOW_BYTES = 16 * 1024;
const TOKEN_INTS = 3;
/** The kernels read this far past the text. */
const OVERREAD_BYTES = 96;
/** Texts are usually shorter than this. A longer one gets a tokeniser of its own size. */
export const USUAL_TEXT_BYTES = 2 ** 20;

/** A bitmap over the low bits of items' hashes. Its length is a power of two. */
export type ItemFilter = Int32Array;

export const ALL_ITEMS: ItemFilter = Int32Array.of(-1);

export interface Sketch {
  readonly baskets: number;
  readonly counters: Uint32Array;
}

/** So few bytes cannot overflow a counter. */
const MOST_SKETCHED_BYTES = 2 ** 31;

/** Feeds text to the `tokenise` kernel. */
export class Tokeniser {
  readonly arena: Arena<TextKernels>;
  readonly #bytes: Uint8Array;
  readonly #filter: number;
  readonly #filterMask: number;
  readonly #tokens: number;
  readonly #text: number;
  readonly #counters: number;
  #baskets = 0;
  #sketchedBytes = 0;

  /** The arena has `spareBytes` left for the caller. With `sketches`, all items are counted, in a counter for each bit of the filter. */
  constructor(
    private readonly longestText: number,
    filter: ItemFilter,
    spareBytes: number,
    sketches: boolean,
  ) {
    const counterInts = sketches ? 32 * filter.length : 0;
    const tokenInts = (WINDOW_BYTES + 2) * TOKEN_INTS;
    const textInts = (longestText + OVERREAD_BYTES) >> 2;
    const arena = (this.arena = new Arena<TextKernels>(
      4 * (filter.length + counterInts + tokenInts + textInts) + spareBytes,
    ));
    this.#bytes = new Uint8Array(arena.heap.buffer);
    this.#filter = arena.allocate(filter.length);
    this.#filterMask = 32 * filter.length - 1;
    arena.heap.set(filter, this.#filter);
    this.#counters = sketches ? 4 * arena.allocate(counterInts) : 0;
    this.#tokens = 4 * arena.allocate(tokenInts);
    // The byte before the text is read, and must not be a carriage return.
    this.#text = 4 * arena.allocate(textInts) + 4;
  }

  hasRoomFor({ bytes }: BasketText): boolean {
    return bytes.length <= this.longestText && this.#sketchedBytes <= MOST_SKETCHED_BYTES;
  }

  /** Of all the text so far. Its counters are a view of the arena. */
  sketch(): Sketch {
    return {
      baskets: this.#baskets,
      counters: new Uint32Array(this.#bytes.buffer, this.#counters, this.#filterMask + 1),
    };
  }

  /** Calls `take` with the addresses of each window's tokens. */
  scan({ bytes, separator }: BasketText, take: (tokens: number, end: number) => void): void {
    if (bytes.length === 0) return;
    const { kernels } = this.arena;
    this.#bytes.set(bytes, this.#text);
    let end = this.#text + bytes.length;
    const last = bytes[bytes.length - 1];
    if (last !== EXACT_END && (separator === EXACT || (last !== 10 && last !== 13))) {
      this.#bytes[end++] = separator === EXACT ? EXACT_END : 10;
    }
    kernels.startText(this.#text);
    for (let from = this.#text; from < end; from += WINDOW_BYTES) {
      const to = Math.min(end, from + WINDOW_BYTES);
      take(
        this.#tokens,
        kernels.tokenise(from, to, separator, 4 * this.#filter, this.#filterMask, this.#counters, this.#tokens),
      );
    }
    this.#baskets += kernels.basketsOfText();
    if (this.#counters) this.#sketchedBytes += bytes.length;
  }
}
