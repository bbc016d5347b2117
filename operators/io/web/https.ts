/** Files at `https://` and `http://`. A URL's query, user and password are secrets, and no part of its name. */
import { UsageError } from '../../core/errors.js';
import { hashKey } from '../../core/key.js';
import type { Transport } from '../storage.js';
import type { Place } from './http.js';
import { probe, readBytes } from './objects.js';

function placeOf(text: string): Place & { name: string } {
  if (!URL.canParse(text))
    throw new UsageError('an address that starts with http is not a valid URL. Check its spelling.');
  const { origin, pathname, search, username, password } = new URL(text);
  const user = Buffer.from(`${decoded(username)}:${decoded(password)}`).toString('base64');
  const credentials: Record<string, string> = username || password ? { authorization: `Basic ${user}` } : {};
  const name = origin + pathname;
  return {
    name,
    doing: `read ${name}`,
    target: () => ({ origin, path: pathname + search, credentials }),
    remedy: (status) =>
      status === 401 || status === 403
        ? 'Check its credentials, and that it has not expired'
        : status < 500
          ? 'Check the address'
          : 'Try again later',
  };
}

function decoded(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

export const https: Transport = {
  async list(url, signal) {
    const place = placeOf(url);
    // Two URLs that differ only in their queries must not be taken for one file.
    const path = `${place.name}#${hashKey(url)}${hashKey(url, 1)}`;
    return [{ ...(await probe(place, signal)), name: place.name, path, url }];
  },
  read: (file, start, length, signal) => readBytes(placeOf(file.url as string), file, start, length, signal),
  entries: async () => [],
};
