import { inBatches } from '../../operators/core/batcher.js';
import type { Dataset } from '../../operators/core/dataset.js';
import { BasketflowError, UsageError } from '../../operators/core/errors.js';
import { pipeline } from '../../operators/core/pipeline.js';
import { source } from '../../operators/io/source.js';
import { openBadRows, rejecterOf } from '../account/bad-rows.js';
import { BadCell, looseText } from '../cells.js';
import { isDatabase, locate } from '../locate/locate.js';
import { sealed } from '../sql/address.js';
import { bytesOf, jsonOf, readerOf, rowsOf, type Readers } from '../sql/cells.js';
import { parseTime } from '../times.js';
import {
  checkTableOptions,
  chosenNames,
  integerOf,
  rowMaker,
  type Columns,
  type RowOf,
  type TableOptions,
} from './columns.js';
import { madeOf } from './table-source.js';

/**
 * The rows of a query, as objects. `url` is `postgres://…`, `mysql://…` or a SQLite file. The calling process reads them, once
 * for each job, in a read-only transaction. A whole number that a float cannot hold becomes a BigInt, and such a decimal stays text.
 */
export function readSql<const C extends Columns>(
  url: string,
  query: string,
  options: TableOptions<C> & { columns: C },
): Dataset<RowOf<C>>;
export function readSql<T = Record<string, unknown>>(
  url: string,
  query: string,
  options?: Pick<TableOptions, 'timeZone' | 'badRows'>,
): Dataset<T>;
export function readSql(url: string, query: string, options: TableOptions = {}): Dataset<unknown> {
  if (typeof url !== 'string' || typeof query !== 'string')
    throw new UsageError("readSql takes a database and a query, as in readSql('shop.sqlite', 'select * from orders').");
  checkTableOptions(options);
  return sqlRows(sealed(url), query, options);
}

const sqlRows = pipeline(import.meta.url, 'readSql', (url: string, query: string, options: TableOptions) =>
  source({
    name: 'readSql',
    async splits(job) {
      const files = await locate(url, job.signal);
      const stranger = files.find((file) => !isDatabase(file));
      if (stranger) throw new BasketflowError(`${stranger.name} is not a SQLite database. Check the path.`);
      const log = openBadRows(options.badRows, files, job);
      return files.map((file) => ({ file, log }));
    },
    describe: () => ({ stream: 'divisible', ends: true }),
    async *readBatches({ file, log }, context) {
      const selection = await (await import('../sql/selection.js')).select(file, { query }, context.signal);
      const { columns } = selection;
      const names = columns.map(({ name }) => name);
      const chosen = chosenNames(file.name, names, options);
      const places = chosen.map((name) => names.indexOf(name));
      const readers = places.map((place, index) => {
        const isText = options.columns?.[chosen[index]].startsWith('string');
        return place < 0 || isText ? undefined : readerOf(columns[place], readersIn(options.timeZone));
      });
      const make = rowMaker<readonly unknown[]>(chosen, options, (cells, index) => {
        const cell = cells[places[index]] ?? null;
        const value = readers[index] ? readers[index](cell) : typeof cell === 'bigint' ? integerOf(cell) : cell;
        if (value instanceof BadCell) throw value;
        return value;
      });
      const reject = rejecterOf(log, context);
      let passed = 0;
      for await (const batch of selection.rows([...names.keys()])) {
        const rows = rowsOf(batch, names.length);
        const rejectAt = (row: number, error: unknown): void =>
          reject(
            error,
            () => `${file.name}, row ${passed + row + 1}`,
            () => JSON.stringify(rows[row].map(looseText)),
          );
        yield* inBatches(madeOf(rows, make, rejectAt));
        passed += rows.length;
      }
      selection.close();
    },
  }),
);

/** A double holds any 15 digits. */
const EXACT_DIGITS = 15;

function readersIn(zone: string | undefined): Readers {
  return {
    integer: integerOf,
    decimal: (text) =>
      text.replace(/\.0*$|(?<=\.\d*)0+$|^[-0.]+|\./g, '').length > EXACT_DIGITS ? text : Number(text),
    float: Number,
    boolean: (text) => text === 'true',
    json: (text) => jsonOf(text, integerOf),
    bytes: bytesOf,
    time(text) {
      const time = parseTime(text, { order: 'dmy', zone });
      // Such as infinity.
      return Number.isNaN(time) ? text : new Date(Math.floor(time));
    },
  };
}
