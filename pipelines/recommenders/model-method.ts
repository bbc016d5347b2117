/** The half of a recommender that an application needs: how its model is stored, and how it answers one cart. No engine. */
import type { Reason } from '../../mining/blend/blender.js';
import type { ItemIds } from '../../mining/item-ids.js';
import type { Vocabulary } from '../../mining/vocabulary.js';
import type { Rule } from '../rule-row.js';

export type RuleSuggestion = { item: string; popular: false; rule: Rule } | { item: string; popular: true; rule: null };

/** It is `popular` when nothing in the basket speaks for it. */
export type BlendSuggestion = Reason & { popular: boolean; rule: null };

export type Suggestion = RuleSuggestion | BlendSuggestion;

/** Items by name. Testing one may be much cheaper than listing all. */
export interface ItemSet {
  has(name: string): boolean;
  list(): string[];
}

export interface CartQuery {
  readonly top: number;
  readonly exclude?: ItemSet;
  readonly only?: ItemSet;
  readonly fill?: boolean;
}

/** A `Part` is a piece of what was learnt, small enough for one section of a model file. */
export interface ModelMethod<Part = unknown> {
  encode(part: Part): Int32Array[];
  decode(section: Int32Array): Part;
  /** How many rules or weights a part holds. */
  sizeOf(part: Part): number;
  suggester(
    words: Vocabulary,
    parts: Part[],
    ids: ItemIds,
  ): (cart: readonly string[], query: CartQuery) => Suggestion[];
}
