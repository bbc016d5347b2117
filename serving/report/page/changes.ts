/** What sets some orders apart from others: the latest from those before, and each segment from the rest. */
import type { Contrasts, Difference } from '../../../pipelines/findings/breakdown.js';
import { shareChart } from './bars.js';
import { data } from './data.js';
import { card, element, lines, listed, named, none, note, part, strong, type Child } from './dom.js';
import { link } from './link.js';
import { counted, percent, spanOf, whole } from './words.js';

const FIRST_SEGMENTS = 6;

function sharesOf({ orders, otherOrders }: Contrasts, { count, otherCount }: Difference): string[] {
  return [percent(count / orders), percent(otherCount / otherOrders)];
}

export function trends(): HTMLElement | undefined {
  const { trends: found, calendar, products } = data;
  if (!found || !calendar) return undefined;
  const { periods, recent, unit } = calendar;
  const line = (way: string) => (each: Difference) => {
    const [now, before] = sharesOf(found, each);
    const text = element('span', {}, link(each.product), ' is in ', strong(now), ` of orders, ${way} from ${before}.`);
    return [text, shareChart(calendar, products[each.product])];
  };
  return card(
    'trends',
    'What is rising and falling',
    note(
      `The orders of ${spanOf(periods.slice(-recent))}, against those of ${spanOf(periods.slice(-2 * recent, -recent))}. ` +
        `A bar is the product's share of one ${unit}'s orders. The latest have the strongest colour.`,
    ),
    element(
      'div',
      { className: 'columns' },
      part('rising', 'Rising', lines(found.more.map(line('up')), 'No product rose by more than chance explains.')),
      part('falling', 'Falling', lines(found.less.map(line('down')), 'No product fell by more than chance explains.')),
    ),
  );
}

export function segments(): HTMLElement | undefined {
  const { segments: all, segmentCount } = data;
  if (!all) return undefined;
  const blocks = all.map((segment) => {
    const sentence = (start: string, some: readonly Difference[]): Child => {
      const each = some.map((own) =>
        element('span', {}, link(own.product), ` (${sharesOf(segment, own).join(' against ')})`),
      );
      return some.length > 0 ? element('p', {}, strong(start), ' ', ...listed(each), '.') : '';
    };
    const whyNone =
      segment.otherOrders === 0
        ? 'It has all the orders, so there are none to set it against.'
        : 'No product differs by more than chance explains.';
    return [
      element(
        'h3',
        {},
        segment.name ? named(segment.name) : 'No segment',
        element('span', { className: 'note' }, ` ${counted(segment.orders, 'order')}`),
      ),
      sentence('Buys more of', segment.more),
      sentence('Buys less of', segment.less),
      segment.more.length + segment.less.length === 0 ? none(whyNone) : '',
    ];
  });
  const cut =
    all.length < segmentCount ? ` These are the ${whole(all.length)} largest of ${whole(segmentCount)} segments.` : '';
  return card(
    'segments',
    'What sets each segment apart',
    note(`The share of a segment's orders that hold a product, against that of all other orders.${cut}`),
    lines(blocks, '', FIRST_SEGMENTS),
  );
}
