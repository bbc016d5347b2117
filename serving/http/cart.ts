/** Reads and checks what a request asks of the model, from its JSON body or its query. */
import type { Item } from '../../baskets/basket.js';
import type { SuggestOptions } from '../model/model.js';
import { LIMITS, quoted, Refusal, tooLarge, type Incoming } from './exchange.js';

export const DEFAULT_TOP = 10;
/** The fields beside the cart's items. */
export const OPTIONS = ['top', 'exclude', 'only', 'fill'];
const [SHORT_BODY, MOST_MARKS] = [4096, 64];

export interface Cart {
  readonly items: readonly Item[];
  readonly options: SuggestOptions;
}

export async function cartInBody(request: Incoming): Promise<Cart> {
  if (Number(request.header('content-length')) > LIMITS.bodyBytes) throw tooLarge();
  if (request.query !== '' && Object.keys(fieldsIn(request.query, ['item', ...OPTIONS])).length > 0)
    throw new Refusal(400, 'a POST takes no query. Put every field in the body.');
  const fields = parsed(await request.body());
  if (typeof fields !== 'object' || fields === null || Array.isArray(fields))
    throw new Refusal(400, 'the body must be an object in JSON and UTF-8, such as {"items":["tea"]}.');
  for (const name in fields) if (name !== 'items') requireKnown(name, OPTIONS, 'items');
  return checked(fields as Record<string, unknown>);
}

/** With `item`, the cart is that item alone. */
export function cartInQuery(query: string, item?: string): Cart {
  const fields = fieldsIn(query, item === undefined ? ['item', ...OPTIONS] : OPTIONS);
  const [top, fill] = [single(fields.top), single(fields.fill)];
  return checked({
    items: item === undefined ? (fields.item ?? []) : [item],
    exclude: fields.exclude,
    only: fields.only,
    top,
    fill: fill === 0 || fill === 1 ? fill === 1 : fill,
  });
}

/** PHP and Rails write a list as `item[0]` or `item[]`. jQuery adds `_` to defeat caches. */
export function fieldsIn(query: string, known: readonly string[]): Partial<Record<string, string[]>> {
  const fields: Partial<Record<string, string[]>> = {};
  for (const [key, value] of new URLSearchParams(query)) {
    const name = key.endsWith(']') ? key.replace(/\[\d*\]$/, '') : key;
    if (name === '_') continue;
    requireKnown(name, known);
    (fields[name] ??= []).push(value);
  }
  return fields;
}

function requireKnown(name: string, known: readonly string[], ...others: string[]): void {
  if (!known.includes(name))
    throw new Refusal(
      400,
      `${quoted(name)} is not a field of this route. It takes ${[...others, ...known].join(', ')}.`,
    );
}

/** A whole number or a truth value. Anything else stays as it is, and fails its check. */
function single(values: string[] | undefined): unknown {
  if (values?.length !== 1) return values;
  if (/^\d+$/.test(values[0])) return Number(values[0]);
  return /^(true|false)$/i.test(values[0]) ? /^t/i.test(values[0]) : values;
}

let decoder: { decode(bytes: Uint8Array): string } | undefined;

function parsed(bytes: Uint8Array): unknown {
  try {
    const text = (decoder ??= new TextDecoder('utf-8', { fatal: true })).decode(bytes);
    return text.length < SHORT_BODY || isFlat(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether JSON has no more objects, lists and fields than a cart might. A megabyte of them would parse to thirty megabytes. */
function isFlat(text: string): boolean {
  let [marks, isInString] = [0, false];
  for (let at = 0; at < text.length && marks <= MOST_MARKS; at++) {
    const character = text[at];
    if (character === '\\') at++;
    else if (character === '"') isInString = !isInString;
    else if (!isInString && (character === '{' || character === '[' || character === ':')) marks++;
  }
  return marks <= MOST_MARKS;
}

/** A null is as good as a field that is left out. */
function checked({ items, top, exclude, only, fill }: Record<string, unknown>): Cart {
  const cart = listOf('items', items);
  if (cart.length > LIMITS.cartItems)
    throw new Refusal(413, `the cart has ${cart.length} items, and the limit is ${LIMITS.cartItems}. Send the latest.`);
  [top, fill] = [top ?? DEFAULT_TOP, fill ?? false];
  if (typeof top !== 'number' || !Number.isInteger(top) || top < 1 || top > LIMITS.top)
    throw new Refusal(400, `top must be one whole number from 1 to ${LIMITS.top}.`);
  if (typeof fill !== 'boolean') throw new Refusal(400, 'fill must be true or false.');
  const options = {
    top,
    fill,
    exclude: exclude === undefined || exclude === null ? undefined : listOf('exclude', exclude),
    only: only === undefined || only === null ? undefined : listOf('only', only),
  };
  return { items: cart, options };
}

function listOf(name: string, value: unknown): Item[] {
  if (!Array.isArray(value)) throw new Refusal(400, `${name} must be a list of items, such as ["tea","honey"].`);
  for (const item of value as unknown[]) {
    // Composing accents takes quadratic time, on a text that is made of them.
    if (typeof item === 'string' && item.length > LIMITS.itemLength)
      throw new Refusal(413, `an item is over the limit of ${LIMITS.itemLength} characters. Send its name or its id.`);
    if (typeof item === 'string' || item === null || Number.isSafeInteger(item)) continue;
    throw new Refusal(
      400,
      typeof item === 'number'
        ? `${name} holds a fraction or a long number, which JSON may have changed. Send it as text.`
        : `${name} must hold only texts and whole numbers.`,
    );
  }
  return value as Item[];
}
