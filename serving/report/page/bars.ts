/** Charts with a bar for each period. They are plain boxes, so they fit any width and follow the theme. */
import type { Series } from '../../../pipelines/findings/breakdown.js';
import type { Calendar } from '../../../pipelines/findings/calendar.js';
import { data } from './data.js';
import { element } from './dom.js';
import { counted, dayOf, money, percent, spanOf } from './words.js';

function bars(
  { periods }: Calendar,
  heights: readonly number[],
  texts: readonly string[],
  kindOf: (period: number) => string,
): HTMLElement {
  const tallest = Math.max(...heights, Number.MIN_VALUE);
  const titles = periods.map((period, place) => `${spanOf([period])}: ${texts[place]}`);
  const columns = titles.map((title, place) => {
    const bar = element('span', { className: kindOf(place) });
    bar.style.height = `${(100 * Math.max(0, heights[place])) / tallest}%`;
    return element('span', { title }, bar);
  });
  return element('div', { className: 'bars', role: 'img', ariaLabel: titles.join('; ') }, ...columns);
}

/** A product's share of each period's orders, with the two windows of a trend marked. */
export function shareChart(calendar: Calendar, { orders }: Series): HTMLElement {
  const { periods, recent } = calendar;
  const shares = orders.map((count, place) => count / periods[place].orders || 0);
  const texts = shares.map((share) => `${percent(share)} of orders`);
  return bars(
    calendar,
    shares,
    texts,
    (place) => ['recent', 'before'][Math.floor((periods.length - 1 - place) / recent)] ?? 'earlier',
  );
}

/** Undefined without two periods. */
export function salesChart({ orders, revenues }: Series): HTMLElement | undefined {
  const { calendar, hasPrices } = data;
  if (!calendar || calendar.periods.length < 2) return undefined;
  const [{ periods, unit }, heights] = [calendar, hasPrices ? revenues : orders];
  const texts = orders.map(
    (count, place) => (hasPrices ? `${money(revenues[place])} in ` : '') + counted(count, 'order'),
  );
  const best = heights.indexOf(Math.max(...heights));
  const caption =
    `${hasPrices ? 'Revenue' : 'Orders'} by ${unit}. The best was ${spanOf([periods[best]])}, with ${texts[best]}.` +
    (periods.some(({ isPart }) => isPart) ? ` A pale bar is only part of a ${unit}.` : '');
  const ends = [periods[0].from, periods[periods.length - 1].to].map((day) => element('span', {}, dayOf(day)));
  return element(
    'figure',
    {},
    element('figcaption', { className: 'note' }, caption),
    bars(calendar, heights, texts, (place) => (periods[place].isPart ? 'before' : 'recent')),
    element('div', { className: 'axis note' }, ...ends),
  );
}
