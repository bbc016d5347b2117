/** JSON Lines as batches. The columns in use come from the scanner, and a line is parsed only if more is asked of it. */
import { asBuffer, placeOf, type Chunk } from '../../operators/io/chunks.js';
import { refuseRow, type Reject } from '../account/bad-rows.js';
import { chosenColumns, watchedColumns, type Layout } from '../layout.js';
import { JsonScanner } from './json-scanner.js';
import { JsonRows } from './json.js';
import { asColumns, type ColumnBatch, type ColumnCells } from './rows.js';

export class JsonLinesReader {
  /** Those that the scanner lists, in the order of its paths. A line that is a list is the column `undefined`. */
  readonly #columns: (number | undefined)[];
  /** The columns in which a number means something else than its digits do. */
  readonly #typed: Set<number>;
  readonly #scanner: JsonScanner | undefined;

  constructor(
    readonly layout: Layout,
    private readonly reject: Reject,
  ) {
    const { names, added = [], item, where, values, ignored } = layout;
    const pathOf = (column: number): string[] | undefined => {
      const { source, path = [], tests = [] } = column < 0 ? added[~column] : { source: column };
      return source === undefined || tests.length > 0 ? undefined : [names[source], ...path];
    };
    const used = [...new Set([...chosenColumns(layout), ...watchedColumns(layout), ...(values?.columns ?? [])])];
    const areLists = names.length === 0;
    const isWanted = areLists ? used.length + ignored.length === 0 : item !== undefined;
    this.#columns = areLists ? [undefined] : used.filter(pathOf);
    this.#typed = new Set([...where.map(({ column }) => column), ...(values?.columns ?? [])]);
    const paths = this.#columns.map((column) => (column === undefined ? [] : (pathOf(column) as string[])));
    this.#scanner = isWanted && !layout.header && !layout.hasSteps ? new JsonScanner(paths, areLists) : undefined;
  }

  /** `rows` is for one piece of a file. */
  read(chunk: Chunk, rows: JsonRows): ColumnBatch {
    const [scanner, { item, list }] = [this.#scanner, this.layout];
    if (!scanner?.scan(chunk.bytes)) return asColumns(rows.fromLines(chunk, this.reject));
    const { starts } = scanner;
    const bytesOf = (row: number): Buffer => asBuffer(chunk.bytes).subarray(starts[row], starts[row + 1]);
    let parsed: ColumnBatch | undefined;
    const whole = (): ColumnBatch => (parsed ??= asColumns(rows.fromLines(chunk, refuseRow)));
    const field = (column: number): ColumnCells | undefined => {
      const path = this.#columns.indexOf(column);
      const values = path < 0 ? undefined : scanner.cells(path, !this.#typed.has(column));
      return values && { values };
    };
    return {
      length: starts.length - 1,
      column: (column) => field(column) ?? whole().column(column),
      field,
      itemLists:
        list === undefined && this.#columns.includes(item) ? scanner.lists(this.#columns.indexOf(item)) : undefined,
      row: (row) => parsed?.row(row) ?? rows.fromLines({ ...chunk, bytes: bytesOf(row) }, refuseRow).rows[0],
      rows: () => whole().rows(),
      oddRows: (width) => whole().oddRows(width),
      place: (row) => placeOf(chunk, 0, row),
      text: (row) => String(bytesOf(row)).replace(/[\r\n]+$/, ''),
    };
  }
}
