/** What the user asked to be done to items. A saved model does it too, so nothing here may import the engine. */
import { cellText } from '../cells.js';
import { withoutPointZero } from './damage.js';

export interface Cleaning {
  readonly lookup?: ReadonlyMap<string, string>;
  readonly foldCase: boolean;
  readonly dropped: readonly string[];
}

export const NO_CLEANING: Cleaning = { foldCase: false, dropped: [] };

export function isCleaning({ lookup, foldCase, dropped }: Cleaning): boolean {
  return lookup !== undefined || foldCase || dropped.length > 0;
}

/** An item's name in the look-up table, if it has one. */
export function lookUp(item: string, { lookup }: Cleaning): string | undefined {
  return lookup?.get(item) ?? lookup?.get(withoutPointZero(item));
}

export function inCase(text: string, { foldCase }: { foldCase?: boolean }): string {
  return foldCase ? cellText(text.toLowerCase()) : text;
}

/** The items that an option names, spelled as they would be after cleaning. They are not looked up. */
export function givenItems(items: string | readonly string[] | undefined, options: { foldCase?: boolean }): string[] {
  return [...new Set([items ?? []].flat().map((item) => inCase(cellText(item), options)))];
}

/** One cleaning that does what both ask for. The second's look-up table replaces the first's. */
export function merged(first: Cleaning, second: Cleaning): Cleaning {
  const foldCase = first.foldCase || second.foldCase;
  const dropped = givenItems([...first.dropped, ...second.dropped], { foldCase });
  return { lookup: second.lookup ?? first.lookup, foldCase, dropped };
}
