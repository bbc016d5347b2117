/** The routes as a function from a `Request` to a `Response`. */
import { UsageError } from '../../operators/core/error-types.js';
import { warnOfNames } from '../../operators/core/option-names.js';
import type { Model } from '../model/model.js';
import { Access, type AccessOptions } from './access.js';
import { BodyBytes, cutShort, LIMITS, Refusal, tooSlow } from './exchange.js';
import type { CustomerRows } from './held.js';
import { Routes } from './routes.js';

export interface HandlerOptions extends AccessOptions {
  /** Where the routes are mounted, such as `/api/shop`, if the framework does not take that off the URL. */
  basePath?: string;
  /** The rows for `/customers/ID`, by customer. */
  customers?: CustomerRows;
  /** When the model was trained, for its age in `/health` and `/metrics`. */
  modified?: Date;
}

/** The routes of `serve`, to mount in Hono, Next.js, Deno or an edge worker. */
export function handler(model: Model, options: HandlerOptions = {}): (request: Request) => Promise<Response> {
  const { basePath = '', customers, modified } = warnOfNames(options);
  if (typeof (model as Partial<Model> | undefined)?.unknown !== 'function')
    throw new UsageError('handler takes a model that parseModel or loadModel gave.');
  if (customers && typeof customers.get !== 'function')
    throw new UsageError('`customers` must be a Map from each customer to their rows.');
  const served = { model: { value: model, modified }, customers: customers && { value: customers } };
  const routes = new Routes(served, new Access(options), (error) => console.error(error));
  const base = `/${basePath}/`.replace(/\/+/g, '/');
  return async (request) => {
    const { pathname, search } = new URL(request.url);
    const { status, headers, body } = await routes.answer({
      method: request.method,
      path: pathname.startsWith(base) ? pathname.slice(base.length - 1) : pathname,
      query: search.slice(1),
      header: (name) => request.headers.get(name),
      body: () => bodyOf(request),
    });
    return new Response(request.method === 'HEAD' || body === '' ? null : body, { status, headers });
  };
}

async function bodyOf({ body }: Request): Promise<Uint8Array> {
  if (!body) return new Uint8Array();
  const reader = (body as ReadableStream<Uint8Array>).getReader();
  const stop = (): void => void reader.cancel().catch(() => undefined);
  const whole = new BodyBytes();
  let isLate = false;
  const timer = setTimeout(() => ((isLate = true), stop()), 1000 * LIMITS.seconds);
  try {
    for (let part; !(part = await reader.read()).done;) whole.add(part.value);
  } catch (error) {
    stop();
    throw error instanceof Refusal ? error : cutShort();
  } finally {
    clearTimeout(timer);
  }
  if (isLate) throw tooSlow();
  return whole.bytes;
}
