/** A WebAssembly memory for reading tables, whose sizes are not known beforehand. All places in it are byte addresses. */
import { ArenaFull, instantiate, MOST_PAGES, PAGE_BYTES, type Memory } from '../../mining/wasm.js';

/** Each is described in `../kernels/`. */
interface TableKernels {
  scanCsv(
    from: number,
    to: number,
    separator: number,
    quoting: number,
    cells: number,
    most: number,
    rows: number,
  ): number;
  endingOfScan(): number;
  quotedLinesInScan(): number;
  scanJson(
    from: number,
    to: number,
    opening: number,
    fields: number,
    fieldsEnd: number,
    bitmap: number,
    starts: number,
  ): number;
  trimSpans(spans: number, count: number, base: number): void;
  isOddText(at: number, length: number): number;
  nextOddSpan(spans: number, from: number, count: number, numbered: boolean): number;
  lengthOfSpans(spans: number, count: number): number;
  gatherSpans(spans: number, indexes: number, count: number, out: number): void;
  joinSpans(firsts: number, seconds: number, count: number, out: number, joined: number): void;
  encodeSpans(
    spans: number,
    count: number,
    codes: number,
    slots: number,
    mask: number,
    seed: number,
    offsets: number,
    size: number,
    entries: number,
    used: number,
  ): number;
  hashBytes(at: number, length: number): number;
  endOfCodes(): number;
  moveSlots(from: number, to: number, slots: number, mask: number): void;
  writeKeyRuns(
    from: number,
    to: number,
    rows: number,
    items: number,
    keys: number,
    columns: number,
    routes: number,
    seed: number,
    partitions: number,
    buffers: number,
    sent: number,
    offsets: number,
    entries: number,
  ): number;
  readKeyRuns(
    at: number,
    end: number,
    keys: number,
    counts: number,
    columns: number,
    items: number,
    names: number,
    nameCodes: number,
  ): number;
  firstOfKeyRuns(): number;
  secondOfKeyRuns(): number;
}

/** The kernels touch this far past the end of a text. */
const SLACK_BYTES = 96;
const LEAST_BYTES = 8 * 2 ** 20;

export class GrowingArena {
  readonly kernels: TableKernels;
  /** Views of the whole memory. Any allocation may replace them, and leaves the old ones and their subarrays empty. */
  bytes!: Buffer;
  ints!: Int32Array;
  readonly #memory: Memory;
  #top = 16;

  /** It starts with room for `expectedBytes`. Once any memory has grown, V8 checks every typed array before using it. */
  constructor(expectedBytes = 0) {
    ({ memory: this.#memory, kernels: this.kernels } = instantiate<TableKernels>(
      Math.ceil((LEAST_BYTES + expectedBytes) / PAGE_BYTES),
    ));
    this.#view();
  }

  /** The address of that many zeros, on a 16-byte boundary. Only the pages that are touched become resident. */
  allocate(bytes: number): number {
    const at = this.#top;
    const top = at + 16 * Math.ceil((bytes + SLACK_BYTES) / 16);
    if (top > MOST_PAGES * PAGE_BYTES) throw new ArenaFull();
    if (top > this.bytes.length) {
      this.#memory.grow(Math.min(MOST_PAGES, Math.ceil((1.5 * top) / PAGE_BYTES)) - this.bytes.length / PAGE_BYTES);
      this.#view();
    }
    this.#top = top;
    return at;
  }

  #view(): void {
    this.bytes = Buffer.from(this.#memory.buffer);
    this.ints = new Int32Array(this.#memory.buffer);
  }
}

/** A buffer in an arena, which moves when it has to grow. The room that it leaves is not used again. */
export class Region {
  at = 0;
  #capacity = 0;

  constructor(private readonly arena: GrowingArena) {}

  /** Returns its address. If it moves, its first `kept` bytes come along, and the rest are zeros. */
  reserve(bytes: number, kept = 0): number {
    if (bytes > this.#capacity || this.at === 0) {
      const from = this.at;
      this.#capacity = Math.ceil(Math.max(1.25 * bytes, 2 * this.#capacity));
      this.at = this.arena.allocate(this.#capacity);
      this.arena.bytes.copyWithin(this.at, from, from + kept);
    }
    return this.at;
  }

  /** Takes a copy of an array from outside the arena, and returns its address. */
  load({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
    const at = this.reserve(byteLength);
    this.arena.bytes.set(new Uint8Array(buffer, byteOffset, byteLength), at);
    return at;
  }
}
