/** From an item as it was read to the name that is mined. Callers ask once for each distinct text. */
import type { Tally } from '../account/tally.js';
import { cellText } from '../cells.js';
import type { Layout } from '../layout.js';
import { listOf, type InputOptions } from '../options.js';
import { hasPointZero, isRounded, meansNoValue, rounded, withoutPointZero } from './damage.js';
import { withoutQuantity } from './quantities.js';

/** What the user asked to be done to items, with the look-up table read. */
export interface Cleaning {
  readonly lookup?: ReadonlyMap<string, string>;
  readonly foldCase: boolean;
  readonly dropped: readonly string[];
}

/** An item that a flag names, as it would come out of the cleaning of case and spelling. */
export function givenItems(items: string | readonly string[] | undefined, { foldCase }: InputOptions): string[] {
  return [...new Set(listOf(items).map((item) => (foldCase ? folded(cellText(item)) : cellText(item))))];
}

function folded(text: string): string {
  return cellText(text.toLowerCase());
}

/** In place of a name: a cell that only fills up its row, and an item that `--drop-item` names. */
export const NO_ITEM = Symbol('no item');
export const DROPPED = Symbol('dropped');
export type ItemName = string | typeof NO_ITEM | typeof DROPPED;

export class ItemNames {
  readonly #dropped: Set<string>;

  constructor(
    private readonly layout: Layout,
    private readonly cleaning: Cleaning,
    private readonly tally: Tally,
  ) {
    this.#dropped = new Set(cleaning.dropped);
  }

  /** Whether the user's flags name this very text. */
  knows(text: string): boolean {
    const { lookup, foldCase } = this.cleaning;
    return lookup?.has(text) === true || this.#dropped.has(foldCase ? folded(text) : text);
  }

  nameOf(text: string): ItemName {
    const { layout, tally } = this;
    const { lookup, foldCase } = this.cleaning;
    let name = cellText(text);
    if (layout.quantities) name = withoutQuantity(name, layout.quantities);
    if (name === '' || name === layout.padding) return NO_ITEM;
    if (layout.pointZero?.items === 'trim') name = withoutPointZero(name);
    const listed = lookup?.get(name) ?? lookup?.get(withoutPointZero(name));
    const cleaned = foldCase ? folded(listed ?? name) : (listed ?? name);
    if (this.#dropped.has(cleaned)) {
      tally.note('dropped item', cleaned);
      return DROPPED;
    }
    if (listed !== undefined) {
      tally.add('listed');
      return cleaned;
    }
    if (lookup) tally.note('unlisted', name);
    if (isRounded(name)) throw rounded('item', name);
    if (meansNoValue(name)) tally.note('no value', name);
    if (layout.pointZero?.items === 'warn' && hasPointZero(name)) tally.note('point zero', name);
    return cleaned;
  }
}

/** A key's cell as it is compared. It throws for one that has lost its digits. */
export function keyOf(cell: unknown, column: number, layout: Layout, tally?: Tally): string {
  const text = cellText(cell);
  if (isRounded(text)) throw rounded('key', text);
  if (meansNoValue(text)) return layout.numberedKeys?.includes(column) ? '' : text;
  if (!layout.pointZero?.keys || !hasPointZero(text)) return text;
  if (layout.pointZero.keys === 'trim') return withoutPointZero(text);
  tally?.note('point zero', text);
  return text;
}
