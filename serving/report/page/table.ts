import { csvText, listElement } from '../../../operators/io/csv-text.js';
import type { Rule } from '../../../pipelines/rule-row.js';
import { chips, element, percent, times, whole, type Child } from './dom.js';
import type { Selection } from './filter.js';

const PAGE_ROWS = 10;

const COLUMNS: { field: keyof Rule; title: string; show: (rule: Rule) => Child }[] = [
  { field: 'antecedent', title: 'Baskets with', show: ({ antecedent }) => chips(antecedent) },
  { field: 'consequent', title: 'also have', show: ({ consequent }) => chips(consequent, 'chip strong') },
  { field: 'confidence', title: 'Confidence', show: ({ confidence }) => percent(confidence) },
  { field: 'lift', title: 'Lift', show: ({ lift }) => times(lift) },
  { field: 'count', title: 'Baskets', show: ({ count }) => whole(count) },
  { field: 'support', title: 'Support', show: ({ support }) => percent(support) },
];

const spell = (value: number | string[] = []): string =>
  typeof value === 'number' ? String(value) : csvText(value.map(listElement).join(', '));

/** On a phone a row becomes a card, whose cells show their titles. */
function cellOf(rule: Rule, { title, show }: (typeof COLUMNS)[number]): HTMLElement {
  const cell = element('td', {}, show(rule));
  cell.dataset.title = title;
  return cell;
}

/** The chosen rules. A click on a heading sorts them. */
export function ruleTable(selection: Selection, field: keyof Rule): HTMLElement {
  let descending = true;
  let shown = PAGE_ROWS;
  const status = element('span', { className: 'note' });
  const more = element('button', { className: 'more' }, 'Show more');
  const body = element('tbody');
  const headings = COLUMNS.map((column) => {
    const onclick = (): void => {
      descending = column.field === field ? !descending : typeof selection.all[0][column.field] === 'number';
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
    const matching = selection.rules();
    const rows = matching.sort(compare).slice(0, shown);
    body.replaceChildren(...rows.map((rule) => element('tr', {}, ...COLUMNS.map((column) => cellOf(rule, column)))));
    headings.forEach(
      (heading, index) =>
        (heading.ariaSort = COLUMNS[index].field !== field ? null : descending ? 'descending' : 'ascending'),
    );
    status.textContent =
      matching.length === 0
        ? 'No rule passes the filters.'
        : `Showing ${whole(rows.length)} of ${whole(matching.length)}`;
    more.hidden = rows.length === matching.length;
  }

  function download(): void {
    const fields = COLUMNS.map((column) => column.field);
    const rows = selection
      .rules()
      .sort(compare)
      .map((rule) => fields.map((name) => spell(rule[name])));
    // The mark at the start tells Excel that the text is UTF-8.
    const text = `\ufeff${[fields, ...rows].map((cells) => `${cells.join()}\r\n`).join('')}`;
    const href = URL.createObjectURL(new Blob([text], { type: 'text/csv' }));
    element('a', { href, download: 'rules.csv' }).click();
  }

  more.onclick = () => ((shown += 100), draw());
  selection.watch(() => ((shown = PAGE_ROWS), draw()));
  const table = element('table', {}, element('thead', {}, element('tr', {}, ...headings)), body);
  return element(
    'div',
    {},
    element('div', { className: 'scroll' }, table),
    element(
      'div',
      { className: 'bar' },
      more,
      element('button', { className: 'more', onclick: download }, 'Download as CSV'),
      status,
    ),
  );
}
