/** A column of single values. Its dictionary is the batches' own, and a page is decoded only as far as it is asked for. */
import type { ColumnCells } from '../rows.js';
import { arePrintable, isText } from './conversion.js';
import { entriesOf, gather, readTexts, type Values } from './entries.js';
import { HybridReader } from './hybrid.js';
import type { Decoder } from './library.js';
import { pageOf, type PageBytes } from './page-bytes.js';
import { readerOf, VALUE_BYTES, valuesIn, type Page, type Pages } from './pages.js';

export interface ColumnReader {
  /** How many rows `take` can give at once. It is 0 only at the end. */
  available(): number;
  take(rows: number): ColumnCells;
}

/** A larger dictionary is not passed on, since each user of it would hold a copy. Batches get their own entries. */
const MOST_SHARED_ENTRIES = 2 ** 17;
const MOST_SHARED_BYTES = 4 * 2 ** 20;

const WIDTHS: Partial<Record<Decoder['type'], number>> = { INT32: 4, INT64: 8, INT96: 12, FLOAT: 4, DOUBLE: 8 };

export class FlatColumn implements ColumnReader {
  readonly #isText: boolean;
  /** The bytes of a value in the plain encoding, if they are always the same. */
  readonly #width: number | undefined;
  #dictionary: Values = [];
  #shared: ColumnCells['values'] | undefined;
  /** Of the current page: the rows that are left, a 0 for each null, and what reads its next values. */
  #left = 0;
  #levels: HybridReader | undefined;
  #read: (count: number) => ColumnCells = () => ({ values: [] });

  constructor(private readonly pages: Pages) {
    const { type, element } = pages.decoder;
    this.#isText = isText(element);
    this.#width = type === 'FIXED_LEN_BYTE_ARRAY' ? element.type_length : WIDTHS[type];
  }

  available(): number {
    for (let page; this.#left === 0 && (page = this.pages.next());) {
      if (page.header.type === 'DICTIONARY_PAGE') this.#readDictionary(page);
      else if (valuesIn(page) > 0) this.#open(page);
    }
    return this.#left;
  }

  take(rows: number): ColumnCells {
    this.#left -= rows;
    const marks = this.#levels?.read(rows);
    if (!marks || this.#levels?.areBetween(marks, 1, 255)) return this.#read(rows);
    const levels = marks.slice();
    const { values, indexes } = this.#read(levels.reduce((present, level) => present + Math.sign(level), 0));
    for (let row = 0, next = 0; row < rows; row++) {
      levels[row] = levels[row] === 0 ? values.length - 1 : indexes ? indexes[next++] : next++;
    }
    return { values, indexes: levels, hasNull: true };
  }

  #readDictionary(page: Page): void {
    const [count, size] = [valuesIn(page), page.header.uncompressed_page_size];
    const { element } = this.pages.decoder;
    const isNumber =
      /^(INT32|INT64|FLOAT|DOUBLE)$/.test(this.pages.decoder.type) &&
      !/^(DATE|TIME|DECIMAL)/.test(element.logical_type?.type ?? element.converted_type ?? '');
    this.pages.source.requireRoom(size + count * (this.#isText ? 8 : isNumber ? 0 : VALUE_BYTES));
    this.#dictionary = this.#readPlain(pageOf(this.pages.inflated(page).takeCopy(size)), count);
    this.#shared = count <= MOST_SHARED_ENTRIES && size <= MOST_SHARED_BYTES ? entriesOf(this.#dictionary) : undefined;
  }

  #open(page: Page): void {
    const { pages } = this;
    const { data_page_header: first, data_page_header_v2: second } = page.header;
    const encoding = (first ?? second)?.encoding;
    const isCoded = encoding === 'PLAIN_DICTIONARY' || encoding === 'RLE_DICTIONARY';
    this.#left = valuesIn(page);
    this.#levels = undefined;
    if (!isCoded && !(encoding === 'PLAIN' && (this.#isText || this.#width))) return this.#openWhole(page);

    const levelBytes = second ? second.repetition_levels_byte_length + second.definition_levels_byte_length : 0;
    const bytes = pages.inflated(page, levelBytes);
    if (pages.decoder.element.repetition_type !== 'REQUIRED') {
      const levels = second
        ? pages.source.read(page.start + second.repetition_levels_byte_length, second.definition_levels_byte_length)
        : bytes.take(bytes.take(4).readUInt32LE());
      this.#levels = new HybridReader(pageOf(levels), 1);
    }
    // A page of nulls may lack the width of its codes.
    const codes = isCoded && new HybridReader(bytes, bytes.fill(1) ? bytes.take(1)[0] : 0);
    this.#read = (count) => (codes ? this.#lookUp(codes, count) : { values: entriesOf(this.#readPlain(bytes, count)) });
  }

  /** The library decodes the other encodings, a whole page at a time. */
  #openWhole(page: Page): void {
    const { pages } = this;
    const reader = readerOf(pages.whole(page, VALUE_BYTES * valuesIn(page)));
    const values =
      pages.source.library.readPage(reader, page.header, pages.decoder, undefined, undefined, 0).data ?? [];
    if (values.length !== this.#left) throw new RangeError('a page has too few values');
    let done = 0;
    this.#read = (count) => ({ values: entriesOf(values.slice(done, (done += count))) });
  }

  #lookUp(codes: HybridReader, count: number): ColumnCells {
    const indexes = codes.read(count);
    if (!codes.areBetween(indexes, 0, this.#dictionary.length - 1))
      throw new RangeError('a code is not in its dictionary');
    return this.#shared
      ? { values: this.#shared, indexes: indexes.slice() }
      : { values: entriesOf(gather(this.#dictionary, indexes)) };
  }

  #readPlain(page: PageBytes, count: number): Values {
    if (this.#isText) return readTexts(page, count);
    const { decoder, source } = this.pages;
    if (decoder.type === 'BYTE_ARRAY') {
      const texts = readTexts(page, count);
      if (decoder.isUntyped && arePrintable(texts)) return texts;
      const { bytes, spans } = texts;
      const arrays = Array.from({ length: count }, (_, index) =>
        bytes.subarray(spans[2 * index], spans[2 * index] + spans[2 * index + 1]),
      );
      return source.library.convert(arrays, decoder);
    }
    const reader = readerOf(this.#width ? page.take(count * this.#width) : page.bytes);
    return source.library.convert(
      source.library.readPlain(reader, decoder.type, count, decoder.element.type_length),
      decoder,
    );
  }
}
