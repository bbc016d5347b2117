import { Region, type GrowingArena } from './growing-arena.js';

/** Many texts as UTF-8 in one buffer. `spans` has the offset and then the length of each. */
export class Texts {
  constructor(
    readonly bytes: Buffer,
    readonly spans: Int32Array,
  ) {}

  static of(strings: readonly string[]): Texts {
    const spans = new Int32Array(2 * strings.length);
    const joined = strings.join('');
    const isAscii = Buffer.byteLength(joined) === joined.length;
    let offset = 0;
    for (let index = 0; index < strings.length; index++) {
      spans[2 * index] = offset;
      offset += spans[2 * index + 1] = isAscii ? strings[index].length : Buffer.byteLength(strings[index]);
    }
    if (isAscii) return new Texts(Buffer.from(joined, 'latin1'), spans);
    // One at a time, since half a surrogate pair must not meet the next text's half.
    const bytes = Buffer.allocUnsafe(offset);
    strings.forEach((text, index) => bytes.write(text, spans[2 * index]));
    return new Texts(bytes, spans);
  }

  get length(): number {
    return this.spans.length >> 1;
  }

  areEqual(a: number, b: number): boolean {
    const { bytes, spans } = this;
    let left = spans[2 * a + 1];
    if (left !== spans[2 * b + 1]) return false;
    while (left > 0 && bytes[spans[2 * a] + left - 1] === bytes[spans[2 * b] + left - 1]) left--;
    return left === 0;
  }

  at(index: number): string {
    const start = this.spans[2 * index];
    return this.bytes.toString('utf8', start, start + this.spans[2 * index + 1]);
  }
}

/** A list of texts for each row. Row `r` has those from `ends[r - 1]` up to `ends[r]`. */
export interface TextLists {
  readonly texts: Texts;
  readonly ends: Int32Array;
}

/** Brings one column's texts into an arena, batch after batch. */
export class TextLoader {
  readonly #bytes: Region;
  readonly #spans: Region;
  #loaded: Texts | undefined;
  #base = 0;

  /** The loaders of a table's columns share one list of `siblings`, so that bytes which they share are copied once. */
  constructor(
    private readonly arena: GrowingArena,
    private readonly siblings: TextLoader[] = [],
    private readonly trims = true,
  ) {
    this.#bytes = new Region(arena);
    this.#spans = new Region(arena);
    siblings.push(this);
  }

  /** The address of the spans of the texts. */
  load(texts: Texts): number {
    if (texts !== this.#loaded) {
      const holder = this.siblings.find((sibling) => sibling.#loaded?.bytes === texts.bytes);
      this.#base = holder ? holder.#base : this.#bytes.load(texts.bytes);
      const spans = this.#spans.load(texts.spans);
      if (this.trims) this.arena.kernels.trimSpans(spans, texts.length, this.#base);
      else
        for (let { ints } = this.arena, index = 0; index < texts.length; index++)
          ints[(spans >> 2) + 2 * index] += this.#base;
      this.#loaded = texts;
    }
    return this.#spans.at;
  }
}
