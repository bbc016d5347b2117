/** Opens a table or a query of any database for one job, and puts whatever goes wrong in words. */
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { onExit } from 'signal-exit';
import { BasketflowError, UsageError } from '../../operators/core/errors.js';
import { untilAborted } from '../../operators/io/feed.js';
import type { InputFile } from '../../operators/io/input-file.js';
import { counted, printable } from '../../operators/io/line-format.js';
import { advice } from '../account/advice.js';
import type { InputOptions } from '../options.js';
import { kindOf, unsealed, type Address } from './address.js';
import { cancel, CANCEL_MILLISECONDS } from './cancel.js';
import { reasonOf } from './client.js';
import { openMysql } from './mysql.js';
import { openPostgres } from './postgres.js';
import { NotAQuery, type Snapshot, type SqlTable, type Statement } from './snapshot.js';
import { openSqlite } from './sqlite.js';

export interface Selection extends Statement {
  /** Left out for a query. */
  readonly table?: string;
  /** Ends the transaction. The job's end does that too. */
  close(): void;
}

const SHOWN_TABLES = 50;
const STARTS_AS_QUERY = /^(\s|\(|--[^\n]*\n|#[^\n]*\n|\/\*[^]*?\*\/)*(select|with|values|table)\b/i;

function notAQuery({ name }: InputFile): Error {
  return new UsageError(`${name} is opened read-only. Give a query that only reads: one SELECT.`);
}

/** Gives the query without a last semicolon, so that it can go into brackets. */
export function requireQuery(file: InputFile, query: string): string {
  if (!STARTS_AS_QUERY.test(query)) throw notAQuery(file);
  return query.replace(/;(\s|;|--[^\n']*(\n|$))*$/, '');
}

export async function select(
  file: InputFile,
  { query, sourceTable }: Pick<InputOptions, 'query' | 'sourceTable'>,
  signal: AbortSignal,
): Promise<Selection> {
  const address = kindOf(file.path) && unsealed(file.path);
  let received = 0;
  function inWords(error: unknown, remedy: string): never {
    signal.throwIfAborted();
    if (error instanceof BasketflowError) throw error;
    if (error instanceof NotAQuery) throw notAQuery(file);
    const when = received > 0 ? ` after ${counted(received, 'row')}` : '';
    throw new BasketflowError(
      printable(`cannot read ${file.name}${when}: ${reasonOf(error, address?.password)}. ${remedy}.`),
    );
  }
  const text = query === undefined ? undefined : requireQuery(file, query);

  const opening = address ? (address.kind === 'mysql' ? openMysql : openPostgres)(address) : openSqlite(file.path);
  const snapshot = await opening.catch((error) =>
    inWords(
      error,
      address ? 'Check the server, the user and the password (BASKETFLOW_SOURCE_PASSWORD)' : 'Check the file',
    ),
  );
  const server = new Server(snapshot, address, signal);
  async function describe(): Promise<Statement & { table?: string }> {
    if (text !== undefined) return snapshot.query(text);
    const table = chosen(file.name, await snapshot.tables(), sourceTable, !address);
    return { ...(await snapshot.table(table)), table: spelled(table) };
  }
  const remedy = `Check ${query === undefined ? 'the table' : 'the query'}${address ? " and the user's rights" : ''}`;
  const statement = await server.waitFor(describe()).catch((error) => inWords(error, remedy));
  return {
    ...statement,
    async *rows(columns, limit) {
      const batches = statement.rows(columns, limit)[Symbol.asyncIterator]();
      received = 0;
      for (;;) {
        const next = await server
          .waitFor(batches.next())
          .catch((error) =>
            inWords(error, address ? `${remedy}, or else the connection and the server's time limits` : remedy),
          );
        server.isBusy = !next.done;
        if (next.done) return;
        received += next.value.length;
        yield next.value;
      }
    },
    close: () => server.leave(),
  };
}

/** Leaves no statement running, however the job or the process ends. */
class Server {
  /** Whether a statement is under way. */
  isBusy = false;
  #hasLeft = false;
  readonly #forget: () => void = () => undefined;

  constructor(
    private readonly snapshot: Snapshot,
    private readonly address: Address | undefined,
    private readonly signal: AbortSignal,
  ) {
    if (address) this.#forget = onExit(() => this.#cancelAtOnce());
    if (signal.aborted) this.leave();
    signal.addEventListener('abort', () => this.leave(), { once: true });
  }

  async waitFor<T>(answer: Promise<T>): Promise<T> {
    this.isBusy = true;
    // The statement fails in the end if the job has, and nobody waits for it then.
    const settled = answer.finally(() => (this.isBusy &&= this.#hasLeft));
    settled.catch(() => undefined);
    this.signal.throwIfAborted();
    return untilAborted(settled, this.signal);
  }

  leave(): void {
    const { address, snapshot } = this;
    if (this.#hasLeft) return;
    this.#hasLeft = true;
    const cancelled = this.isBusy && address && snapshot.session ? cancel(address, snapshot.session) : undefined;
    void Promise.allSettled([cancelled]).then(this.#forget);
    snapshot.close();
  }

  #cancelAtOnce(): void {
    if (!this.isBusy) return;
    spawnSync(process.execPath, [fileURLToPath(new URL('./cancel-query.js', import.meta.url))], {
      input: JSON.stringify([this.address, this.snapshot.session]),
      stdio: ['pipe', 'ignore', 'ignore'],
      timeout: CANCEL_MILLISECONDS,
    });
  }
}

function spelled({ name, schema, needsSchema }: SqlTable): string {
  return needsSchema ? `${schema}.${name}` : name;
}

/** The name is looked up among the tables, and is never read as SQL. With `takesOnly`, a single table needs no name. */
function chosen(source: string, tables: readonly SqlTable[], wanted: string | undefined, takesOnly: boolean): SqlTable {
  if (wanted === undefined && takesOnly && tables.length === 1) return tables[0];
  const spellings = [spelled, ({ schema, name }: SqlTable) => `${schema}.${name}`, ({ name }: SqlTable) => name];
  for (const fold of wanted === undefined ? [] : [String, (name: string) => name.toLowerCase()]) {
    for (const spell of spellings) {
      const matches = tables.filter((table) => fold(spell(table)) === fold(wanted as string));
      if (matches.length === 1) return matches[0];
    }
  }
  if (tables.length === 0) throw new UsageError(`${source} shows no table. Check the database and the user's rights.`);
  const names = tables.slice(0, SHOWN_TABLES).map((table) => `"${spelled(table)}"`);
  const more = tables.length > SHOWN_TABLES ? `, and ${tables.length - SHOWN_TABLES} more` : '';
  const example = spelled(tables.find(({ name }) => /line|item|detail/i.test(name)) ?? tables[0]);
  throw new UsageError(
    printable(
      `${source} ${wanted === undefined ? 'is a database' : `has no table "${wanted}"`}. Its tables are ${names.join(', ')}${more}. ` +
        `Choose one, as in ${advice('sourceTable', example)}, or give a \`query\`.`,
    ),
  );
}
