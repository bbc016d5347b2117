/** The data that the file holds. A product is its place in `products`. */
import type { PageData } from '../report.js';

export const data = JSON.parse(document.getElementById('data')?.textContent ?? '') as PageData;

const ranks = new Map(data.products.map(({ name }, rank) => [name, rank]));

export const nameOf = (product: number): string => data.products[product].name;

/** Those of the names that the page knows. */
export function productsNamed(names: readonly string[]): number[] {
  return names.flatMap((name) => ranks.get(name) ?? []);
}
