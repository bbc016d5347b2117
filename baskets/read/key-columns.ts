/** The key of each row of a table, as a span in the arena of a task. */
import type { Tally } from '../account/tally.js';
import { BadCell, cellText, isNested } from '../cells.js';
import { keyOf } from '../clean/item-names.js';
import { Region, type GrowingArena } from '../columns/growing-arena.js';
import { TextLoader, Texts } from '../columns/texts.js';
import type { ColumnBatch } from '../formats/rows.js';
import type { Layout } from '../layout.js';

interface KeyPart {
  readonly column: number;
  readonly loader: TextLoader;
  readonly mended: Region;
  readonly byRow: Region;
  readonly joinedBytes: Region;
  readonly joined: Region;
  /** The last batch's entries, and the address of their spans. */
  values?: unknown;
  spans: number;
}

/** A key that lacks any of its parts, `mayLackKey` aside, is empty. So is one that cannot be read, whose row is refused when looked at. */
export class KeyColumns {
  /** Whether any key so far could not be read. */
  hasFaults = false;
  readonly #parts: KeyPart[];
  readonly #indexes: Region;
  readonly #filler: Region;
  readonly #filledSpans: Region;

  constructor(
    private readonly arena: GrowingArena,
    private readonly layout: Layout,
    private readonly tally: Tally,
    siblings: TextLoader[],
  ) {
    [this.#indexes, this.#filler, this.#filledSpans] = Array.from({ length: 3 }, () => new Region(arena));
    this.#parts = layout.keys.map((column) => {
      const [mended, byRow, joinedBytes, joined] = Array.from({ length: 4 }, () => new Region(arena));
      return { column, loader: new TextLoader(arena, siblings), mended, byRow, joinedBytes, joined, spans: 0 };
    });
  }

  /** The address of the spans. */
  spansOf(batch: ColumnBatch): number {
    const { arena } = this;
    const { length } = batch;
    let keys = 0;
    for (const [index, part] of this.#parts.entries()) {
      const { values, indexes } = batch.column(part.column);
      if (values !== part.values) {
        const texts = values instanceof Texts ? values : Texts.of(values.map((cell) => this.#textOf(cell)));
        [part.values, part.spans] = [values, part.loader.load(texts)];
        this.#mend(part, texts);
      }
      let { spans } = part;
      if (indexes) {
        spans = part.byRow.reserve(8 * length);
        arena.kernels.gatherSpans(part.spans, this.#indexes.load(indexes), length, spans);
      }
      if (part.column === this.layout.mayLackKey) spans = this.#filled(spans, length);
      if (index > 0) {
        const bytes = arena.kernels.lengthOfSpans(keys, length) + arena.kernels.lengthOfSpans(spans, length) + length;
        arena.kernels.joinSpans(keys, spans, length, part.joinedBytes.reserve(bytes), part.joined.reserve(8 * length));
        spans = part.joined.at;
      }
      keys = spans;
    }
    return keys;
  }

  /** A copy of the spans, in which the empty ones point at a byte that no cell holds alone. */
  #filled(spans: number, length: number): number {
    const [filler, out] = [this.#filler.load(Uint8Array.of(1)), this.#filledSpans.reserve(8 * length)];
    const { ints } = this.arena;
    ints.copyWithin(out >> 2, spans >> 2, (spans >> 2) + 2 * length);
    for (let at = out >> 2; at < (out >> 2) + 2 * length; at += 2) if (ints[at + 1] === 0) ints.set([filler, 1], at);
    return out;
  }

  #textOf(cell: unknown): string {
    this.hasFaults ||= isNested(cell);
    return isNested(cell) ? '' : cellText(cell);
  }

  /** Points the spans of the few keys that change at their new texts. */
  #mend({ column, spans, mended }: KeyPart, texts: Texts): void {
    const { arena } = this;
    const keys: string[] = [];
    const changed: [entry: number, key: number][] = [];
    const isNumbered = this.layout.numberedKeys?.includes(column) === true;
    let [last, isChanged] = [-1, false];
    for (
      let entry = 0;
      (entry = arena.kernels.nextOddSpan(spans, entry, texts.length, isNumbered)) < texts.length;
      entry++
    ) {
      if (last < 0 || !texts.areEqual(entry, last)) {
        const text = texts.at(entry).trim();
        const key = this.#keyOf(text, column);
        if ((isChanged = key !== text)) keys.push(key);
      }
      if (isChanged) changed.push([entry, keys.length - 1]);
      last = entry;
    }
    if (keys.length === 0) return;
    const own = Texts.of(keys);
    const base = mended.load(own.bytes);
    for (const [entry, key] of changed) {
      arena.ints[(spans >> 2) + 2 * entry] = base + own.spans[2 * key];
      arena.ints[(spans >> 2) + 2 * entry + 1] = own.spans[2 * key + 1];
    }
  }

  #keyOf(text: string, column: number): string {
    try {
      return keyOf(text, column, this.layout, this.tally);
    } catch (error) {
      if (!(error instanceof BadCell)) throw error;
      this.hasFaults = true;
      return '';
    }
  }
}
