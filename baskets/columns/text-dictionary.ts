import { Region, type GrowingArena } from './growing-arena.js';
import { Texts } from './texts.js';

/** As in `../kernels/codes.ts`. */
const ENTRY_HEADER = 8;
const SLOT_BYTES = 8;
/** An offset of 0 marks a free slot, so no entry has it. */
const FIRST_OFFSET = 4;
/** Room is made for this many new texts at a time. */
const STEP = 2048;
/** For each text, beside its entry: its offset, and slots that are a quarter to a half full. */
const INDEX_BYTES = 4 + 3 * SLOT_BYTES;

/** Gives each distinct text in an arena a code, from 0, in the order that they come. */
export class TextDictionary {
  size = 0;
  readonly offsets: Region;
  readonly entries: Region;
  readonly #codes: Region;
  #used = FIRST_OFFSET;
  #slots = 0;
  #slotCount = 0;
  /** It keeps an input from being made to collide, and no code depends on it. */
  readonly #seed = (Math.random() * 2 ** 30) | 0;

  constructor(private readonly arena: GrowingArena) {
    [this.offsets, this.entries, this.#codes] = [new Region(arena), new Region(arena), new Region(arena)];
  }

  /** What it holds, and as much again for the room that it has outgrown. */
  get bytes(): number {
    return 2 * (this.#used + INDEX_BYTES * this.size);
  }

  /** The codes of `count` spans. */
  encode(spans: number, count: number): Int32Array {
    const { kernels } = this.arena;
    const codes = this.#codes.reserve(4 * count);
    for (let done = 0; done < count; done += STEP) {
      const [from, step] = [spans + 8 * done, Math.min(STEP, count - done)];
      if (2 * (this.size + step) > this.#slotCount) this.#grow(2 * (this.size + step));
      const offsets = this.offsets.reserve(4 * (this.size + step), 4 * this.size);
      const room = kernels.lengthOfSpans(from, step) + (ENTRY_HEADER + 3) * step;
      const entries = this.entries.reserve(this.#used + room, this.#used);
      const mask = this.#slotCount - 1;
      this.size = kernels.encodeSpans(
        from,
        step,
        codes + 4 * done,
        this.#slots,
        mask,
        this.#seed,
        offsets,
        this.size,
        entries,
        this.#used,
      );
      this.#used = kernels.endOfCodes();
    }
    return this.arena.ints.slice(codes >> 2, (codes >> 2) + count);
  }

  /** The address of a code's bytes. */
  startOf(code: number): number {
    return this.entries.at + this.arena.ints[(this.offsets.at >> 2) + code] + ENTRY_HEADER;
  }

  lengthOf(code: number): number {
    return this.arena.ints[(this.startOf(code) >> 2) - 1];
  }

  textOf(code: number, encoding: 'utf8' | 'latin1' = 'utf8'): string {
    const start = this.startOf(code);
    return this.arena.bytes.toString(encoding, start, start + this.lengthOf(code));
  }

  /** A copy of the texts of the codes in `[from, to)`. */
  textsOf(from: number, to: number): Texts {
    const start = this.startOf(from);
    const spans = new Int32Array(2 * (to - from));
    for (let code = from; code < to; code++) {
      spans[2 * (code - from)] = this.startOf(code) - start;
      spans[2 * (code - from) + 1] = this.lengthOf(code);
    }
    return new Texts(
      Buffer.from(this.arena.bytes.subarray(start, this.startOf(to - 1) + this.lengthOf(to - 1))),
      spans,
    );
  }

  /** By code, the hash that the miner's tokeniser gives the same text. No text may be empty. */
  tokenHashes(): Int32Array {
    return new Int32Array(this.size).map((_, code) =>
      this.arena.kernels.hashBytes(this.startOf(code), this.lengthOf(code)),
    );
  }

  clear(): void {
    if (this.size > 0) this.arena.bytes.fill(0, this.#slots, this.#slots + SLOT_BYTES * this.#slotCount);
    this.size = 0;
    this.#used = FIRST_OFFSET;
  }

  #grow(least: number): void {
    const count = 2 ** Math.ceil(Math.log2(least));
    const slots = this.arena.allocate(SLOT_BYTES * count);
    this.arena.kernels.moveSlots(this.#slots, this.#slots + SLOT_BYTES * this.#slotCount, slots, count - 1);
    [this.#slots, this.#slotCount] = [slots, count];
  }
}
