/** Who may call the routes: the bearer token, the origins of pages, and the Host of a server on loopback. */
import { UsageError } from '../../operators/core/error-types.js';
import { Refusal, type Incoming, type Reply } from './exchange.js';

export interface AccessOptions {
  /** Every route but `/health` then needs the header `Authorization: Bearer TOKEN`. */
  token?: string;
  /** The origins whose pages may call the routes, such as `https://shop.example`, or `*` for all. Default: none. */
  cors?: string | readonly string[];
}

const LOCAL_HOST = /^(([\w-]+\.)*localhost\.?|127(\.\d{1,3}){3}|\[::1\]|\[::ffff:7f[\da-f:]+\])$/;

export class Access {
  readonly #token: string | undefined;
  readonly #origins: readonly string[];

  /** With `localName`, the Host must be that name or one of loopback, so that a web page cannot rebind its own name to the server. */
  constructor(
    { token, cors = [] }: AccessOptions,
    private readonly localName?: string,
  ) {
    if (token !== undefined && !(typeof token === 'string' && /^[!-~]([ -~]*[!-~])?$/.test(token.trim())))
      throw new UsageError(
        'the token must be text in printable ASCII, and not empty. Make one with: openssl rand -hex 24',
      );
    this.#token = token?.trim();
    this.#origins = [cors].flat().map(originOf);
  }

  requireLocalHost(request: Incoming): void {
    if (this.localName === undefined) return;
    const name = request.header('host')?.toLowerCase().replace(/:\d*$/, '') ?? this.localName;
    if (name !== this.localName && !LOCAL_HOST.test(name))
      throw new Refusal(
        400,
        'the Host is not local, and the server has no token. Call localhost, or set BASKETFLOW_TOKEN.',
      );
  }

  requireToken(request: Incoming): void {
    if (this.#token === undefined) return;
    const [, given = ''] = /^bearer +(.*)/i.exec(request.header('authorization') ?? '') ?? [];
    if (!isEqualInConstantTime(given, this.#token))
      throw new Refusal(401, 'the token is missing or wrong. Send it as Authorization: Bearer TOKEN.', {
        'www-authenticate': 'Bearer',
      });
  }

  /** A browser asks this before it sends a token, so it needs none. */
  preflight(request: Incoming): Reply | undefined {
    if (request.method !== 'OPTIONS' || !this.#allowedOrigin(request)) return undefined;
    const headers = {
      'access-control-allow-methods': 'GET, POST',
      'access-control-allow-headers': 'authorization, content-type',
      'access-control-max-age': '7200',
    };
    return { status: 204, headers, body: '' };
  }

  addCors(request: Incoming, { headers }: Reply): void {
    if (this.#origins.length === 0) return;
    const origin = this.#allowedOrigin(request);
    headers.vary = 'origin';
    if (origin) headers['access-control-allow-origin'] = origin;
  }

  #allowedOrigin(request: Incoming): string | undefined {
    const origin = request.header('origin');
    return this.#origins.find((each) => each === '*' || each === origin);
  }
}

/** As a browser would send it. */
function originOf(text: string): string {
  if (text === '*') return text;
  try {
    if (/^[a-z][\w+.-]*:\/\/[^/?#*@,\s]+\/?$/i.test(text)) return `${new URL(text).protocol}//${new URL(text).host}`;
  } catch {
    // Refused below.
  }
  throw new UsageError(`\`cors\` must be an origin such as https://shop.example, or *, not "${text}".`);
}

/** Its time depends only on the length of `given`. */
function isEqualInConstantTime(given: string, token: string): boolean {
  let difference = given.length ^ token.length;
  for (let at = 0; at < given.length; at++) difference |= given.charCodeAt(at) ^ token.charCodeAt(at % token.length);
  return difference === 0;
}
