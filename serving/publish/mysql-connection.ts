/** Connects as MySQL's own client does. mysql2 knows none of its options for TLS, and would pass over them. */
import fs from 'node:fs';
import { isIP } from 'node:net';
import type { Connection, ConnectionOptions } from 'mysql2/promise';
import { attempt, BasketflowError, codeOf, requireChoice, UsageError } from '../../operators/core/errors.js';
import type { Address } from './address.js';
import { CONNECT_MILLISECONDS, loadClient } from './store.js';

const SSL_MODES = ['DISABLED', 'PREFERRED', 'REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'];

export async function connect({ url: given, user, password }: Address): Promise<Connection> {
  const url = new URL(given);
  if (url.pathname.length < 2) throw new UsageError('`url` must name a database, as in mysql://USER@HOST/DATABASE.');
  /** Takes an option out of the address, however its words are joined. */
  function take(name: string): string | undefined {
    const key = [...url.searchParams.keys()].find((own) => own.toLowerCase().replace(/[-_]/g, '') === name);
    const value = key && url.searchParams.get(key);
    if (key) url.searchParams.delete(key);
    return value ?? undefined;
  }
  const read = (file: string | undefined): Buffer | undefined =>
    file === undefined ? undefined : attempt(`read ${file}`, () => fs.readFileSync(file));
  const asked = take('sslmode')?.toUpperCase().replace('-', '_');
  const [ca, cert, key, serverPublicKey] = ['sslca', 'sslcert', 'sslkey', 'serverpublickeypath'].map(take).map(read);
  const mode = asked ?? (ca ? 'VERIFY_CA' : 'PREFERRED');
  requireChoice('ssl-mode', mode, SSL_MODES);
  if (mode === 'VERIFY_IDENTITY' && isIP(url.hostname.replace(/^\[|\]$/g, '')))
    throw new UsageError("ssl-mode=VERIFY_IDENTITY needs the server's name in `url`, not its address.");
  const options = {
    ...(/^(true|1|on|)$/i.test(take('getserverpublickey') ?? 'no') && { allowPublicKeyRetrieval: true }),
    ...(serverPublicKey && { serverPublicKey }),
    ...{ uri: url.href, user, password, charset: 'utf8mb4', connectTimeout: CONNECT_MILLISECONDS },
  } as ConnectionOptions;
  const { createConnection } = await loadClient('mysql2', () => import('mysql2/promise'));
  const plain = (): Promise<Connection> => createConnection(options).catch(inWords);
  // mysql2's own `ssl` in the address is left to it.
  if (mode === 'DISABLED' || (!asked && url.searchParams.has('ssl'))) return plain();
  const ssl = {
    ca,
    cert,
    key,
    rejectUnauthorized: mode.startsWith('VERIFY'),
    verifyIdentity: mode === 'VERIFY_IDENTITY',
  };
  return createConnection({ ...options, ssl }).catch((error: Error) => {
    if (mode === 'PREFERRED' && /^HANDSHAKE_(NO_SSL_SUPPORT|SSL_ERROR)$/.test(codeOf(error) ?? '')) return plain();
    throw error;
  });
}

/** MySQL 8 signs users in with caching_sha2_password, which sends a password only over TLS or under the server's key. */
function inWords(error: Error): never {
  if (codeOf(error) !== 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED') throw error;
  throw new BasketflowError(
    "the server's way to sign in, caching_sha2_password, needs TLS or its public key. Add to `url` one of " +
      '?ssl-mode=REQUIRED, ?server-public-key-path=FILE or, on a network that you trust, ?get-server-public-key=true.',
  );
}
