import type { Rule } from '../../../pipelines/rule-row.js';
import { chips, element, percent, times, whole, type Child } from './dom.js';

const PAGE_ROWS = 15;

const COLUMNS: { field: keyof Rule; title: string; show: (rule: Rule) => Child }[] = [
  { field: 'antecedent', title: 'Baskets with', show: ({ antecedent }) => chips(antecedent) },
  { field: 'consequent', title: 'also have', show: ({ consequent }) => chips(consequent, 'chip strong') },
  { field: 'confidence', title: 'Confidence', show: ({ confidence }) => percent(confidence) },
  { field: 'lift', title: 'Lift', show: ({ lift }) => times(lift) },
  { field: 'count', title: 'Baskets', show: ({ count }) => whole(count) },
  { field: 'support', title: 'Support', show: ({ support }) => percent(support) },
];

/** A table that can be searched, and sorted by a click on a heading. */
export function ruleTable(rules: readonly Rule[], field: keyof Rule): HTMLElement {
  let descending = true;
  let shown = PAGE_ROWS;
  const search = element('input', { type: 'search', placeholder: 'Search for items', ariaLabel: 'Search for items' });
  const status = element('span', { className: 'note', role: 'status' });
  const more = element('button', { className: 'more' }, 'Show more');
  const body = element('tbody');
  const headings = COLUMNS.map((column) => {
    const onclick = (): void => {
      descending = column.field === field ? !descending : typeof rules[0][column.field] === 'number';
      field = column.field;
      draw();
    };
    return element('th', {}, element('button', { onclick }, column.title));
  });

  function compare(first: Rule, second: Rule): number {
    const [a, b] = descending ? [second[field], first[field]] : [first[field], second[field]];
    return typeof a === 'number' ? a - Number(b) : String(a).localeCompare(String(b));
  }

  function draw(): void {
    const words = search.value.toLowerCase().split(/[\s,]+/);
    const matching = rules.filter(({ antecedent, consequent }) => {
      const text = [...antecedent, ...consequent].join('\n').toLowerCase();
      return words.every((word) => text.includes(word));
    });
    const rows = matching.sort(compare).slice(0, shown);
    body.replaceChildren(
      ...rows.map((rule) => element('tr', {}, ...COLUMNS.map(({ show }) => element('td', {}, show(rule))))),
    );
    headings.forEach(
      (heading, index) =>
        (heading.ariaSort = COLUMNS[index].field !== field ? null : descending ? 'descending' : 'ascending'),
    );
    status.textContent = `${whole(rows.length)} of ${whole(matching.length)} rules`;
    more.hidden = rows.length === matching.length;
  }

  search.oninput = draw;
  more.onclick = () => ((shown += 100), draw());
  draw();
  const table = element('table', {}, element('thead', {}, element('tr', {}, ...headings)), body);
  return element(
    'div',
    {},
    element('div', { className: 'bar' }, search, status),
    element('div', { className: 'scroll' }, table),
    more,
  );
}
