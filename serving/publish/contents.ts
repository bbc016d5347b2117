/** What each kind of table holds. */
import type { InputOptions } from '../../baskets/options.js';
import { usersOf, type BasketSource } from '../../baskets/source.js';
import type { Dataset } from '../../operators/core/dataset.js';
import type { RunOptions } from '../../operators/core/engine.js';
import type { NextItem } from '../../pipelines/next.js';
import { queryOf, type ServeOptions } from '../../pipelines/recommend.js';
import { recommenderOf } from '../../pipelines/recommenders/recommenders.js';
import type { RelatedItem } from '../../pipelines/related.js';
import type { MergedRule } from '../../pipelines/rules.js';
import { cleaningIn, vocabularyIn } from '../model/format.js';
import { readModel } from '../model/load.js';
import { methodOfModel, modelAnswers } from '../model/train.js';
import type { Listing, Table } from './store.js';

const DEFAULT_LIST = 10;
const RULE_FIGURES = { confidence: 'DOUBLE', lift: 'DOUBLE', count: 'INT' } as const;

export const SHAPES = {
  related: { key: 'item', target: 'related', figures: RULE_FIGURES },
  rules: { key: 'antecedent', target: 'consequent', figures: RULE_FIGURES },
  users: { key: 'user', target: 'item', figures: { score: 'DOUBLE' } },
  next: { key: 'customer', target: 'item', figures: { chance: 'DOUBLE', timesBought: 'INT' } },
} satisfies Record<string, Omit<Table, 'name'>>;

export function linksShape(figures: readonly string[]): Omit<Table, 'name'> {
  return { ...SHAPES.related, figures: Object.fromEntries(figures.map((name) => [name, 'DOUBLE'])) };
}

export type MinedRow = RelatedItem | MergedRule | NextItem;

/** A key's rows come one after another, but a batch may end among them. */
export async function* minedListings(
  rows: Dataset<MinedRow>,
  top: number | undefined,
  run: RunOptions,
): AsyncGenerator<Listing> {
  let open: Listing | undefined;
  for await (const batch of rows.batches(run)) {
    for (const row of batch) {
      const { key, entries } = listingOf(row, top);
      if (open && open.key !== key) yield open;
      if (open?.key !== key) open = { key, entries: [] };
      for (const entry of entries) open.entries.push(entry);
    }
  }
  if (open) yield open;
}

function listingOf(row: MinedRow, top: number | undefined): Listing {
  if ('customer' in row) return { key: row.customer, entries: [[row.item, row.chance, row.timesBought]] };
  if ('item' in row) return { key: row.item, entries: [[row.related, row.confidence, row.lift, row.count]] };
  const entries = row.consequents
    .slice(0, top)
    .map(({ items, confidence, lift, count }) => [items, confidence, lift, count] as const);
  return { key: JSON.stringify(row.antecedent), entries };
}

/** The links that a model's recommender publishes. */
export function* modelListings(model: string): Generator<Listing> {
  const reader = readModel(model);
  let open: Listing | undefined;
  for (const [key, ...entry] of recommenderOf(reader.head.method).published?.links(
    vocabularyIn(reader.head),
    reader.parts(),
  ) ?? []) {
    if (open && open.key !== key) yield open;
    if (open?.key !== key) open = { key, entries: [] };
    open.entries.push(entry);
  }
  if (open) yield open;
}

/** Each item's finished list. An item with none gets no key. */
export function* relatedListings(
  model: string,
  { top = DEFAULT_LIST, exclude, only }: ServeOptions,
): Generator<Listing> {
  const reader = readModel(model);
  const [words, query] = [vocabularyIn(reader.head), queryOf({ top, exclude, only }, cleaningIn(reader.head))];
  const listOf = recommenderOf(reader.head.method).related?.(words, reader.parts(), query);
  for (const [id, key] of words.names.entries()) {
    const entries = (listOf?.(id) ?? []).map(({ related, score }): Listing['entries'][number] => [related, score]);
    if (entries.length > 0) yield { key, entries };
  }
}

export interface ListOptions extends ServeOptions, InputOptions {
  usersInput?: InputOptions;
}

/** A user with no item gets no key. */
export async function* userListings(
  model: string,
  users: BasketSource,
  like: BasketSource,
  options: ListOptions,
  run: RunOptions,
): AsyncGenerator<Listing> {
  const { top = DEFAULT_LIST, exclude, only, fill } = options;
  const recommender = recommenderOf(methodOfModel(model));
  const rows = modelAnswers(
    model,
    usersOf(users, like, options, options.usersInput ?? {}),
    { top, exclude, only, fill },
    false,
  );
  for await (const batch of rows.batches(run)) {
    for (const row of batch)
      if (row.items.length > 0)
        yield { key: row.user, entries: row.items.map((item, place) => [item, recommender.scoreOf(row, place)]) };
  }
}
