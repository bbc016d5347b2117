/** The sliders, the search box, and the marks of what the charts have chosen. */
import { element, percent, times, whole } from './dom.js';
import type { Filter, Selection } from './filter.js';

const STEPS = 100;

const SLIDERS = [
  { measure: 'support', title: 'Support', show: percent },
  { measure: 'confidence', title: 'Confidence', show: percent },
  { measure: 'lift', title: 'Lift', show: times },
] as const;

export function controls(selection: Selection): HTMLElement {
  const search = element('input', {
    type: 'search',
    placeholder: 'Search for items',
    ariaLabel: 'Search for items',
    oninput: () => selection.change({ search: search.value }),
  });
  const sliders = SLIDERS.map((each) => slider(selection, each));
  const [status, chosen] = [element('strong', { role: 'status' }), element('span', { className: 'chips' })];
  const clear = element('button', { className: 'more', onclick: () => selection.clear() }, 'Clear');
  selection.watch(() => {
    const { item, cell, area } = selection.filter;
    search.value = selection.filter.search;
    status.textContent = `${whole(selection.rules().length)} of ${whole(selection.all.length)} rules`;
    const marks: [keyof Filter, string | undefined][] = [
      ['item', item],
      ['cell', cell && `${cell.from} → ${cell.to}`],
      ['area', area && 'an area of the plot'],
    ];
    const mark = (part: keyof Filter, text: string): HTMLElement =>
      element(
        'button',
        { className: 'chip', title: 'Remove', onclick: () => (selection.change({ [part]: undefined }), clear.focus()) },
        text,
      );
    chosen.replaceChildren(...marks.flatMap(([part, text]) => (text === undefined ? [] : mark(part, text))));
  });
  return element(
    'div',
    { id: 'filters' },
    search,
    ...sliders,
    element('div', { className: 'bar' }, status, chosen, clear),
  );
}

/** Its steps are quantiles, so each takes about as many rules away. */
function slider(selection: Selection, { measure, title, show }: (typeof SLIDERS)[number]): HTMLElement {
  const values = Float64Array.from(selection.all, (rule) => rule[measure]).sort();
  const quantile = (_: unknown, step: number): number => values[Math.round((step * (values.length - 1)) / STEPS)];
  const stops = [...new Set(Array.from({ length: STEPS + 1 }, quantile))];
  const text = element('span');
  const input = element('input', {
    type: 'range',
    name: measure,
    ariaLabel: `Least ${measure}`,
    max: String(stops.length - 1),
    oninput: () => selection.change({ [measure]: stops[input.valueAsNumber] }),
  });
  selection.watch(() => {
    const step = Math.max(0, stops.indexOf(selection.filter[measure]));
    input.valueAsNumber = step;
    text.textContent = `${title} from ${(input.ariaValueText = show(stops[step]))}`;
  });
  return element('label', {}, text, input);
}
