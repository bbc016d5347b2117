import { asOneStop, element, named, none } from '../dom.js';
import { showMarked, watchRules } from './filter.js';
import { colourOf, describe, distinct, keyOf, NO_RULE, sideOf, times } from './looks.js';
import type { Rule } from './rules.js';

/** A row is an antecedent, a column is a consequent, and a cell is one rule of the table. Names wrap, and are never cut. */
export function matrixChart(): HTMLElement {
  const box = element('div', { className: 'scroll' });
  watchRules(({ rules }) => box.replaceChildren(rules.length > 0 ? matrixOf(rules) : none(NO_RULE)));
  return box;
}

function matrixOf(rules: readonly Rule[]): HTMLElement {
  const [rows, columns] = [rules.map((rule) => rule.antecedent), rules.map((rule) => rule.consequent)].map((sides) => [
    ...distinct(sides),
  ]);
  const heading = (items: readonly string[], scope: string): HTMLElement =>
    element('th', { scope }, element('span', {}, named(sideOf(items))));
  const ruleAt = (from: string, to: string): Rule | undefined =>
    rules.find(({ antecedent, consequent }) => keyOf(antecedent) === from && keyOf(consequent) === to);
  const table = element(
    'table',
    { className: 'matrix' },
    element('tr', {}, element('td'), ...columns.map(([, items]) => heading(items, 'col'))),
    ...rows.map(([from, items]) =>
      element('tr', {}, heading(items, 'row'), ...columns.map(([to]) => cellOf(ruleAt(from, to)))),
    ),
  );
  asOneStop([...table.querySelectorAll('button')]);
  return table;
}

function cellOf(rule: Rule | undefined): HTMLElement {
  if (!rule) return element('td');
  const onclick = (): void => showMarked({ from: rule.antecedent, to: rule.consequent });
  const mark = element('button', { title: describe(rule), ariaLabel: describe(rule), onclick }, times(rule.lift));
  mark.style.background = colourOf(rule);
  return element('td', {}, mark);
}
