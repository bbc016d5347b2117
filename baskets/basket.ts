/** A basket as a program gives it. */
import { cellText } from './cells.js';

/** An item is text. A number stands for its digits, and `null` for no item. */
export type Item = string | number | bigint | null | undefined;
export type Basket =
  readonly Item[] | ReadonlySet<Item> | { readonly id?: string | number; readonly items: readonly Item[] };

export function itemsOf(basket: Basket): string[] {
  const items: unknown = typeof basket === 'object' && basket !== null && 'items' in basket ? basket.items : basket;
  if (!Array.isArray(items) && !(items instanceof Set)) {
    throw new TypeError(
      `a basket must be an array of items, not ${typeof items === 'string' ? 'text. Split it first' : typeof items}`,
    );
  }
  const texts: string[] = [];
  for (const item of items as Iterable<unknown>) {
    const text = cellText(item);
    if (text !== '') texts.push(text);
  }
  return texts;
}
