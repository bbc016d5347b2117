/**
 * The routes on `node:http`. It makes no `Request` or `Response`, which in Node cost more than the answer does.
 *
 * Memory is bounded: a connection has one request under way, and all large bodies and replies share one allowance.
 */
import http from 'node:http';
import type { Socket } from 'node:net';
import { codeOf } from '../../operators/core/errors.js';
import { BodyBytes, cutShort, LIMITS, Refusal, tooSlow, type Incoming, type Reply } from './exchange.js';
import type { Routes } from './routes.js';

/** `docs/server.md` states these. */
const MOST = { connections: 4096, headerBytes: 64 * 1024, pipelined: 64, heldBytes: 32 * 2 ** 20 };
/** A body or a reply up to this size is outside the allowance, so ordinary carts are never refused for it. */
const SMALL_BYTES = 16 * 1024;
/** The replies of so many requests are made before any is sent. */
const BATCH = 16;
/** Longer than a load balancer keeps an idle connection, so that it never sends on one that is being closed. */
const IDLE_SECONDS = 75;

const busy = (): Refusal =>
  new Refusal(413, 'too many large requests are under way. Send it again in a moment.', { 'retry-after': '1' });

export class Listener {
  readonly server: http.Server;
  /** By connection, its requests that wait for an earlier one. */
  readonly #waiting = new Map<Socket, number>();
  readonly #ready: [http.IncomingMessage, http.ServerResponse][] = [];
  #heldBytes = 0;

  constructor(private readonly routes: Routes) {
    const limit = 1000 * LIMITS.seconds;
    const options = {
      headersTimeout: limit,
      requestTimeout: limit,
      connectionsCheckingInterval: 1000,
      keepAliveTimeout: 1000 * IDLE_SECONDS,
      maxHeaderSize: MOST.headerBytes,
    };
    this.server = http.createServer(options, (request, response) => this.#accept(request, response));
    this.server.maxConnections = MOST.connections;
    // A client that does not read its reply.
    this.server.timeout = 2 * limit;
    this.server.on('clientError', refuseConnection).on('connection', (socket: Socket) => {
      this.#waiting.set(socket, 0);
      socket.on('close', () => this.#waiting.delete(socket));
    });
  }

  /** Finishes the requests under way. A client gets as long as it would have had. */
  close(): Promise<void> {
    const [{ server }, end] = [this, performance.now() + 1000 * LIMITS.seconds];
    const sweep = setInterval(() => {
      server.closeIdleConnections();
      for (const socket of this.#waiting.keys())
        if (socket.bytesRead === 0 || performance.now() > end) socket.destroy();
    }, 100);
    return new Promise((resolve) => server.close(() => resolve(clearInterval(sweep))));
  }

  #accept(request: http.IncomingMessage, response: http.ServerResponse): void {
    if (response.socket) return this.#enqueue(request, response);
    const { socket } = request;
    const waiting = this.#waiting.get(socket) ?? Infinity;
    if (waiting >= MOST.pipelined) return void socket.destroy();
    this.#waiting.set(socket, waiting + 1);
    response.once('socket', () => {
      if (this.#waiting.has(socket)) this.#waiting.set(socket, (this.#waiting.get(socket) as number) - 1);
      this.#enqueue(request, response);
    });
  }

  /** The requests of one turn of the event loop go through each step together, which keeps its code in the processor's cache. */
  #enqueue(request: http.IncomingMessage, response: http.ServerResponse): void {
    if (this.#ready.push([request, response]) === 1) setImmediate(() => this.#answerReady());
  }

  #answerReady(): void {
    for (const exchange of this.#ready.splice(0, BATCH)) this.#answer(...exchange);
    if (this.#ready.length > 0) setImmediate(() => this.#answerReady());
  }

  #answer(request: http.IncomingMessage, response: http.ServerResponse): void {
    const target = targetOf(request.url ?? '');
    const mark = target.indexOf('?');
    const incoming: Incoming = {
      method: request.method ?? '',
      path: mark < 0 ? target : target.slice(0, mark),
      query: mark < 0 ? '' : target.slice(mark + 1),
      header: (name) => request.headers[name],
      body: () => this.#bodyOf(request),
    };
    this.routes
      .answer(incoming)
      .then((reply) => this.#send(reply, request, response))
      .catch(() => response.destroy());
  }

  #bodyOf(request: http.IncomingMessage): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      const body = new BodyBytes();
      let held = 0;
      const settle = (fault?: Error): void => {
        request.off('data', add).off('end', settle).off('close', close);
        this.#heldBytes -= held;
        if (fault) reject(fault);
        else resolve(body.bytes);
      };
      const close = (): void => settle(cutShort());
      const add = (chunk: Buffer): void => {
        try {
          body.add(chunk);
          if (body.length <= SMALL_BYTES) return;
          this.#heldBytes += body.length - held;
          held = body.length;
          if (this.#heldBytes > MOST.heldBytes) throw busy();
        } catch (refusal) {
          settle(refusal as Refusal);
        }
      };
      request.on('data', add).on('end', settle).on('close', close);
    });
  }

  #send(reply: Reply, request: http.IncomingMessage, response: http.ServerResponse): void {
    if (request.socket.destroyed) return;
    const size = Buffer.byteLength(reply.body);
    const isLarge = size > SMALL_BYTES;
    if (isLarge && this.#heldBytes > MOST.heldBytes) return this.#send(busy().reply, request, response);
    if (size > 0) reply.headers['content-length'] = String(size);
    if (!this.server.listening) reply.headers.connection = 'close';
    response.writeHead(reply.status, reply.headers);
    const hasBody = 'content-length' in request.headers || 'transfer-encoding' in request.headers;
    if (!isLarge && (request.complete || !hasBody)) return void response.end(reply.body);
    if (isLarge) {
      this.#heldBytes += size;
      response.once('close', () => (this.#heldBytes -= size));
    }
    // Ending may close the connection. That would lose a reply that is not yet sent, or one to a client that is still sending.
    request.resume();
    response.write(reply.body, () => (request.complete ? response.end() : request.once('end', () => response.end())));
  }
}

/** The path and the query. A proxy may send a whole URL. curl sends UTF-8 as it is, which early releases of Node 20 read as Latin-1. */
function targetOf(url: string): string {
  const target = url.startsWith('/') ? url : url.replace(/^https?:\/\/[^/]*/i, '');
  return target.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
}

/** Answers a request that Node could not read. */
function refuseConnection(error: Error, socket: Socket): void {
  const refusals: Partial<Record<string, () => Refusal>> = {
    ERR_HTTP_REQUEST_TIMEOUT: tooSlow,
    HPE_HEADER_OVERFLOW: () =>
      new Refusal(
        413,
        `the URL and the headers are over the limit of ${MOST.headerBytes} bytes. Send a long cart by POST.`,
      ),
  };
  const { status, headers, body } = (
    refusals[codeOf(error) ?? '']?.() ?? new Refusal(400, 'the request is not valid HTTP. Percent-encode the URL.')
  ).reply;
  const all = { ...headers, 'content-length': Buffer.byteLength(body), connection: 'close' };
  const head = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  if (socket.writable && socket.writableLength === 0)
    socket.write(`HTTP/1.1 ${status} ${http.STATUS_CODES[status]}\r\n${head.join('')}\r\n${body}`);
  socket.destroy();
}
