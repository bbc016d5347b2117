/** The search box, the sliders, and the button that clears all. */
import { choice, watch } from '../address.js';
import { button, element } from '../dom.js';
import { exact, percent, whole } from '../words.js';
import { clear, leastOf, MEASURES, narrow, watchRules } from './filter.js';
import { RULES } from './rules.js';

const STEPS = 100;

export function controls(): HTMLElement {
  const search = element('input', {
    type: 'search',
    // Otherwise a browser that comes back to the page puts in what the control last held.
    autocomplete: 'off',
    placeholder: 'Search for words',
    ariaLabel: 'Search for words',
    oninput: () => narrow({ search: search.value || undefined }, 'search'),
  });
  watch(['search'], () => search.value !== (choice('search') ?? '') && (search.value = choice('search') ?? ''));
  const status = element('strong', { role: 'status' });
  watchRules(({ total }) => (status.textContent = `${whole(total)} of ${whole(RULES.length)} rules`));
  return element(
    'div',
    { id: 'filters' },
    search,
    ...MEASURES.map(slider),
    element('div', { className: 'bar' }, status, button('Clear', clear)),
  );
}

/** Cut to three significant digits, so that a label can give it in full. */
function roundedDown(value: number): number {
  const nearest = Number(value.toPrecision(3));
  return nearest <= value ? nearest : Number((nearest - 10 ** (Math.floor(Math.log10(value)) - 2)).toPrecision(3));
}

/** Its stops are near the quantiles, so each takes about as many rules away. */
function slider(measure: (typeof MEASURES)[number]): HTMLElement {
  const values = Float64Array.from(RULES, (rule) => rule[measure]).sort();
  const quantile = (_: unknown, step: number): number =>
    roundedDown(values[Math.round((step * (values.length - 1)) / STEPS)]);
  const stops = [...new Set(Array.from({ length: STEPS + 1 }, quantile))];
  const text = element('span');
  const input = element('input', {
    type: 'range',
    name: measure,
    autocomplete: 'off',
    max: String(stops.length - 1),
    oninput: () =>
      narrow({ [measure]: input.valueAsNumber > 0 ? String(stops[input.valueAsNumber]) : undefined }, measure),
  });
  watch([measure], () => {
    const least = leastOf(measure) || stops[0];
    const figure = measure === 'lift' ? `${exact(least)}×` : percent(least, exact);
    input.valueAsNumber = Math.max(0, stops.filter((stop) => stop <= least).length - 1);
    input.setAttribute('aria-valuetext', figure);
    text.textContent = `${measure[0].toUpperCase()}${measure.slice(1)} from ${figure}`;
  });
  return element('label', {}, text, input);
}
