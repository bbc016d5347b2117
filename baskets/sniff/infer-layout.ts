/**
 * Decides a table's layout from its first rows and the user's options. It scores the candidates and takes a clear winner.
 * Otherwise it names the two best and the options of each, since a table mined the wrong way gives a plausible wrong answer.
 */
import { UsageError } from '../../operators/core/errors.js';
import { advice } from '../account/advice.js';
import type { Layout } from '../layout.js';
import type { ReadOptions } from '../options.js';
import { namedCandidates, SCORE, unnamedCandidates } from './candidates.js';
import { isNamed } from './column-names.js';
import type { Table } from './flagged-table.js';
import { withFoundRoles } from './found-roles.js';
import { inspect } from './inspect.js';
import { layoutOverTime } from './over-time.js';
import { plainItem, rowPerItem } from './row-per-item.js';
import { isClear, ranked, type Candidate } from './scores.js';
import { Shapes } from './shapes.js';

export function inferLayout(sample: Table, options: ReadOptions): Layout {
  if (options.overTime) return layoutOverTime(sample, options, inferLayout);
  if (options.findsRoles)
    return withFoundRoles(sample, options, inferLayout(sample, { ...options, findsRoles: false }));
  const table = new Shapes(sample, options);
  const [best, next] = ranked(candidatesFor(table));
  const layout = (isClear(best, next) ? best.layout?.() : undefined) ?? refuse(table, [best, next]);
  const fields = layout.item !== undefined && layout.item >= 0 ? table.fieldsIn(layout.item) : [];
  if (fields.length > 0) {
    const likeliest = fields.find((field) => isNamed(field.slice(field.lastIndexOf('.') + 1), 'item')) ?? fields[0];
    table.refuse('has objects in place of items', `Name the field to take, as in ${advice('itemColumn', likeliest)}`);
  }
  const byRow = layout.values ? 'valueColumn' : layout.category !== undefined && 'across';
  if (byRow && (layout.kind !== 'events' || layout.list !== undefined))
    throw new UsageError(`\`${byRow}\` needs a table with a row per item, and ${sample.name} is none. Leave it out.`);
  return inspect(table, layout);
}

function candidatesFor(table: Shapes): Candidate[] {
  const { layout, window } = table.options;
  const item = layout === 'list' ? plainItem(table, table.others) : undefined;
  const asked = {
    basket: (): Layout => table.row(),
    onehot: (): Layout => table.marks(false),
    categorical: (): Layout => table.marks(true),
    list: item === undefined ? undefined : (): Layout => table.list(item),
  };
  if (layout === 'long' || window !== undefined) return rowPerItem(table, SCORE.orders, SCORE.suggested);
  if (layout) return [{ score: 1, layout: asked[layout] }];
  return table.table.names.length > 0 || table.item !== undefined ? namedCandidates(table) : unnamedCandidates(table);
}

function refuse(table: Shapes, best: readonly (Candidate | undefined)[]): never {
  const readings = best.flatMap((each) => (each?.flags ? `For ${each.what}, add ${each.flags}` : []));
  const unknown = `is a table, and its ${table.keys.length > 0 || table.options.layout === 'list' ? 'item' : 'order ID'} column could not be identified`;
  const doubt = best.find((each) => each?.doubt)?.doubt ?? unknown;
  const byHand = [
    "Name the basket's key with `basketColumn` (it takes several columns too), and the items with `itemColumn`",
    'If each row is a basket, set `layout`',
  ];
  return table.refuse(doubt, [...readings, ...(doubt.startsWith('is a table') ? byHand : [])].join('. '));
}
