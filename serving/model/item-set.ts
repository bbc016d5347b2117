/** The items of `exclude` or `only`. A number stands for its digits, in a Set as in any other list. */
import { itemsOf, type Item } from '../../baskets/basket.js';
import { inCase, type Cleaning } from '../../baskets/clean/cleaning.js';
import type { ItemSet } from '../../pipelines/recommenders/model-method.js';

/** The names of each Set in lower case, with the elements that they were made from. */
const folded = new WeakMap<ReadonlySet<Item>, { elements: Item[]; names: Set<string> }>();

export function itemSet(given: string | Iterable<Item>, cleaning: Cleaning): ItemSet {
  const items = typeof given === 'string' ? [given] : given;
  const list = (): string[] => itemsOf([...items]).map((item) => inCase(item, cleaning));
  if (!(items instanceof Set)) return ofNames(new Set(list()));
  const set = items as ReadonlySet<Item>;
  if (!cleaning.foldCase) return { list, has: (name) => set.has(name) || holdsNumber(set, name) };
  // A shop changes its stock list in place, so the Set is compared with what it held before.
  let known = folded.get(set);
  if (!known || !holdsJust(set, known.elements))
    folded.set(set, (known = { elements: [...set], names: new Set(list()) }));
  return ofNames(known.names);
}

function ofNames(names: ReadonlySet<string>): ItemSet {
  return { has: (name) => names.has(name), list: () => [...names] };
}

function holdsNumber(set: ReadonlySet<Item>, name: string): boolean {
  return (
    (String(Number(name)) === name && set.has(Number(name))) || (/^(0|-?[1-9]\d*)$/.test(name) && set.has(BigInt(name)))
  );
}

function holdsJust(set: ReadonlySet<Item>, elements: readonly Item[]): boolean {
  let index = 0;
  for (const element of set) if (element !== elements[index++]) return false;
  return index === elements.length;
}
