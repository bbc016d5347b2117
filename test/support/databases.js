import { execFileSync } from 'node:child_process';
import os from 'node:os';
import path from 'node:path';
import mysql from 'mysql2/promise';
import { createClient } from 'redis';
import { folderWith } from './files.js';
import { freePort, programNamed, serve } from './servers.js';

export const PASSWORD = 'hunter/2@x';

export async function startRedis(flags = []) {
  const port = await freePort();
  const server = await serve(
    programNamed('redis-server'),
    ['--bind', '127.0.0.1', '--port', port, '--save', '', '--requirepass', PASSWORD, ...flags],
    /Ready to accept/,
  );
  const client = await createClient({ socket: { host: '127.0.0.1', port }, password: PASSWORD }).connect();
  const entries = (text) => JSON.parse(text).map((entry) => Object.values(entry));
  return {
    client,
    url: `redis://127.0.0.1:${port}`,
    lookUp: async (table, key) => entries((await client.hGet(table, key)) ?? '[]'),
    size: (table) => client.hLen(table),
    tables: () => client.keys('*'),
    makeForeign: (table) => client.hSet(table, 'user', 'data'),
    stop: () => (client.destroy(), server.stop()),
  };
}

export async function startMariadb(flags = [], atSetUp = []) {
  const [port, folder] = [
    await freePort(),
    folderWith({
      'init.sql': `CREATE DATABASE shop;\nGRANT ALL ON shop.* TO shop@'127.0.0.1' IDENTIFIED BY '${PASSWORD}';\n`,
    }),
  ];
  const shared = [
    '--no-defaults',
    `--datadir=${folder}/data`,
    `--user=${os.userInfo().username}`,
    '--innodb-log-file-size=8M',
    ...atSetUp,
  ];
  execFileSync(programNamed('mariadb-install-db'), [...shared, '--skip-test-db'], { stdio: 'pipe' });
  const own = [
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    `--socket=${folder}/s`,
    '--skip-name-resolve',
    `--init-file=${path.join(folder, 'init.sql')}`,
  ];
  const server = await serve(programNamed('mariadbd'), [...shared, ...own, ...flags], /ready for connections/);
  const client = await mysql.createConnection({
    host: '127.0.0.1',
    port,
    user: 'shop',
    password: PASSWORD,
    database: 'shop',
    rowsAsArray: true,
  });
  const select = async (sql, values) => (await client.execute(sql, values))[0];
  const keyOf = (table) => (table.endsWith('rules') ? 'antecedent' : table.endsWith('users') ? 'user' : 'item');
  return {
    client,
    url: `mysql://shop@127.0.0.1:${port}/shop`,
    async lookUp(table, key) {
      const rows = await select(`SELECT * FROM ${table} WHERE ${keyOf(table)} = ? ORDER BY position`, [key]);
      return rows.map(([, , target, ...figures]) => [
        table.endsWith('rules') ? JSON.parse(target) : target,
        ...figures,
      ]);
    },
    size: async (table) => (await select(`SELECT COUNT(DISTINCT ${keyOf(table)}) FROM ${table}`))[0][0],
    tables: async () => (await select('SHOW TABLES')).flat(),
    makeForeign: (table) => client.query(`CREATE TABLE ${table} (id INT)`),
    stop: () => (client.destroy(), server.stop()),
  };
}
