/** A request and its reply, as the routes see them. `handler.ts` and `listener.ts` make them from a platform's own. */

/** `docs/server.md` states these. */
export const LIMITS = { bodyBytes: 2 ** 20, cartItems: 2000, itemLength: 1000, top: 500, seconds: 10 };

export interface Incoming {
  readonly method: string;
  /** Still percent-encoded, like the query, which comes without its question mark. */
  readonly path: string;
  readonly query: string;
  header(name: 'authorization' | 'origin' | 'host' | 'content-length'): string | null | undefined;
  /** Rejects with a `Refusal` for a body that is too large, too slow or cut short. */
  body(): Promise<Uint8Array>;
}

export interface Reply {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string;
}

export function reply(body: string, type: string, status = 200): Reply {
  return { status, headers: { 'content-type': `${type}; charset=utf-8`, 'x-content-type-options': 'nosniff' }, body };
}

export function json(value: unknown, status = 200): Reply {
  return reply(`${JSON.stringify(value)}\n`, 'application/json', status);
}

/** Thrown to answer with `{ error }`. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    private readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }

  get reply(): Reply {
    const own = json({ error: this.message }, this.status);
    Object.assign(own.headers, this.headers);
    return own;
  }
}

export const tooLarge = (): Refusal =>
  new Refusal(413, `the body is over the limit of ${LIMITS.bodyBytes} bytes. Send a shorter list.`);

export const tooSlow = (): Refusal =>
  new Refusal(408, `the request took over ${LIMITS.seconds} seconds to arrive. Send it again.`);

export const cutShort = (): Refusal => new Refusal(400, 'the body was cut short. Send it again.');

/** Joins a body's chunks as they come. A list of them would take a hundred times the limit, if each were a byte. */
export class BodyBytes {
  #room: Uint8Array | undefined;
  length = 0;

  add(chunk: Uint8Array): void {
    const end = this.length + chunk.length;
    if (end > LIMITS.bodyBytes) throw tooLarge();
    if (!this.#room) this.#room = chunk;
    else {
      if (end > this.#room.length) {
        const larger = new Uint8Array(Math.min(2 * end, LIMITS.bodyBytes));
        larger.set(this.bytes);
        this.#room = larger;
      }
      this.#room.set(chunk, this.length);
    }
    this.length = end;
  }

  get bytes(): Uint8Array {
    return this.#room?.length === this.length ? this.#room : (this.#room?.subarray(0, this.length) ?? new Uint8Array());
  }
}

/** A user's text in a message, as a JSON string of a bounded length. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 100 ? `${text.slice(0, 100)}…` : text);
}
