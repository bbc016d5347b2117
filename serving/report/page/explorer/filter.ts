/** The rules that the reader has chosen, read from the address. The table, the matrix and the graph show one page of them. */
import { choice, choices, choose, watch, type Changes } from '../address.js';
import { data } from '../data.js';
import { bringIntoView } from '../dom.js';
import { folded } from '../words.js';
import { RULES, type Rule } from './rules.js';

export const MEASURES = ['support', 'confidence', 'lift'] as const;
const FIELDS = ['antecedent', 'consequent', 'count', 'logP', ...MEASURES] as const;
export type Field = (typeof FIELDS)[number];

/** What the charts choose: items on either side or on one, and the least and most support, then confidence. */
export const MARKS = ['item', 'from', 'to', 'area'] as const;
export const FILTERS = ['search', ...MEASURES, ...MARKS];
const ALL = [...FILTERS, 'sort', 'page'];
const PAGE_RULES = 15;

const texts = new Map(RULES.map((rule) => [rule, folded([...rule.antecedent, ...rule.consequent].join(' '))]));

export const leastOf = (measure: (typeof MEASURES)[number]): number => Number(choice(measure)) || 0;

/** `explore` keeps the explorer open when nothing is chosen in it. */
export const isExploring = (): boolean =>
  choice('explore') !== 'no' && ['explore', ...ALL].some((name) => choice(name) !== undefined);

/** In the address, a field that is sorted from the top down has a minus. */
export function sorting(): { field: Field; isDescending: boolean } {
  const text = choice('sort') ?? '';
  const field = FIELDS.find((own) => own === text.replace(/^-/, ''));
  return field ? { field, isDescending: text.startsWith('-') } : { field: data.by, isDescending: true };
}

export function isInArea({ support, confidence }: Rule, area: string | undefined): boolean {
  const [left, right, bottom, top] = area?.split('_').map(Number) ?? [];
  return !(support < left || support > right || confidence < bottom || confidence > top);
}

/** Those that pass the filters, sorted. */
export function chosenRules(): Rule[] {
  const [words, area] = [folded(choice('search') ?? '').split(/[ ,]+/), choice('area')];
  const [[items, from, to], leasts] = [MARKS.map(choices), MEASURES.map(leastOf)];
  const passes = (rule: Rule): boolean =>
    MEASURES.every((measure, index) => rule[measure] >= leasts[index]) &&
    items.every((item) => rule.antecedent.includes(item) || rule.consequent.includes(item)) &&
    from.every((item) => rule.antecedent.includes(item)) &&
    to.every((item) => rule.consequent.includes(item)) &&
    isInArea(rule, area) &&
    words.every((word) => texts.get(rule)?.includes(word));
  const { field, isDescending } = sorting();
  return RULES.filter(passes).sort((first, second) => {
    const [a, b] = isDescending ? [second[field], first[field]] : [first[field], second[field]];
    return typeof a === 'number' ? a - Number(b) : String(a).localeCompare(String(b));
  });
}

export interface Page {
  readonly rules: readonly Rule[];
  /** It counts from 1. */
  readonly number: number;
  /** How many of the chosen rules come before it, and how many there are. */
  readonly before: number;
  readonly total: number;
}

/** Draws a view of the rules now, and after each change. */
export function watchRules(draw: (page: Page) => void): void {
  watch(ALL, () => {
    const all = chosenRules();
    const number = Math.max(1, Math.min(Math.floor(Number(choice('page'))) || 1, Math.ceil(all.length / PAGE_RULES)));
    const before = (number - 1) * PAGE_RULES;
    draw({ rules: all.slice(before, before + PAGE_RULES), number, before, total: all.length });
  });
}

export function narrow(changes: Changes, edited?: string): void {
  choose({ explore: 'yes', page: undefined, ...changes }, edited);
}

export function clear(): void {
  narrow(Object.fromEntries(ALL.map((name) => [name, undefined])));
}

/** For a click in a chart, which replaces the last one's choice. */
export function showMarked(marks: Changes): void {
  narrow({ ...Object.fromEntries(MARKS.map((name) => [name, undefined])), ...marks });
  bringIntoView(document.getElementById('rules'));
}
