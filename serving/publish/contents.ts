/** What each kind of table holds. */
import { givenItems } from '../../baskets/clean/item-names.js';
import type { InputOptions } from '../../baskets/options.js';
import { usersFrom, type BasketSource } from '../../baskets/source.js';
import { Blender } from '../../mining/blend/blender.js';
import { MOST_TARGETS, UNIT } from '../../mining/blend/recipe.js';
import type { Dataset } from '../../operators/core/dataset.js';
import type { RunOptions } from '../../operators/core/engine.js';
import type { RelatedItem } from '../../pipelines/pairs.js';
import type { Recommendation, ServeOptions } from '../../pipelines/recommend.js';
import type { MergedRule } from '../../pipelines/rules.js';
import type { BlendRecommendation } from '../../pipelines/steps/blend-users.js';
import { readModel, vocabularyIn } from '../model/format.js';
import { recommendFromModel } from '../model/train.js';
import type { Entry, Listing, Table } from './store.js';

const DEFAULT_LIST = 10;
const RULE_FIGURES = { confidence: 'DOUBLE', lift: 'DOUBLE', count: 'INT' } as const;

export const SHAPES = {
  related: { key: 'item', target: 'related', figures: RULE_FIGURES },
  rules: { key: 'antecedent', target: 'consequent', figures: RULE_FIGURES },
  blend: { key: 'item', target: 'related', figures: { weight: 'DOUBLE', base: 'DOUBLE' } },
  users: { key: 'user', target: 'item', figures: { score: 'DOUBLE' } },
} satisfies Record<string, Omit<Table, 'name'>>;

/** An item's rows come one after another, but a batch may end among them. */
export async function* minedListings(
  rows: Dataset<RelatedItem | MergedRule>,
  top: number | undefined,
  run: RunOptions,
): AsyncGenerator<Listing> {
  let open: Listing | undefined;
  for await (const batch of rows.batches(run)) {
    for (const row of batch) {
      const key = 'item' in row ? row.item : JSON.stringify(row.antecedent);
      if (open && open.key !== key) yield open;
      if (open?.key !== key) open = { key, entries: [] };
      for (const entry of 'item' in row ? [row] : row.consequents.slice(0, top))
        open.entries.push([
          'related' in entry ? entry.related : entry.items,
          entry.confidence,
          entry.lift,
          entry.count,
        ]);
    }
  }
  if (open) yield open;
}

/** Each item's coefficients, largest first. No item is empty, so that key lists the best sellers, which suit any cart. */
export function* blendListings(model: string): Generator<Listing> {
  const reader = readModel(model);
  const words = vocabularyIn(reader.head);
  const blender = new Blender(words, reader.blocks());
  const sellers = blender.best([], MOST_TARGETS).map(({ item, base }): Entry => [item, 0, base]);
  if (sellers.length > 0) yield { key: '', entries: sellers };
  for (const [id, key] of words.names.entries()) {
    const pairs = blender.coefficientsOf(id);
    const entries: Entry[] = [];
    for (let at = 0; at < pairs.length; at += 2)
      entries.push([words.names[pairs[at]], pairs[at + 1] / UNIT, blender.baseOf(pairs[at])]);
    if (entries.length > 0) yield { key, entries: entries.sort((a, b) => b[1] - a[1]) };
  }
}

export interface ListOptions extends ServeOptions, InputOptions {
  usersInput?: InputOptions;
}

/** A rule's score is its confidence. A user with no item gets no key. */
export async function* userListings(
  model: string,
  users: BasketSource,
  like: BasketSource,
  options: ListOptions,
  run: RunOptions,
): AsyncGenerator<Listing> {
  const { top = DEFAULT_LIST, exclude, only, fill, foldCase } = options;
  const baskets = usersFrom(users, like, options, options.usersInput ?? {});
  const given = (items: ServeOptions['only']): string[] | undefined =>
    items === undefined ? undefined : givenItems(items, { foldCase });
  const rows: Dataset<Recommendation | BlendRecommendation> = recommendFromModel(model, baskets, {
    top,
    exclude: given(exclude),
    only: given(only),
    fill,
  });
  for await (const batch of rows.batches(run)) {
    for (const row of batch) {
      const scoreAt = (place: number): number =>
        'reasons' in row ? row.reasons[place].score : (row.rules[place]?.confidence ?? 0);
      if (row.items.length > 0)
        yield { key: row.user, entries: row.items.map((item, place) => [item, scoreAt(place)]) };
    }
  }
}
