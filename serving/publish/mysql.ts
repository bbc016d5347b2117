/** A table in MySQL or MariaDB is filled under another name, and one `RENAME TABLE` swaps it in. */
import type { RowDataPacket } from 'mysql2';
import { BasketflowError, UsageError } from '../../operators/core/errors.js';
import type { Address } from './address.js';
import { CONNECT_MILLISECONDS, loadClient, notOurs, type Columns, type Draft } from './store.js';

/** Marks the tables that may be replaced. */
const COMMENT = 'published by basketflow';
/** A binary collation keeps items apart that differ only in case or accents. */
const TEXT = 'MEDIUMTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL';
const ROWS_PER_INSERT = 500;

export async function mysqlDraft(
  { url, user, password }: Address,
  name: string,
  [key, target]: Columns,
): Promise<Draft> {
  if (!/^\w{1,48}$/.test(name)) throw new UsageError('--table must be at most 48 letters, digits and underscores.');
  if (url.pathname.length < 2) throw new UsageError('--url must name a database, as in mysql://USER@HOST/DATABASE.');
  const { createConnection } = await loadClient('mysql2', () => import('mysql2/promise'));
  const client = await createConnection({
    uri: url.href,
    user,
    password,
    charset: 'utf8mb4',
    connectTimeout: CONNECT_MILLISECONDS,
  });
  client.on('error', () => undefined);
  const names = [name, `${name}__draft`, `${name}__earlier`];
  const [live, draft, earlier] = names.map((table) => `\`${table}\``);
  const select = async (sql: string, values: string[]): Promise<RowDataPacket[]> =>
    (await client.execute<RowDataPacket[]>(sql, values))[0];
  const dropLeftovers = (): Promise<unknown> => client.query(`DROP TABLE IF EXISTS ${draft}, ${earlier}`);
  let exists: boolean;
  try {
    // The lock lasts as long as the connection, so a draft that is found under it is a dead publisher's.
    const [{ locked }] = await select("SELECT GET_LOCK(SHA1(CONCAT('basketflow.', DATABASE(), '.', ?)), 0) AS locked", [
      name,
    ]);
    if (!locked) throw new BasketflowError(`another publish is writing "${name}". Try again when it has ended.`);
    const found = await select(
      'SELECT table_name AS name, table_comment AS comment FROM information_schema.tables ' +
        'WHERE table_schema = DATABASE() AND table_name IN (?, ?, ?)',
      names,
    );
    const foreign = found.find(({ comment }) => comment !== COMMENT);
    if (foreign) throw notOurs(String(foreign.name));
    exists = found.some((table) => table.name === name);
    await dropLeftovers();
    await client.query(
      `CREATE TABLE ${draft} (${key} ${TEXT}, position INT NOT NULL, ${target} ${TEXT}, confidence DOUBLE NOT NULL, ` +
        `lift DOUBLE NOT NULL, count INT NOT NULL, KEY (${key}(191), position)) COMMENT '${COMMENT}'`,
    );
  } catch (error) {
    client.destroy();
    throw error;
  }
  return {
    async add(listings) {
      const rows = listings.flatMap((listing) =>
        listing.entries.map(({ target: value, confidence, lift, count }, index) => {
          return [
            listing.key,
            index + 1,
            typeof value === 'string' ? value : JSON.stringify(value),
            confidence,
            lift,
            count,
          ];
        }),
      );
      for (let first = 0; first < rows.length; first += ROWS_PER_INSERT) {
        const some = rows.slice(first, first + ROWS_PER_INSERT);
        await client.execute(`INSERT INTO ${draft} VALUES ${some.map(() => '(?, ?, ?, ?, ?, ?)').join()}`, some.flat());
      }
    },
    async swap() {
      await client.query(`RENAME TABLE ${exists ? `${live} TO ${earlier}, ` : ''}${draft} TO ${live}`);
    },
    async close() {
      await dropLeftovers().catch(() => undefined);
      await client.end().catch(() => client.destroy());
    },
  };
}
