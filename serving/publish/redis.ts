/** A table in Redis is one hash. It is filled under another key, and `RENAME` swaps it in. */
import { BasketflowError } from '../../operators/core/errors.js';
import type { Address } from './address.js';
import { CONNECT_MILLISECONDS, loadClient, notOurs, type Columns, type Draft } from './store.js';

/** A draft whose publisher was killed goes by itself, this long after its last write. */
const DRAFT_SECONDS = 24 * 60 * 60;

export async function redisDraft({ url, user, password }: Address, name: string, [, target]: Columns): Promise<Draft> {
  const { createClient } = await loadClient('redis', () => import('redis'));
  const socket = { connectTimeout: CONNECT_MILLISECONDS, reconnectStrategy: false as const };
  // Each command's promise gets the error too.
  const client = createClient({ url: url.href, username: user, password, socket }).on('error', () => undefined);
  const draft = `{${name}}:draft:${crypto.randomUUID()}`;
  let keys = 0;
  const close = async (): Promise<void> => {
    if (client.isReady) await client.unlink(draft).catch(() => undefined);
    if (client.isOpen) client.destroy();
  };
  try {
    await client.connect();
    const type = await client.type(name);
    const [field] = type === 'hash' ? (await client.hScan(name, '0')).entries : [];
    if ((type !== 'none' && type !== 'hash') || (field && !/^\[\{"(related|consequent)":/.test(field.value)))
      throw notOurs(name);
  } catch (error) {
    await close();
    throw error;
  }
  return {
    async add(listings) {
      const fields = listings.flatMap(({ key, entries }) => [
        key,
        JSON.stringify(entries.map(({ target: value, ...figures }) => ({ [target]: value, ...figures }))),
      ]);
      keys += listings.length;
      await client.multi().hSet(draft, fields).expire(draft, DRAFT_SECONDS).exec();
    },
    async swap() {
      await client.watch(draft);
      if ((await client.hLen(draft)) !== keys)
        throw new BasketflowError('Redis evicted part of the new table. Give it more memory.');
      await client.multi().persist(draft).rename(draft, name).exec();
    },
    close,
  };
}
