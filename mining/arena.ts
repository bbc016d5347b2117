/** A WebAssembly memory that is used as a stack, and the kernels that work in it. */
import { ArenaFull, instantiate, MOST_PAGES, PAGE_BYTES } from './wasm.js';

/** Each is described in `kernels/`. They take and return byte addresses, which are four times an index into `heap`. */
export interface Kernels {
  listRows(rows: number, end: number, pairs: number, candidates: number, bounds: number, out: number): number;
  tallyList(list: number, last: number, limit: number, counts: number, seen: number): number;
  extractList(list: number, last: number, limit: number, numbers: number, out: number): number;
  narrowList(list: number, last: number, item: number, out: number): number;
  selectRows(rows: number, end: number, stride: number, item: number, out: number): number;
  tallyRows(selected: number, end: number, items: number, counts: number): void;
  extractRows(selected: number, end: number, pairs: number, items: number, tables: number, out: number): void;
  mergeRows(rows: number, end: number, stride: number, keyItems: number, slots: number, slotBits: number): number;
  areSingle(rows: number, end: number, stride: number): number;
  stripRows(rows: number, end: number, stride: number): number;
  dressRows(bits: number, end: number, words: number, out: number): void;
  transpose(order: number, rows: number, items: number, columns: number, columnBytes: number): void;
  narrowMask(mask: number, end: number, column: number, out: number): number;
  countColumn(mask: number, end: number, column: number): number;
  countColumns(mask: number, end: number, columns: number, from: number, to: number, min: number, out: number): number;
  startSearch(minCount: number, minLength: number, maxLength: number): void;
  searchColumns(
    mask: number,
    maskEnd: number,
    isWhole: boolean,
    columns: number,
    ids: number,
    pairs: number,
    size: number,
    baseLength: number,
    optionalLength: number,
    free: number,
    log: number,
    logLimit: number,
  ): number;
  searchShortLists(
    bounds: number,
    ids: number,
    pairs: number,
    high: number,
    baseLength: number,
    optionalLength: number,
    words: number,
    seen: number,
    most: number,
    free: number,
    log: number,
    logLimit: number,
  ): number;
  endOfLog(): number;
}

/** A new memory sets off the garbage collector, which takes longer than mining a small segment. So one small one is kept. */
let spare: Pick<Arena<unknown>, 'kernels' | 'heap'> | undefined;
const MOST_SPARE_BYTES = 16 * 2 ** 20;

export class Arena<Exports = Kernels> {
  readonly kernels: Exports;
  readonly heap: Int32Array<ArrayBuffer>;
  /** The first free index. Setting it back frees what was allocated since. Index 0 is never given out. */
  top = 4;

  /**
   * The memory never grows, so views of it stay valid. Only the pages that are touched become resident. It starts as zeros,
   * unless it `reuses` one that was released.
   */
  constructor(bytes: number, reuses = false) {
    const pages = Math.min(MOST_PAGES, Math.ceil(bytes / PAGE_BYTES) + 1);
    if (reuses && spare && spare.heap.byteLength >= pages * PAGE_BYTES) {
      [this.kernels, this.heap] = [spare.kernels as Exports, spare.heap];
      spare = undefined;
      return;
    }
    const { memory, kernels } = instantiate<Exports>(pages);
    this.kernels = kernels;
    this.heap = new Int32Array(memory.buffer);
  }

  /** Offers the memory to the next arena. This one must not be used again. */
  release(): void {
    const { kernels, heap } = this;
    if (heap.byteLength <= MOST_SPARE_BYTES && heap.length > (spare?.heap.length ?? 0)) spare = { kernels, heap };
  }

  /** The index of room for `ints` integers, on an 8-byte boundary. What it holds is arbitrary. */
  allocate(ints: number): number {
    const at = (this.top + 1) & ~1;
    if (at + ints > this.heap.length) throw new ArenaFull();
    this.top = at + ints;
    return at;
  }

  zeros(ints: number): number {
    const { heap } = this;
    const at = this.allocate(ints);
    // A call to `fill` costs more than a short loop.
    if (ints > 64) heap.fill(0, at, at + ints);
    else for (let index = at; index < at + ints; index++) heap[index] = 0;
    return at;
  }
}
