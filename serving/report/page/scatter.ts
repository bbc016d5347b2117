import * as Plot from '@observablehq/plot';
import { describe, liftScale, STYLE } from './colour.js';
import { element, percent, times } from './dom.js';
import type { Range, Selection } from './filter.js';

const MOST_DOTS = 2000;
/** A click or a tap chooses the dots within this many pixels. */
const REACH = 10;

/** It is drawn once. A filter only fades dots. */
export function scatterChart(selection: Selection, width: number): HTMLElement {
  const every = Math.ceil(selection.all.length / MOST_DOTS);
  const rules = selection.all.filter((_, index) => index % every === 0).sort((a, b) => a.lift - b.lift);
  const plot = Plot.plot({
    width,
    height: 400,
    inset: 8,
    marginTop: 28,
    marginBottom: 40,
    grid: true,
    style: STYLE,
    x: {
      type: 'log',
      label: 'Support (share of all baskets)',
      ticks: ticksOf(rules.map(({ support }) => support)),
      tickFormat: percent,
    },
    y: { label: 'Confidence', tickFormat: '.0%' },
    color: liftScale(selection.all),
    marks: [
      Plot.dot(rules, { x: 'support', y: 'confidence', fill: 'lift', r: 3.2, fillOpacity: 0.8, title: describe }),
    ],
  });
  const dots = plot.querySelectorAll('circle');
  const band = element('div', { className: 'band', hidden: true });
  const box = element('div', { className: 'plot' }, plot, band);

  let start: number[] | undefined;
  function placeOf({ clientX, clientY }: PointerEvent): number[] {
    const { left, top } = plot.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }
  const spansTo = (event: PointerEvent, from: readonly number[]): Range[] =>
    placeOf(event).map((end, axis) => {
      const spare = Math.max(0, REACH - Math.abs(end - from[axis]) / 2);
      return [Math.min(from[axis], end) - spare, Math.max(from[axis], end) + spare];
    });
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
  box.onpointercancel = () => ([start, band.hidden] = [undefined, true]);
  box.onpointerup = (event) => {
    if (!start) return;
    const zoom = width / plot.getBoundingClientRect().width;
    const [support, confidence] = spansTo(event, start).map((span, axis): Range => {
      const [a, b] = span.map((pixel) => plot.scale(axis === 0 ? 'x' : 'y')?.invert?.(zoom * pixel) as number);
      return [Math.min(a, b), Math.max(a, b)];
    });
    [start, band.hidden] = [undefined, true];
    const area = { support, confidence };
    selection.change({ area: selection.rules({ area }).length > 0 ? area : undefined });
  };

  selection.watch(() => {
    const kept = new Set(selection.rules());
    dots.forEach((dot, index) => dot.classList.toggle('faded', !kept.has(rules[index])));
  });
  const legend =
    plot.legend('color', {
      marginLeft: 16,
      marginRight: 16,
      ticks: ticksOf(rules.map(({ lift }) => lift)),
      tickFormat: times,
    }) ?? '';
  const note = every > 1 ? element('p', { className: 'note' }, `One rule in ${every} is drawn.`) : '';
  return element('div', {}, legend, box, note);
}

/** Evenly spaced on a logarithmic scale, from end to end. */
function ticksOf(values: readonly number[]): number[] {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  return [...new Set([0, 1, 2, 3].map((step) => least * (most / least) ** (step / 3)))];
}
