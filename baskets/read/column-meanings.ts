import type { GrowingArena } from '../columns/growing-arena.js';
import { TextDictionary } from '../columns/text-dictionary.js';
import { Texts, type TextLoader } from '../columns/texts.js';
import type { ColumnCells } from '../formats/rows.js';

/** What a cell means. A cell of text can be given as bytes, by a function that spares making its string. */
export interface Interpreter<T> {
  readonly ofValue: (cell: unknown) => T;
  readonly ofBytes?: (bytes: Buffer, start: number, length: number) => T | undefined;
}

/** More distinct texts than this are forgotten between batches. It keeps the dictionary in cache. */
const USUAL_BYTES = 4 * 2 ** 20;

/** Works out what a column's cells mean, once for each distinct text or each entry of a dictionary. */
export class ColumnMeanings<T> {
  /** By code. */
  meanings: T[] = [];
  readonly #dictionary: TextDictionary;
  /** The last batch's entries, and the code of each. */
  #values: ColumnCells['values'] | undefined;
  #codes: Int32Array = new Int32Array();

  constructor(
    private readonly arena: GrowingArena,
    private readonly loader: TextLoader,
    private readonly interpreter: Interpreter<T>,
    private readonly memory = USUAL_BYTES,
  ) {
    this.#dictionary = new TextDictionary(arena);
  }

  /** The code of each row's cell. */
  codesOf({ values, indexes }: ColumnCells): Int32Array {
    if (values !== this.#values) {
      const isTexts = values instanceof Texts;
      if (!isTexts || !(this.#values instanceof Texts) || this.#dictionary.bytes > this.memory) this.clear();
      this.#codes = isTexts ? this.#encodeTexts(values) : this.#encodeValues(values);
      this.#values = values;
    }
    return codesByRow(this.#codes, indexes);
  }

  clear(): void {
    this.#dictionary.clear();
    this.meanings = [];
    this.#values = undefined;
  }

  #encodeTexts(texts: Texts): Int32Array {
    const { interpreter, meanings } = this;
    const dictionary = this.#dictionary;
    const codes = dictionary.encode(this.loader.load(texts), texts.length);
    for (let code = meanings.length; code < dictionary.size; code++) {
      const quick = interpreter.ofBytes?.(this.arena.bytes, dictionary.startOf(code), dictionary.lengthOf(code));
      meanings.push(quick ?? interpreter.ofValue(dictionary.textOf(code)));
    }
    return codes;
  }

  #encodeValues(values: readonly unknown[]): Int32Array {
    const codes = new Int32Array(values.length);
    for (let index = 0; index < values.length; index++) {
      if (index === 0 || values[index] !== values[index - 1])
        this.meanings.push(this.interpreter.ofValue(values[index]));
      codes[index] = this.meanings.length - 1;
    }
    return codes;
  }
}

export function codesByRow(codes: Int32Array, indexes: Int32Array | undefined): Int32Array {
  if (!indexes) return codes;
  const byRow = new Int32Array(indexes.length);
  for (let row = 0; row < indexes.length; row++) byRow[row] = codes[indexes[row]];
  return byRow;
}
