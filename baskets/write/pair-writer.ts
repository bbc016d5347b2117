import { FIELDS, type Packed } from '../../mining/packed.js';
import { lift } from '../../mining/rules/measures.js';
import type { Vocabulary } from '../../mining/vocabulary.js';
import { PIECE_BYTES, Pieces, TEXT_BYTES, type Lines } from './pieces.js';

/** How a pair becomes a line. Between each two of the eight `joints` stands an item or a number. */
export interface PairSpelling {
  readonly joints: readonly string[];
  first(this: void, name: string): string;
  second(this: void, name: string): string;
}

const LINE_PIECES = 15;
const NUMBERS = 5;
const LONGEST_NUMBER = 25;
const PAIR_INTS = FIELDS + 2;
/** Spelling a fraction is slow, and pairs repeat many, so this many recent ones are kept. */
const SLOT_BITS = 16;
const NUMBER_BYTES = 2 ** 22;

/** Writes packed pairs as text, with no object or string for each. It gives the rows of `pipelines/pairs.ts`. */
export class PairWriter {
  readonly #pieces: Pieces;
  /** By id, the pieces of the name as the first and as the second. */
  readonly #names: Int32Array;
  /** By hash, a number and its piece. */
  readonly #values = new Float64Array(1 << SLOT_BITS).fill(NaN);
  readonly #spelled = new Int32Array(1 << SLOT_BITS);
  readonly #float = new Float64Array(1);
  readonly #halves = new Int32Array(this.#float.buffer);
  /** How many lines are written at a time, and the indexes of their list of pieces, of their text and of the first number. */
  readonly #rows: number;
  readonly #list: number;
  readonly #out: number;
  readonly #numbers: number;

  constructor(
    private readonly words: Vocabulary,
    { joints, first, second }: PairSpelling,
  ) {
    const names = words.names.flatMap((name) => [first(name), second(name)]);
    const sizes = names.map((name) => Buffer.byteLength(name) + PIECE_BYTES);
    const longest = joints.join('').length + NUMBERS * LONGEST_NUMBER + 2 * sizes.reduce((a, b) => Math.max(a, b), 0);
    const rows = (this.#rows = Math.ceil(TEXT_BYTES / longest));
    const perRow = longest + 4 * LINE_PIECES + NUMBERS * (LONGEST_NUMBER + PIECE_BYTES);
    const pieces = (this.#pieces = new Pieces(sizes.reduce((a, b) => a + b, rows * perRow + NUMBER_BYTES)));
    this.#names = Int32Array.from(names, (name) => pieces.encode(name));
    this.#list = pieces.allocate(rows * LINE_PIECES);
    joints.forEach((joint, index) => {
      const piece = pieces.encode(joint);
      for (let row = 0; row < rows; row++) pieces.heap[this.#list + row * LINE_PIECES + 2 * index] = piece;
    });
    this.#out = pieces.allocate(((rows * longest) >> 2) + 8);
    this.#numbers = pieces.top;
  }

  *write(pairs: Packed): Generator<Lines> {
    const pieces = this.#pieces;
    for (let at = 0; at < pairs.length; at += this.#rows * PAIR_INTS) {
      if (4 * (pieces.top - this.#numbers) > NUMBER_BYTES) {
        pieces.top = this.#numbers;
        this.#values.fill(NaN);
      }
      const rows = Math.min(this.#rows, (pairs.length - at) / PAIR_INTS);
      for (let row = 0; row < rows; row++) this.#listPair(pairs, at + row * PAIR_INTS, this.#list + row * LINE_PIECES);
      const end = pieces.kernels.joinPieces(4 * this.#list, 4 * (this.#list + rows * LINE_PIECES), 4 * this.#out);
      yield pieces.lines(4 * this.#out, end, rows);
    }
  }

  #listPair(pairs: Packed, at: number, line: number): void {
    const { counts, baskets } = this.words;
    const { heap } = this.#pieces;
    const count = pairs[at];
    const first = pairs[at + FIELDS];
    const second = pairs[at + FIELDS + 1];
    heap[line + 1] = this.#names[2 * first];
    heap[line + 3] = this.#names[2 * second + 1];
    heap[line + 5] = this.#number(count);
    heap[line + 7] = this.#number(count / baskets);
    heap[line + 9] = this.#number(count / counts[first]);
    heap[line + 11] = this.#number(count / counts[second]);
    heap[line + 13] = this.#number(lift(count, counts[first], counts[second], baskets));
  }

  #number(value: number): number {
    this.#float[0] = value;
    const slot = Math.imul(this.#halves[0] ^ this.#halves[1], 0x9e3779b1) >>> (32 - SLOT_BITS);
    if (this.#values[slot] !== value) {
      this.#values[slot] = value;
      this.#spelled[slot] = this.#pieces.encodeAscii(String(value));
    }
    return this.#spelled[slot];
  }
}
