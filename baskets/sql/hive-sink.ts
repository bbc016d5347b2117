/**
 * Makes a Hive table of a Parquet file. The file goes to the database's folder, Spark makes a table of it under another name, and
 * that is renamed into place. A property marks the table as ours, and no other is ever replaced.
 */
import type { RunOptions } from '../../operators/core/engine.js';
import { BasketflowError } from '../../operators/core/errors.js';
import { remoteSink } from '../../operators/io/remote-sink.js';
import type { Sink } from '../../operators/io/sinks.js';
import { catalogOf, remoteFor } from '../../operators/io/storage.js';
import { hiveTableOf } from './hive-names.js';

const MARK = 'basketflow.result';

export async function hiveSink(address: string, options: RunOptions): Promise<Sink> {
  const { quoted, database, name } = hiveTableOf(address);
  const catalog = catalogOf(address, options);
  const run = async (sql: string): Promise<(string | null)[][]> => (await catalog.rows(`write ${address}`, sql)).rows;
  const space = database.slice(0, -1) || `\`${(await run('SELECT current_database()'))[0][0]}\``;
  async function exists(): Promise<boolean> {
    const tables = await run(`SHOW TABLES IN ${space} LIKE '${name}'`);
    if (tables.length === 0) return false;
    if ((await run(`SHOW TBLPROPERTIES ${quoted}`)).some(([key]) => key === MARK)) return true;
    throw new BasketflowError(
      `${address} is a table that basketflow did not make, so it is not replaced. Choose another name.`,
    );
  }
  await exists();
  const [, folder] = (await run(`DESCRIBE DATABASE ${space}`)).find(([key]) => key === 'Location') ?? [];
  const id = crypto.randomUUID().slice(0, 8);
  const url = `${String(folder)
    .replace(/^([^:]+):\/(?!\/)/, '$1:///')
    .replace(/\/$/, '')}/basketflow-${id}.parquet`;
  const [draft, earlier] = ['new', 'old'].map((age) => `${database}\`${name}_${age}_${id}\``);
  const file = remoteSink(url, false, false, options.tempDir);
  let hasDraft = false;
  return {
    write: (...args) => file.write(...args),
    async finish() {
      await file.finish();
      await file.commit();
      hasDraft = true;
      const rows = `parquet.\`${url.replaceAll('`', '``')}\``;
      await run(`CREATE TABLE ${draft} USING parquet TBLPROPERTIES ('${MARK}' = 'true') AS SELECT * FROM ${rows}`);
    },
    async commit() {
      const replaces = await exists();
      if (replaces) await run(`ALTER TABLE ${quoted} RENAME TO ${earlier}`);
      await run(`ALTER TABLE ${draft} RENAME TO ${quoted}`).catch(async (error: Error) => {
        if (replaces) await run(`ALTER TABLE ${earlier} RENAME TO ${quoted}`);
        throw error;
      });
      hasDraft = false;
      if (replaces) await run(`DROP TABLE ${earlier}`);
    },
    async release() {
      await file.release();
      const tidy = async (): Promise<void> => {
        remoteFor(url).remove(url);
        if (hasDraft) await run(`DROP TABLE IF EXISTS ${draft}`);
      };
      // This failure must not hide the job's own.
      await tidy().catch(() => undefined);
    },
  };
}
