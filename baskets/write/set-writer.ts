import { BLOCK_INTS, cut, endOf, type Packed } from '../../mining/packed.js';
import { PIECE_BYTES, Pieces, TEXT_BYTES, type Lines } from './pieces.js';

/** How a set becomes a line: `open`, its items with `between` them, and then what `close` makes of its count. */
export interface SetSpelling {
  readonly open: string;
  readonly between: string;
  item(name: string): string;
  /** At most 92 bytes. */
  close(count: number): string;
}

/** The room for a closing, and how many are kept. */
const CLOSING_BYTES = 96;
const CLOSINGS = 2 ** 15;
/** The room for the kernel's steps. */
const STEP_INTS = 3 * 31;

/** Writes the records of a `FamilyLister` as text, without making a string per set. Each item and each count is encoded once. */
export class SetWriter {
  readonly #arena: Pieces;
  /** Byte addresses, as the kernel takes them. */
  readonly #out: number;
  readonly #firstClosing: number;
  /** The index of the copy of the records being written. */
  readonly #sets: number;
  readonly #closings = new Map<number, number>();

  constructor(
    names: readonly string[],
    private readonly spelling: SetSpelling,
  ) {
    const pieces = names.map((name) => spelling.item(name) + spelling.between);
    const everyItem = pieces.reduce((sum, piece) => sum + Buffer.byteLength(piece) + PIECE_BYTES, 0);
    // A slice may pass its length by one record.
    const setInts = BLOCK_INTS + names.length + 3;
    const lineInts = Math.ceil(everyItem / 4) + CLOSING_BYTES;
    const outInts = TEXT_BYTES / 4 + lineInts;
    const arena = (this.#arena = new Pieces(
      4 * (names.length + STEP_INTS + setInts + 2 * lineInts + outInts) +
        everyItem +
        (CLOSINGS + 2) * (CLOSING_BYTES + 8),
    ));
    this.#sets = arena.allocate(setInts);
    this.#out = 4 * arena.allocate(outInts);
    const items = arena.allocate(names.length);
    pieces.forEach((piece, id) => (arena.heap[items + id] = arena.encode(piece)));
    const [steps, base, line] = [STEP_INTS, lineInts, lineInts].map((ints) => 4 * arena.allocate(ints));
    const between = Buffer.byteLength(spelling.between);
    arena.kernels.spellFamilies(arena.encode(spelling.open), 4 * items, between, steps, base, line);
    this.#firstClosing = 4 * arena.top;
  }

  /** Take all the lines of one block before giving it the next. */
  *write(block: Packed): Generator<Lines> {
    const { heap, kernels } = this.#arena;
    for (const sets of cut(block, BLOCK_INTS)) {
      // A slice has fewer sets than this has room left for.
      if (this.#closings.size > CLOSINGS / 2) {
        this.#closings.clear();
        this.#arena.top = this.#firstClosing / 4;
      }
      heap.set(sets, this.#sets);
      const end = this.#sets + sets.length;
      for (let at = this.#sets, count = -1, closing = 0; at < end; at = endOf(heap, at)) {
        if (heap[at] !== count) closing = this.#closing((count = heap[at]));
        heap[at] = closing;
      }
      kernels.startFamilies(4 * this.#sets, 4 * end);
      for (;;) {
        const last = kernels.writeFamilies(this.#out, this.#out + TEXT_BYTES);
        if (last === this.#out) break;
        yield this.#arena.lines(this.#out, last, kernels.linesWritten());
      }
    }
  }

  #closing(count: number): number {
    let piece = this.#closings.get(count);
    if (piece === undefined) this.#closings.set(count, (piece = this.#arena.encode(this.spelling.close(count))));
    return piece;
  }
}
