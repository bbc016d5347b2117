/** A column of lists, maps or structs. The library puts its rows together, from a page of each leaf at a time. */
import type { SchemaTree } from 'hyparquet';
import type { ColumnCells } from '../rows.js';
import type { ColumnReader } from './flat-column.js';
import type { Library } from './library.js';
import { readerOf, VALUE_BYTES, valuesIn, type Pages } from './pages.js';

type Decoded = Parameters<Library['convert']>[0];

class Leaf {
  #dictionary: Decoded | undefined;
  #rows: unknown[] = [];
  #taken = 0;
  #isDone = false;

  constructor(readonly pages: Pages) {}

  /** The last row so far may go on in the next page. */
  available(): number {
    while (!this.#isDone && this.#rows.length - this.#taken < 2) this.#readPage();
    return this.#rows.length - this.#taken - Number(!this.#isDone);
  }

  take(rows: number): unknown[] {
    return this.#rows.slice(this.#taken, (this.#taken += rows));
  }

  #readPage(): void {
    const { decoder, source } = this.pages;
    const page = this.pages.next();
    this.#isDone = page === undefined;
    if (!page || valuesIn(page) === 0) return;
    const rows = this.#rows.slice(this.#taken);
    const reader = readerOf(this.pages.whole(page, VALUE_BYTES * valuesIn(page)));
    const { data = [] } = source.library.readPage(reader, page.header, decoder, this.#dictionary, rows, 0);
    if (page.header.type === 'DICTIONARY_PAGE') this.#dictionary = source.library.convert(data, decoder);
    else [this.#rows, this.#taken] = [data === rows ? rows : rows.concat(Array.from<unknown>(data)), 0];
  }
}

export class NestedColumn implements ColumnReader {
  readonly #leaves: Leaf[];

  constructor(
    private readonly schema: SchemaTree,
    leaves: readonly Pages[],
  ) {
    this.#leaves = leaves.map((pages) => new Leaf(pages));
  }

  available(): number {
    return Math.min(...this.#leaves.map((leaf) => leaf.available()));
  }

  take(rows: number): ColumnCells {
    const { source, decoder } = this.#leaves[0].pages;
    const parts = new Map(this.#leaves.map((leaf) => [leaf.pages.decoder.pathInSchema.join('.'), leaf.take(rows)]));
    if (this.schema.children.length > 0) source.library.assembleNested(parts, this.schema, decoder.parsers);
    return { values: parts.get(this.schema.element.name) as unknown[] };
  }
}
