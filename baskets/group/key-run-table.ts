/** The reduce side of grouping a table's rows: holds key runs in memory, and brings those of each key together. */
import { Region, type GrowingArena } from '../columns/growing-arena.js';
import { TextDictionary } from '../columns/text-dictionary.js';
import { KeyRunMerger, type KeyRuns, type MergedRuns } from './key-run-merger.js';
import type { Carried, KeyRunBlock } from './key-run-writer.js';

/** The fewest bytes that a run, an item and a name take in a block. */
const [RUN_BYTES, ITEM_BYTES, NAME_BYTES] = [5, 3, 8];

export class KeyRunTable {
  readonly keys: TextDictionary;
  readonly items: TextDictionary;
  #lists: KeyRuns[] = [];
  #listBytes = 0;
  /** By the current sender's code of an item, the code here. */
  #codes = new Int32Array(0);
  readonly #regions: Region[];

  constructor(
    readonly arena: GrowingArena,
    private readonly carried: Carried,
  ) {
    [this.keys, this.items] = [new TextDictionary(arena), new TextDictionary(arena)];
    this.#regions = Array.from({ length: 8 }, () => new Region(arena));
  }

  /** With what merging will take, which is a second copy of the lists. */
  get bytes(): number {
    return this.keys.bytes + this.items.bytes + 2 * this.#listBytes;
  }

  get isEmpty(): boolean {
    return this.#lists.length === 0;
  }

  add({ bytes }: KeyRunBlock): void {
    const { arena, carried } = this;
    const [block, ...scratch] = this.#regions;
    const at = block.load(bytes);
    const [mostRuns, mostItems, mostNames] = [RUN_BYTES, ITEM_BYTES, NAME_BYTES].map((least) => bytes.length / least);
    const sizes = [
      8 * mostRuns,
      mostRuns,
      carried.times && 8 * mostRuns,
      carried.places && 8 * mostRuns,
      4 * mostItems,
      8 * mostNames,
      4 * mostNames,
    ];
    const [keysAt, countsAt, timesAt, placesAt, itemsAt, namesAt, nameCodesAt] = sizes.map((size, index) =>
      size === false ? 0 : scratch[index].reserve(size),
    );
    const runs = arena.kernels.readKeyRuns(
      at,
      at + bytes.length,
      keysAt,
      countsAt,
      timesAt,
      placesAt,
      itemsAt,
      namesAt,
      nameCodesAt,
    );
    const [itemCount, nameCount] = [arena.kernels.firstOfKeyRuns(), arena.kernels.secondOfKeyRuns()];
    const keys = this.keys.encode(keysAt, runs);
    this.#learn(this.items.encode(namesAt, nameCount), nameCodesAt >> 2);

    const { buffer } = arena.ints;
    const items = translate(new Int32Array(buffer, itemsAt, itemCount), this.#codes);
    const [times, places] = [timesAt, placesAt].map((list) =>
      list ? new Float64Array(buffer, list, runs).slice() : undefined,
    );
    this.addMerged({ keys, counts: new Uint8Array(buffer, countsAt, runs).slice(), items, times, places });
  }

  /** Takes back runs that `merge` gave. */
  addMerged(runs: KeyRuns): void {
    this.#lists.push(runs);
    for (const list of [runs.keys, runs.counts, runs.items, runs.times, runs.places])
      this.#listBytes += list?.byteLength ?? 0;
  }

  /**
   * Empties the table, but not its dictionaries. Gives a run for each key, with each of its items once and its earliest
   * place. With times, it gives one for each window: that opens at the key's earliest time not yet taken, and holds that
   * time and those before it plus `width`. A key's windows come together, in order.
   */
  *merge(width: number): Generator<MergedRuns> {
    const merger = new KeyRunMerger(this.#lists.splice(0), this.keys.size, this.items.size, width);
    this.#listBytes = 0;
    for (let runs; (runs = merger.next());) yield runs;
  }

  #learn(own: Int32Array, theirs: number): void {
    const { ints } = this.arena;
    for (let index = 0; index < own.length; index++) {
      const code = ints[theirs + index];
      if (code >= this.#codes.length) {
        const larger = new Int32Array(2 * code + 1);
        larger.set(this.#codes);
        this.#codes = larger;
      }
      this.#codes[code] = own[index];
    }
  }
}

function translate(items: Int32Array, codes: Int32Array): Int32Array {
  const translated = new Int32Array(items.length);
  for (let index = 0; index < items.length; index++) translated[index] = codes[items[index]];
  return translated;
}
