/** Where a database is. The password is kept apart, so that no message can hold it. */
import { UsageError } from '../../operators/core/errors.js';

export interface Address {
  readonly kind: 'redis' | 'mysql';
  /** Without the user and the password. */
  readonly url: URL;
  readonly user: string | undefined;
  readonly password: string | undefined;
}

const KINDS = new Map<string, Address['kind']>([
  ['redis:', 'redis'],
  ['rediss:', 'redis'],
  ['mysql:', 'mysql'],
  ['mariadb:', 'mysql'],
]);

export function parseAddress(text: string, password = process.env.BASKETFLOW_PASSWORD): Address {
  try {
    const url = new URL(text);
    const kind = KINDS.get(url.protocol);
    const [user, own] = [url.username, url.password].map((part) => decodeURIComponent(part) || undefined);
    url.username = url.password = '';
    // An @ that is left shows a password with an unescaped / or ? in it.
    if (kind && url.hostname !== '' && !url.href.includes('@')) return { kind, url, user, password: own ?? password };
  } catch {
    // The parser's own error would repeat the text.
  }
  throw new UsageError(
    '`url` must be redis://HOST:PORT or mysql://USER@HOST:PORT/DATABASE. Give a password in BASKETFLOW_PASSWORD, or ' +
      'percent-encode it in the URL.',
  );
}

export function withoutPasswords(text: string): string {
  return text.replace(/(:\/\/[^\s:/@]*:)\S*@/g, '$1***@').replace(/([?&]password=)[^\s&']+/gi, '$1***');
}
