/**
 * One exchange with a web server, with its redirects and retries. No message holds anything of a request but the place's name,
 * nor any text of the server's, since either may hold a secret.
 */
import http, { type IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { BasketflowError, codeOf } from '../../core/errors.js';

export interface Request {
  readonly method?: 'GET' | 'PUT' | 'POST' | 'DELETE';
  readonly query?: Readonly<Record<string, string>>;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Buffer | string;
}

export interface Target {
  readonly origin: string;
  /** With its query, and encoded. */
  readonly path: string;
  /** They go only to this origin. */
  readonly credentials: Readonly<Record<string, string>>;
}

export interface Place {
  /** What messages say cannot be done, as in "read s3://shop/orders.csv". */
  readonly doing: string;
  target(request: Request): Target;
  /** Says whether a refusal has told it where to ask instead. */
  learns?(response: IncomingMessage): boolean;
  remedy(status: number): string;
}

/** `reason` is S3's code for an error, or else the status's name. */
export class Refusal extends BasketflowError {
  constructor(
    place: Place,
    readonly status: number,
    readonly reason: string,
  ) {
    super(`cannot ${place.doing}: the server answered ${status} ${reason}. ${place.remedy(status)}.`);
  }
}

/** An answer that stopped short. */
export class BrokenAnswer extends Error {}

const MOST_RETRIES = 7;
/** A server that takes no connection is given up sooner. */
const MOST_RECONNECTS = 3;
const [FIRST_WAIT, LONGEST_WAIT] = [100, 5000];
const SILENCE_MILLISECONDS = 30_000;
const MOST_REDIRECTS = 10;
const MOST_ERROR_BYTES = 64 * 1024;
const POOL = { keepAlive: true, maxSockets: 16 };

const agents = new Map<string, http.Agent>();

/**
 * `request` is called for each attempt, and `take` for each answer that is no error. While `progress` grows, failures are
 * forgiven.
 */
export async function exchange<T>(
  place: Place,
  request: () => Request,
  take: (response: IncomingMessage) => Promise<T>,
  signal?: AbortSignal,
  progress = (): number => 0,
): Promise<T> {
  for (let [failures, reached] = [0, 0]; ; failures++) {
    try {
      return await take(await answerTo(place, request(), signal));
    } catch (error) {
      signal?.throwIfAborted();
      if (progress() > reached) [failures, reached] = [0, progress()];
      if (failures >= retriesFor(error)) throw inWords(place, error);
    }
    await sleep(Math.min(LONGEST_WAIT, FIRST_WAIT * 2 ** failures) * (0.5 + Math.random() / 2), undefined, { signal });
  }
}

function retriesFor(error: unknown): number {
  if (error instanceof Refusal) {
    const { status, reason } = error;
    return (status >= 500 && status !== 501) ||
      [408, 429].includes(status) ||
      /^(SlowDown|RequestTimeout)$/.test(reason)
      ? MOST_RETRIES
      : 0;
  }
  if (error instanceof BrokenAnswer || /^(ECONNRESET|EPIPE|ERR_STREAM_PREMATURE_CLOSE)$/.test(codeOf(error) ?? ''))
    return MOST_RETRIES;
  return /^(ECONNREFUSED|ETIMEDOUT|EAI_AGAIN|E(HOST|NET)UNREACH)$/.test(codeOf(error) ?? '') ? MOST_RECONNECTS : 0;
}

function inWords(place: Place, error: unknown): Error {
  if (error instanceof BasketflowError) return error;
  const code = codeOf(error) ?? 'the answer kept breaking off';
  const remedy = /CERT|SIGNATURE/.test(code)
    ? "If the server's certificate is your own, name it in NODE_EXTRA_CA_CERTS"
    : 'Check the address and the network';
  return new BasketflowError(`cannot ${place.doing}: the connection failed (${code}). ${remedy}.`);
}

async function answerTo(place: Place, request: Request, signal?: AbortSignal): Promise<IncomingMessage> {
  const fail = (fault: string): Error => new BasketflowError(`cannot ${place.doing}: ${fault}. Check the address.`);
  let target = place.target(request);
  for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
    const response = await send(target, request, signal);
    const [status, { location }] = [response.statusCode ?? 0, response.headers];
    if (status < 300) return response;
    const text = await textOf(response, MOST_ERROR_BYTES).catch(() => '');
    if (place.learns?.(response)) target = place.target(request);
    else if (status >= 400 || !location || (request.method ?? 'GET') !== 'GET') {
      const code = /<Code>(\w{1,40})<\/Code>/.exec(text)?.[1];
      throw new Refusal(place, status, code ?? http.STATUS_CODES[status] ?? '');
    } else {
      const from = target.origin + target.path;
      const next = URL.canParse(location, from) ? new URL(location, from) : undefined;
      if (next?.protocol !== 'https:' && !(next?.protocol === 'http:' && from.startsWith('http:')))
        throw fail('it redirects to an address that is not HTTPS');
      const credentials = next.origin === target.origin ? target.credentials : {};
      target = { origin: next.origin, path: next.pathname + next.search, credentials };
    }
  }
  throw fail(`it redirects more than ${MOST_REDIRECTS} times`);
}

async function send(
  { origin, path, credentials }: Target,
  request: Request,
  signal?: AbortSignal,
): Promise<IncomingMessage> {
  const { protocol } = new URL(origin);
  const client = protocol === 'https:' ? (await import('node:https')).default : http;
  if (!agents.has(protocol)) agents.set(protocol, new client.Agent(POOL));
  const { method, body } = request;
  const headers = { 'user-agent': 'basketflow', 'accept-encoding': 'identity', ...request.headers, ...credentials };
  return new Promise((resolve, reject) => {
    const options = { path, method, headers, signal, agent: agents.get(protocol), timeout: SILENCE_MILLISECONDS };
    const sent = client.request(origin, options, (response) => resolve(response.on('error', () => undefined)));
    sent.on('error', reject).on('timeout', () => sent.destroy(Object.assign(new Error(), { code: 'ETIMEDOUT' })));
    sent.end(body);
  });
}

export async function textOf(response: IncomingMessage, most = Infinity): Promise<string> {
  const pieces: Buffer[] = [];
  for await (const piece of response as AsyncIterable<Buffer>) {
    pieces.push(piece);
    if ((most -= piece.length) < 0) break;
  }
  return Buffer.concat(pieces).toString();
}
