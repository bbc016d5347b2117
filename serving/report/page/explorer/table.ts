import { csvText, listElement } from '../../../../operators/io/csv-text.js';
import { choices } from '../address.js';
import { bringIntoView, button, element, type Child } from '../dom.js';
import { whole } from '../words.js';
import { chosenRules, MARKS, narrow, sorting, watchRules, type Field } from './filter.js';
import { NO_RULE, share, sideOf, times } from './looks.js';
import { RULES, type Rule } from './rules.js';

const chips = (items: readonly string[], className: string): HTMLElement =>
  element('span', { className: 'chips' }, ...items.map((item) => element('bdi', { className }, item)));

const COLUMNS: { field: Field; title: string; show: (rule: Rule) => Child }[] = [
  { field: 'antecedent', title: 'Orders with', show: ({ antecedent }) => chips(antecedent, 'chip') },
  { field: 'consequent', title: 'also have', show: ({ consequent }) => chips(consequent, 'chip strong') },
  { field: 'confidence', title: 'Confidence', show: ({ confidence }) => share(confidence) },
  { field: 'lift', title: 'Lift', show: ({ lift }) => times(lift) },
  { field: 'count', title: 'Orders', show: ({ count }) => whole(count) },
  { field: 'support', title: 'Support', show: ({ support }) => share(support) },
  {
    field: 'logP',
    title: 'p-value',
    show: ({ logP }) => (logP < Math.log(1e-300) ? '< 1e-300' : Math.exp(logP).toExponential(1)),
  },
];

const MARK_WORDS = { item: 'With', from: 'Orders with', to: 'Also have' };

/** On a phone a row becomes a card, whose cells show their titles. */
function rowOf(rule: Rule): HTMLElement {
  const cells = COLUMNS.map(({ show }) => element('td', {}, show(rule)));
  cells.forEach((cell, index) => (cell.dataset.title = COLUMNS[index].title));
  return element('tr', {}, ...cells);
}

function sortBy(field: Field): void {
  const now = sorting();
  const isDescending =
    field === now.field ? !now.isDescending : field !== 'logP' && typeof RULES[0][field] === 'number';
  narrow({ sort: (isDescending ? '-' : '') + field });
}

/** What a chart has chosen, as buttons that take it back. */
function marks(): HTMLElement[] {
  return MARKS.filter((name) => choices(name).length > 0).map((name) => {
    const text = name === 'area' ? 'An area of the plot' : `${MARK_WORDS[name]} ${sideOf(choices(name))}`;
    const remove = (): void => (
      narrow({ [name]: undefined }),
      bringIntoView(document.getElementById('rules'), 'nearest')
    );
    return Object.assign(button(text, remove, 'chip'), { title: 'Remove' });
  });
}

function download(): void {
  const spell = (value: number | string[]): string =>
    typeof value === 'number' ? String(value) : csvText(value.map(listElement).join(', '));
  const fields = COLUMNS.map((column) => column.field).filter((field) => field !== 'logP');
  const rows = chosenRules().map((rule) => fields.map((name) => spell(rule[name])));
  // The mark at the start tells Excel that the text is UTF-8.
  const text = `\ufeff${[fields, ...rows].map((cells) => `${cells.join()}\r\n`).join('')}`;
  element('a', { href: URL.createObjectURL(new Blob([text], { type: 'text/csv' })), download: 'rules.csv' }).click();
}

/** A page of the chosen rules. A click on a heading sorts them. */
export function ruleTable(): HTMLElement {
  const [marked, body, status] = [
    element('div', { className: 'chips' }),
    element('tbody'),
    element('span', { className: 'note' }),
  ];
  const headings = COLUMNS.map(({ field, title }) =>
    element(
      'th',
      {},
      button(title, () => sortBy(field), ''),
    ),
  );
  let pageNumber = 1;
  function turn(step: number): void {
    narrow({ page: String(pageNumber + step) });
    if (marked.getBoundingClientRect().top < 0) bringIntoView(document.getElementById('rules'));
  }
  const [previous, next] = [button('Previous', () => turn(-1)), button('Next', () => turn(1))];
  watchRules(({ rules, number, before, total }) => {
    const { field, isDescending } = sorting();
    marked.replaceChildren(...marks());
    body.replaceChildren(...rules.map(rowOf));
    headings.forEach((heading, index) =>
      heading.setAttribute(
        'aria-sort',
        COLUMNS[index].field !== field ? 'none' : isDescending ? 'descending' : 'ascending',
      ),
    );
    [pageNumber, previous.disabled, next.disabled] = [number, before === 0, before + rules.length === total];
    status.textContent =
      total === 0 ? NO_RULE : `Rules ${whole(before + 1)} to ${whole(before + rules.length)} of ${whole(total)}`;
  });
  const table = element('table', {}, element('thead', {}, element('tr', {}, ...headings)), body);
  return element(
    'div',
    {},
    marked,
    table,
    element('div', { className: 'bar' }, previous, next, status, button('Download as CSV', download)),
  );
}
