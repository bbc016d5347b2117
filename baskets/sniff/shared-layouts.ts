/** The parts of one export have the same columns, and get one layout, inferred from the first rows of several. */
import type { FilePlan } from '../file-plan.js';
import { nameOf, type Layout } from '../layout.js';
import type { InputOptions } from '../options.js';
import type { Table } from './flagged-table.js';
import { inferLayout } from './infer-layout.js';

/** Further parts are not looked at once there are this many rows, or cells. */
const ENOUGH_ROWS = 900;
const ENOUGH_CELLS = 50_000;

interface Pool {
  readonly rows: Table['rows'];
  readonly parts: readonly number[];
  readonly layout: Layout;
}

export class SharedLayouts {
  readonly #pools = new Map<string, Pool>();
  readonly #keys = new Map<Layout, string>();

  /** The layout so far. `first` is the first file of the input, which may have other columns. */
  infer(table: Omit<Table, 'rows'>, sample: () => Table['rows'], options: InputOptions, first?: FilePlan): Layout {
    if (table.names.length === 0) return inferLayout({ ...table, rows: sample() }, following(first, table, options));
    const key = keyOf(table, options);
    const pool = this.#pools.get(key);
    const held = pool?.rows ?? [];
    if (pool && this.isSettled(table, options)) return pool.layout;
    const rows = [...held, ...sample()];
    const parts = rows.map((_, row) => pool?.parts[row] ?? held.length);
    const isLikeFirst = first !== undefined && this.#keys.get(first.layout) === key;
    const layout = inferLayout({ ...table, rows, parts }, isLikeFirst ? options : following(first, table, options));
    this.#pools.set(key, { rows, parts, layout });
    this.#keys.set(layout, key);
    return layout;
  }

  /** Whether `infer` has no use for a sample. */
  isSettled(table: Omit<Table, 'rows'>, options: InputOptions): boolean {
    const rows = this.#pools.get(keyOf(table, options))?.rows.length ?? 0;
    return rows >= ENOUGH_ROWS || rows * table.names.length >= ENOUGH_CELLS;
  }

  /** What an earlier layout has become. */
  latest(layout: Layout): Layout {
    return this.#pools.get(this.#keys.get(layout) ?? '')?.layout ?? layout;
  }
}

function keyOf({ names, header, typed, folders }: Omit<Table, 'rows'>, options: InputOptions): string {
  return JSON.stringify([names, header, typed, [...folders.keys()], { ...options, sheet: undefined }]);
}

/** A file with other columns than the first still spells its dates and its lists as that one does. */
function following(first: FilePlan | undefined, { names }: Pick<Table, 'names'>, options: InputOptions): InputOptions {
  if (!first) return options;
  const { time, segment, item, list } = first.layout;
  const hasItsItems = item !== undefined && names.includes(nameOf(first.layout, item));
  return {
    ...options,
    dateOrder: options.dateOrder ?? time?.order ?? (segment && 'part' in segment ? segment.order : undefined),
    listSeparator: options.listSeparator ?? (hasItsItems ? list : undefined),
  };
}
