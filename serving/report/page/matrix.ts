import type { Rule } from '../../../pipelines/rule-row.js';
import { describe, liftColours } from './colour.js';
import { asOneStop, element, shortened } from './dom.js';
import { redraw, type Selection } from './filter.js';

/** A row is an item of the antecedent, and a column one of the consequent. A cell has the lift of their best rule. */
export function matrixChart(selection: Selection, width: number): HTMLElement {
  const [box, colourOf] = [element('div', { className: 'scroll' }), liftColours(selection.all)];
  const [size, letters] = width < 450 ? [7, 16] : [11, 26];
  selection.watch(() => {
    const all = selection.rules({ cell: undefined });
    // A longer rule would lend its lift to each item of its antecedent, deserved or not.
    const shortest = all.reduce((least, { antecedent }) => Math.min(least, antecedent.length), Infinity);
    const rules = all.filter(({ antecedent }) => antecedent.length === shortest);
    const columns = commonest(
      rules.flatMap(({ consequent }) => consequent),
      size,
    );
    const shown = rules.filter(({ consequent }) => consequent.some((item) => columns.includes(item)));
    const rows = commonest(
      shown.flatMap(({ antecedent }) => antecedent),
      size,
    );
    const cells: { from: string; to: string; button: HTMLElement }[] = [];
    const chosen = selection.filter.cell;
    function cellOf(from: string, to: string, own: readonly Rule[]): HTMLElement {
      const fitting = own.filter(({ consequent }) => consequent.includes(to));
      if (fitting.length === 0) return element('td');
      const best = fitting.reduce((a, b) => (b.lift > a.lift ? b : a));
      const ariaPressed = String(chosen?.from === from && chosen.to === to);
      const button = element('button', { title: describe(best), ariaLabel: `${from} → ${to}`, ariaPressed });
      button.style.background = colourOf(best.lift);
      button.dataset.key = JSON.stringify([from, to]);
      cells.push({ from, to, button });
      return element('td', {}, button);
    }
    const heading = (item: string, scope: string): HTMLElement =>
      element('th', { scope, title: item }, element('span', { dir: 'auto' }, shortened(item, letters)));
    const table = element(
      'table',
      { className: 'matrix' },
      element('tr', {}, element('td'), ...columns.map((item) => heading(item, 'col'))),
      ...rows.map((from) => {
        const own = shown.filter(({ antecedent }) => antecedent.includes(from));
        return element('tr', {}, heading(from, 'row'), ...columns.map((to) => cellOf(from, to, own)));
      }),
    );
    asOneStop(
      cells.map(({ button }) => button),
      (index) => {
        const { from, to, button } = cells[index];
        selection.change({ cell: button.ariaPressed === 'true' ? undefined : { from, to } });
      },
    );
    redraw(box, table);
  });
  return box;
}

function commonest(items: readonly string[], most: number): string[] {
  const counts = new Map<string, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return [...counts]
    .sort((a, b) => b[1] - a[1])
    .slice(0, most)
    .map(([item]) => item);
}
