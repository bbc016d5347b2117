import * as Plot from '@observablehq/plot';
import { watch } from '../address.js';
import { element, note, onWidth } from '../dom.js';
import { chosenRules, FILTERS, isInArea, showMarked } from './filter.js';
import { describe, endsOf, LIFT_SCALE, share, times } from './looks.js';
import { RULES } from './rules.js';

const MOST_DOTS = 2000;
/** A click or a tap chooses the dots within this many pixels. */
const REACH = 10;
const STYLE = { fontFamily: 'inherit', fontSize: '12px', background: 'none' };

const every = Math.ceil(RULES.length / MOST_DOTS);
const rules = RULES.filter((_, index) => index % every === 0).sort((a, b) => a.lift - b.lift);

type Chart = ReturnType<typeof Plot.plot>;

/** Evenly spaced on a logarithmic scale, from end to end. No two have one label. */
function ticksOf(measure: 'support' | 'lift', label: (value: number) => string): number[] {
  const [least, most] = endsOf(measure);
  const ticks = [0, 1, 2, 3].map((step) => least * (most / least) ** (step / 3));
  return [...new Map(ticks.map((tick) => [label(tick), tick])).values()];
}

function chartOf(width: number): Chart {
  const chart = Plot.plot({
    ...{ width, height: 400, inset: 8, marginTop: 28, marginLeft: 48, marginBottom: 40, grid: true, style: STYLE },
    x: {
      type: 'log',
      label: 'Support (share of all orders)',
      domain: endsOf('support'),
      ticks: ticksOf('support', share),
      tickFormat: share,
    },
    y: { label: 'Confidence', tickFormat: share, ticks: 5 },
    color: LIFT_SCALE,
    marks: [
      Plot.dot(rules, { x: 'support', y: 'confidence', fill: 'lift', r: 3.2, fillOpacity: 0.8, title: describe }),
    ],
  });
  // Plot labels its groups, which ARIA does not allow.
  for (const group of chart.querySelectorAll('[aria-label]')) group.removeAttribute('aria-label');
  return chart;
}

/** Calls `onArea` with the ends of each axis, in pixels, when the reader has dragged over the box or tapped it. */
function brush(box: HTMLElement, onArea: (spans: number[][]) => void): HTMLElement {
  const band = element('div', { className: 'band', hidden: true });
  let start: number[] | undefined;
  function placeOf({ clientX, clientY }: PointerEvent): number[] {
    const { left, top } = box.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }
  const spansTo = (event: PointerEvent, from: readonly number[]): number[][] =>
    placeOf(event).map((end, axis) => {
      const spare = Math.max(0, REACH - Math.abs(end - from[axis]) / 2);
      return [Math.min(from[axis], end) - spare, Math.max(from[axis], end) + spare];
    });
  const stop = (): unknown => ([start, band.hidden] = [undefined, true]);
  box.onpointerdown = (event) => {
    start = placeOf(event);
    box.setPointerCapture(event.pointerId);
  };
  box.onpointermove = (event) => {
    if (!start) return;
    const [[left, right], [top, bottom]] = spansTo(event, start);
    band.hidden = false;
    band.style.cssText = `left:${left}px;top:${top}px;width:${right - left}px;height:${bottom - top}px`;
  };
  box.onpointercancel = stop;
  box.onpointerup = (event) => (start && onArea(spansTo(event, start)), stop());
  return band;
}

/** It has all the rules. A filter only fades dots. */
export function scatterChart(): HTMLElement {
  const box = element('div', { className: 'plot', role: 'img', ariaLabel: 'The rules, by support and confidence' });
  let chart: Chart | undefined;
  /** Where all the rules have one value, a scale has no way back, and any place stands for it. */
  function valuesOf(axis: 'x' | 'y', pixels: readonly number[]): string[] {
    const ends = pixels.map((pixel) => chart?.scale(axis)?.invert?.(pixel) as number).sort((a, b) => a - b);
    return ends[0] < ends[1] ? ends.map((end) => end.toPrecision(6)) : ['0', '1'];
  }
  const band = brush(box, ([across, down]) => {
    const area = [...valuesOf('x', across), ...valuesOf('y', down)].join('_');
    if (RULES.some((rule) => isInArea(rule, area))) showMarked({ area });
  });
  function fade(): void {
    const kept = new Set(chosenRules());
    chart?.querySelectorAll('circle').forEach((dot, index) => dot.classList.toggle('faded', !kept.has(rules[index])));
  }
  watch(FILTERS, fade);
  onWidth(box, (width) => {
    box.replaceChildren((chart = chartOf(width)), band);
    fade();
  });
  const ticks = ticksOf('lift', times);
  const legend =
    ticks.length > 1
      ? Plot.legend({ color: LIFT_SCALE, marginLeft: 20, marginRight: 20, ticks, tickFormat: times, style: STYLE })
      : '';
  return element(
    'div',
    {},
    element('div', { ariaHidden: 'true' }, legend),
    box,
    every > 1 ? note(`One rule in ${every} is drawn.`) : '',
  );
}
