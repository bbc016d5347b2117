import { Arena } from '../../mining/arena.js';

/** Each is described in `../kernels/lines.ts`. They take and return byte addresses. */
interface LineKernels {
  joinPieces(list: number, end: number, out: number): number;
  spellFamilies(open: number, items: number, between: number, steps: number, base: number, line: number): void;
  startFamilies(first: number, end: number): void;
  writeFamilies(out: number, limit: number): number;
  linesWritten(): number;
}

export interface Lines {
  readonly bytes: Uint8Array;
  readonly rows: number;
}

/** About the length of a block of lines. */
export const TEXT_BYTES = 2 ** 18;

/** The most that a piece takes beside its text. */
export const PIECE_BYTES = 12;

/** An arena that holds pieces of text, for the kernels to join. */
export class Pieces extends Arena<LineKernels> {
  readonly #bytes = Buffer.from(this.heap.buffer);

  /** The byte address of a new piece. */
  encode(text: string): number {
    const piece = this.allocate(2 + (Buffer.byteLength(text) >> 2));
    this.heap[piece] = this.#bytes.write(text, 4 * piece + 4);
    return 4 * piece;
  }

  /** The same, and faster for a few characters. */
  encodeAscii(text: string): number {
    const piece = this.allocate(2 + (text.length >> 2));
    this.heap[piece] = text.length;
    for (let index = 0; index < text.length; index++) this.#bytes[4 * piece + 4 + index] = text.charCodeAt(index);
    return 4 * piece;
  }

  /** A copy of the text between two byte addresses. */
  lines(from: number, to: number, rows: number): Lines {
    const bytes = Buffer.allocUnsafeSlow(to - from);
    this.#bytes.copy(bytes, 0, from, to);
    return { bytes, rows };
  }
}
