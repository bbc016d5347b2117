/** The routes in OpenAPI 3.1. `test/serving/http/routes.test.js` holds real replies to it. */
import { DEFAULT_TOP } from './cart.js';
import { LIMITS } from './exchange.js';

const ERRORS = {
  400: 'A malformed request',
  401: 'The token is missing or wrong',
  404: 'Unknown',
  408: 'The body came too slowly',
  413: 'The body, the cart or an item is too large',
};

const typed = (...types: string[]): object => ({ type: types.length === 1 ? types[0] : types });
const list = (items: object, more?: object): object => ({ type: 'array', items, ...more });
const named = (name: string): object => ({ $ref: `#/components/schemas/${name}` });
const asJson = (schema: object): object => ({ 'application/json': { schema } });

function record(required: Record<string, object>, optional?: Record<string, object>): object {
  const properties = { ...required, ...optional };
  return { type: 'object', properties, required: Object.keys(required), additionalProperties: false };
}

function operation(
  operationId: string,
  summary: string,
  content: object,
  errors: (keyof typeof ERRORS)[],
  more?: object,
): object {
  const refusals = errors.map(
    (status) => [status, { description: ERRORS[status], content: asJson(named('Error')) }] as const,
  );
  return {
    operationId,
    summary,
    responses: { 200: { description: summary, content }, ...Object.fromEntries(refusals) },
    ...more,
  };
}

function parameters(place: 'path' | 'query', schemas: Record<string, object>): object[] {
  return Object.entries(schemas).map(([name, schema]) => ({ name, in: place, required: place === 'path', schema }));
}

function schemas(): Record<string, object> {
  const [text, number, integer] = ['string', 'number', 'integer'].map((type) => typed(type));
  const file = { modified: { ...typed('string', 'null'), description: 'When its file was written' } };
  return {
    Suggestions: record({ items: list(named('Suggestion')), unknown: list(text) }),
    Suggestion: record(
      { item: text, popular: typed('boolean'), rule: { oneOf: [named('Rule'), typed('null')] } },
      { score: number, base: number, because: list(record({ item: text, weight: number })) },
    ),
    Rule: record({
      antecedent: list(text),
      consequent: list(text),
      count: integer,
      support: number,
      confidence: number,
      lift: number,
    }),
    NextItems: record({ items: list(named('NextItem')) }),
    NextItem: record({
      customer: text,
      rank: integer,
      item: text,
      chance: number,
      timesBought: integer,
      lastBought: typed('string', 'null'),
      usualGap: typed('number', 'null'),
    }),
    Health: record(
      {
        status: { ...text, enum: ['ok', 'degraded'] },
        model: record({ method: text, baskets: integer, items: integer, rules: integer, ...file }, { error: text }),
      },
      { customers: record(file, { error: text }) },
    ),
    Error: record({ error: text }),
  };
}

export function openApi(): object {
  const [text, item] = [typed('string'), typed('string', 'integer', 'null')];
  const top = { type: 'integer', minimum: 1, maximum: LIMITS.top };
  const optionsOf = (each: object): Record<string, object> => ({
    top: { ...top, default: DEFAULT_TOP },
    exclude: list(each, { description: 'Items never to give' }),
    only: list(each, { description: 'The only items to give' }),
    fill: { type: 'boolean', description: 'Fill a list of rules up with best sellers' },
  });
  const [suggestions, most] = [asJson(named('Suggestions')), { maxItems: LIMITS.cartItems }];
  return {
    openapi: '3.1.0',
    info: { title: 'basketflow', version: '1' },
    servers: [{ url: '.' }],
    security: [{ token: [] }, {}],
    paths: {
      '/recommend': {
        get: operation('recommendByQuery', 'The best items for a cart', suggestions, [400, 401, 413], {
          parameters: parameters('query', { item: list(text, most), ...optionsOf(text) }),
        }),
        post: operation('recommend', 'The best items for a cart', suggestions, [400, 401, 408, 413], {
          requestBody: { required: true, content: asJson(record({ items: list(item, most) }, optionsOf(item))) },
        }),
      },
      '/related/{item}': {
        get: operation('related', "The best items for an item's page", suggestions, [400, 401, 404, 413], {
          parameters: [...parameters('path', { item: text }), ...parameters('query', optionsOf(text))],
        }),
      },
      '/customers/{id}': {
        get: operation(
          'customer',
          "The items of a customer's next order",
          asJson(named('NextItems')),
          [400, 401, 404],
          {
            parameters: [...parameters('path', { id: text }), ...parameters('query', { top })],
          },
        ),
      },
      '/health': { get: operation('health', 'The model in use', asJson(named('Health')), [], { security: [] }) },
      '/metrics': { get: operation('metrics', 'Figures for Prometheus', { 'text/plain': { schema: text } }, [401]) },
      '/openapi.json': { get: operation('openapi', 'This description', asJson(typed('object')), [401]) },
    },
    components: { schemas: schemas(), securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
  };
}
