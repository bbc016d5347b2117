/** Where a database is. The password is kept apart, so that no message, plan or worker gets it. */
import { UsageError } from '../../operators/core/errors.js';

export interface Address {
  readonly kind: 'redis' | 'mysql' | 'postgres';
  /** Without the user and the password. */
  readonly url: string;
  readonly user: string | undefined;
  readonly password: string | undefined;
}

const KINDS = new Map<string, Address['kind']>([
  ['redis', 'redis'],
  ['rediss', 'redis'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
]);

export function kindOf(text: string): Address['kind'] | undefined {
  return KINDS.get(/^(\w+):\/\//.exec(text)?.[1].toLowerCase() ?? '');
}

/** The file of `sqlite:FILE` or `sqlite:///FILE`. */
export function sqliteFileOf(text: string): string | undefined {
  return /^sqlite3?:(?:\/\/)?(.+)$/is.exec(text)?.[1];
}

/** Undefined for text that is no server's address. `fallback` is the password for a URL that holds none. */
export function parseAddress(text: string, fallback: string | undefined): Address | undefined {
  try {
    // PostgreSQL's URL may have a user and no host, for its socket. The parser needs one.
    const url = new URL(text.replace(/^(postgres(?:ql)?:\/\/[^/?#]*@)(?=\/[^@]*$)/i, '$1localhost'));
    const [user, password] = (['username', 'password'] as const).map((part) => {
      const option = part === 'username' ? 'user' : part;
      const value = decodeURIComponent(url[part]) || url.searchParams.get(option) || undefined;
      url[part] = '';
      if (url.searchParams.has(option)) url.searchParams.delete(option);
      return value;
    });
    const kind = kindOf(url.href);
    // An @ that is left shows a password with an unescaped / or ? in it.
    if (kind && (url.hostname !== '' || kind === 'postgres') && !url.href.includes('@'))
      return { kind, url: url.href, user, password: password ?? fallback };
  } catch {
    // The parser's own error would repeat the text.
  }
  return undefined;
}

/** The server in a message. */
export function titleOf(address: Address): string {
  const { protocol, host, pathname } = new URL(address.url);
  return `${protocol}//${host}${pathname}`;
}

/** As a socket takes it: an IPv6 address has no brackets. */
export function hostOf({ hostname }: URL): string {
  return decodeURIComponent(hostname.replace(/^\[|\]$/g, ''));
}

/** The URLs that this process has been given as sources. */
const sources: string[] = [];

/** What stands for a source in a plan, which travels to workers. A server's URL becomes a number that only this process knows. */
export function sealed(name: string): string {
  const kind = kindOf(name);
  if (!kind) return name;
  const address = parseAddress(name, undefined);
  if (!address || kind === 'redis')
    throw new UsageError(
      'a database to read must be postgres://USER@HOST:PORT/DATABASE, mysql://USER@HOST:PORT/DATABASE or a SQLite file. ' +
        'Give a password in BASKETFLOW_SOURCE_PASSWORD, or percent-encode it in the URL.',
    );
  if (!sources.includes(name)) sources.push(name);
  return `${titleOf(address)}#${sources.indexOf(name)}`;
}

/** The address behind what `sealed` gave. */
export function unsealed(name: string): Address {
  const number = /#(\d+)$/.exec(name)?.[1];
  const address = number && parseAddress(sources[Number(number)] ?? '', process.env.BASKETFLOW_SOURCE_PASSWORD);
  if (!address) throw new UsageError('a database is read only as the baskets, as the users, or by readSql.');
  return address;
}

export function withoutPasswords(text: string): string {
  return text
    .replace(/(https?:\/\/[^\s?]*)\?[^\s'"]+/gi, '$1')
    .replace(/(:\/\/[^\s:/@]*:)\S*@/g, '$1***@')
    .replace(/([?&](ssl)?password=)[^\s&']+/gi, '$1***');
}
