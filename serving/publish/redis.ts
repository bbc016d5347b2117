/** A table in Redis is one hash. It is filled under another key, and `RENAME` swaps it in. */
import { isIP } from 'node:net';
import { BasketflowError, messageOf } from '../../operators/core/errors.js';
import type { Address } from './address.js';
import {
  CONNECT_MILLISECONDS,
  loadClient,
  notOurs,
  PING_MILLISECONDS,
  repeatedUser,
  type Draft,
  type Table,
} from './store.js';

/** A draft whose publisher was killed goes by itself, this long after its last write. */
const DRAFT_SECONDS = 24 * 60 * 60;
/** How each of our lists starts. */
const OURS = /^\[\{"((related|consequent)":|item":.*,"score":)/;

export async function redisDraft({ url, user, password }: Address, tables: readonly Table[]): Promise<Draft> {
  const { createClient } = await loadClient('redis', () => import('redis'));
  // Node sends no server name unless it is told to, and a shared host needs it to choose the certificate and the server.
  const named = url.protocol === 'rediss:' && !isIP(url.hostname.replace(/^\[|\]$/g, ''));
  const socket = {
    connectTimeout: CONNECT_MILLISECONDS,
    reconnectStrategy: false as const,
    ...(named && { tls: true as const, servername: url.hostname }),
  };
  const client = createClient({ url: url.href, username: user, password, socket, pingInterval: PING_MILLISECONDS });
  // Each command's promise gets the error too.
  client.on('error', () => undefined);
  const drafts = new Map<Table, { key: string; size: number }>();
  const close = async (): Promise<void> => {
    for (const { key } of client.isReady ? drafts.values() : []) await client.unlink(key).catch(() => undefined);
    if (client.isOpen) client.destroy();
  };
  const isAllowed = (command: Promise<unknown>): Promise<boolean> =>
    command.then(
      () => true,
      (error: Error) => (/^NOPERM|unknown command/.test(messageOf(error)) ? false : Promise.reject(error)),
    );

  async function requireOurs(name: string): Promise<void> {
    const type = await client.type(name);
    if (type !== 'none' && type !== 'hash') throw notOurs(name);
    // A page of a scan may be empty though the hash is not.
    for (let cursor: string | undefined; type === 'hash' && cursor !== '0';) {
      const page = await client.hScan(name, cursor ?? '0');
      if (page.entries.some(({ value }) => !OURS.test(value))) throw notOurs(name);
      cursor = page.entries.length > 0 ? '0' : String(page.cursor);
    }
  }

  /** The braces keep it on the shard of its table. A user whose keys must start with a prefix gets one without. */
  async function draftKey(name: string): Promise<string> {
    for (const key of [`{${name}}`, name].map((stem) => `${stem}:draft:${crypto.randomUUID()}`))
      if (await isAllowed(client.type(key))) return key;
    throw new BasketflowError(
      `the Redis user may not write a draft beside "${name}". Allow it the keys ~${name}:draft:*.`,
    );
  }

  try {
    await client.connect();
    for (const table of tables) {
      await requireOurs(table.name);
      drafts.set(table, { key: await draftKey(table.name), size: 0 });
    }
  } catch (error) {
    await close();
    throw error;
  }
  return {
    async add(table, listings) {
      const draft = drafts.get(table) as { key: string; size: number };
      const names = [table.target, ...Object.keys(table.figures)];
      const fields = listings.flatMap(({ key, entries }) => [
        key,
        JSON.stringify(entries.map((entry) => Object.fromEntries(names.map((name, index) => [name, entry[index]])))),
      ]);
      draft.size += listings.length;
      const [added] = await client.multi().hSet(draft.key, fields).expire(draft.key, DRAFT_SECONDS).exec();
      if (Number(added) !== listings.length) throw repeatedUser();
    },
    async swap() {
      const canUnlink = await isAllowed(client.unlink(await draftKey(tables[0].name)));
      const steps = client.multi();
      for (const [{ name }, { key, size }] of drafts) {
        await client.watch(key);
        if ((await client.hLen(key)) !== size)
          throw new BasketflowError('Redis evicted part of the new table. Give it more memory.');
        // RENAME would free the old hash in the foreground, while every reader waits.
        if (canUnlink) steps.unlink(name);
        steps.persist(key).rename(key, name);
      }
      await steps.exec();
    },
    close,
  };
}
