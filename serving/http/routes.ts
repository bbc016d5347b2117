/** The routes of `serve` and `handler`. Nothing here may import Node. */
import { itemsOf } from '../../baskets/basket.js';
import { cellText } from '../../baskets/cells.js';
import type { Access } from './access.js';
import { cartInBody, cartInQuery, fieldsIn, type Cart } from './cart.js';
import { json, LIMITS, quoted, Refusal, reply, type Incoming, type Reply } from './exchange.js';
import type { Held, Served } from './held.js';
import { Metrics } from './metrics.js';
import { openApi } from './openapi.js';

/** `name` is what follows the fixed part of the path. */
type Action = (request: Incoming, name: string) => Reply | Promise<Reply>;

interface Route {
  /** A path, or the start of one and `{name}`. */
  readonly pattern: string;
  readonly actions: Readonly<Partial<Record<string, Action>>>;
  readonly needsNoToken?: boolean;
}

export class Routes {
  readonly #metrics = new Metrics();
  readonly #routes: readonly Route[] = [
    {
      pattern: '/recommend',
      actions: {
        GET: ({ query }) => this.#recommend(cartInQuery(query)),
        POST: (request) => cartInBody(request).then((cart) => this.#recommend(cart)),
      },
    },
    { pattern: '/related/{item}', actions: { GET: ({ query }, item) => this.#related(item, query) } },
    { pattern: '/customers/{id}', actions: { GET: ({ query }, id) => this.#customer(id, query) } },
    { pattern: '/health', actions: { GET: () => json(this.#health()) }, needsNoToken: true },
    {
      pattern: '/metrics',
      actions: { GET: () => reply(this.#metrics.text({ ...this.served }), 'text/plain; version=0.0.4') },
    },
    { pattern: '/openapi.json', actions: { GET: () => json(openApi()) } },
  ];
  readonly #byStart = new Map(this.#routes.map((route) => [route.pattern.replace(/\{.*/, ''), route]));

  constructor(
    private readonly served: Served,
    private readonly access: Access,
    private readonly onFault: (error: unknown) => void,
  ) {}

  /** It never rejects. */
  async answer(request: Incoming): Promise<Reply> {
    const started = performance.now();
    // A name may hold slashes, since some proxies decode %2F.
    const start = request.path.indexOf('/', 1) + 1 || request.path.length;
    const route = this.#byStart.get(request.path.slice(0, start));
    let answer: Reply;
    try {
      answer = await this.#act(request, route, request.path.slice(start));
    } catch (error) {
      if (!(error instanceof Refusal)) this.onFault(error);
      answer = (error instanceof Refusal ? error : new Refusal(500, 'the request failed. The log has the cause.'))
        .reply;
    }
    this.access.addCors(request, answer);
    this.#metrics.countRequest(route?.pattern ?? 'other', answer.status, (performance.now() - started) / 1000);
    return answer;
  }

  #act(request: Incoming, route: Route | undefined, name: string): Reply | Promise<Reply> {
    this.access.requireLocalHost(request);
    const preflight = this.access.preflight(request);
    if (preflight) return preflight;
    if (!route?.needsNoToken) this.access.requireToken(request);
    if (!route) {
      const patterns = this.#routes.map(({ pattern }) => pattern).join(', ');
      throw new Refusal(404, `${quoted(request.path)} is no route. The routes are ${patterns}.`);
    }
    const method = request.method === 'HEAD' ? 'GET' : request.method;
    const action = Object.hasOwn(route.actions, method) ? route.actions[method] : undefined;
    if (action) return action(request, name && decoded(name));
    const allow = [...Object.keys(route.actions), 'HEAD'].join(', ');
    throw new Refusal(405, `${route.pattern} takes only ${allow}.`, { allow });
  }

  #recommend({ items, options }: Cart, unknown = this.#unknownIn(items)): Reply {
    return json({ items: this.served.model.value.recommend(items, options), unknown });
  }

  #related(item: string, query: string): Reply {
    const cart = cartInQuery(query, item);
    if (cellText(item) === '' || this.#unknownIn(cart.items).length > 0)
      throw new Refusal(404, `the model does not know the item ${quoted(item)}. It is misspelt, new or too rare.`);
    return this.#recommend(cart, []);
  }

  #unknownIn(items: Cart['items']): string[] {
    const unknown = this.served.model.value.unknown(items);
    this.#metrics.countCart(new Set(itemsOf(items)).size, unknown.length);
    return unknown;
  }

  #customer(id: string, query: string): Reply {
    const { top } = fieldsIn(query, ['top']).top ? cartInQuery(query).options : { top: undefined };
    const { customers } = this.served;
    if (!customers) throw new Refusal(404, "no customers' lists are loaded. Give the server those that next wrote.");
    const rows = id.length > LIMITS.itemLength ? undefined : customers.value.get(cellText(id));
    if (!rows) throw new Refusal(404, `the customer ${quoted(id)} has no list. Ask /recommend for best sellers.`);
    const answer = json({ items: rows.slice(0, top) });
    answer.headers['cache-control'] = 'no-store';
    return answer;
  }

  /** It needs no token, so it gives no path and no cause, which may quote a file. */
  #health(): object {
    const { model, customers } = this.served;
    const { method, baskets, rules, items } = model.value;
    const stateOf = ({ modified, isStale }: Held<unknown>): object => ({
      modified: modified?.toJSON() ?? null,
      ...(isStale && {
        error: 'its file is damaged or missing, so the old one is still in use. The log has the cause.',
      }),
    });
    return {
      status: model.isStale || customers?.isStale ? 'degraded' : 'ok',
      model: { method, baskets, items: items.length, rules, ...stateOf(model) },
      ...(customers && { customers: stateOf(customers) }),
    };
  }
}

function decoded(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    throw new Refusal(400, `${quoted(name)} is not percent-encoded UTF-8. Write a percent sign as %25.`);
  }
}
