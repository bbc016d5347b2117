/** The top of the page: what the data is, the offers, and what sells most. */
import type { Together } from '../../../pipelines/findings/answers.js';
import { salesChart } from './bars.js';
import { data } from './data.js';
import { card, element, lines, listed, note, strong, type Child } from './dom.js';
import { link } from './link.js';
import { counted, money, percent, spanOf, whole } from './words.js';

const [FIRST_OFFERS, BEST_SELLERS] = [5, 8];

export function heading(): HTMLElement {
  const { title, calendar, orders, repeats, hasPrices, shop, items } = data;
  const figure = (value: string, label: string): HTMLElement => element('li', {}, strong(value), ` ${label}`);
  const count = (value: number, noun: string): HTMLElement => figure(whole(value), value === 1 ? noun : `${noun}s`);
  return element(
    'header',
    {},
    element('h1', {}, title),
    calendar ? element('p', { id: 'dates' }, spanOf(calendar.periods)) : '',
    element(
      'ul',
      { id: 'summary', className: 'figures' },
      count(orders, 'order'),
      repeats ? count(repeats.customers, 'customer') : '',
      count(items, 'product'),
      hasPrices ? figure(money(shop.revenue), 'revenue') : '',
    ),
  );
}

export function offers(): HTMLElement {
  const ranking = data.hasPrices ? 'what they brought in' : 'their orders beyond chance';
  const how = `Ranked by ${ranking}. No product is in two offers. Chance allows for large orders, which hold a little of everything.`;
  const whyNone = 'No products are bought together more often than chance explains. More orders may show some.';
  return card(
    'offers',
    'Offer these together',
    lines(data.offers.map(offer), whyNone, FIRST_OFFERS),
    data.offers.length > 0 ? note(how) : '',
  );
}

function offer({ products, count, expected, value }: Together): Child[] {
  const charges = products.filter((product) => data.charges.includes(product));
  return [
    ...listed(products.map(link)),
    ` were bought together in ${counted(count, 'order')}, ${whole(count - expected)} more than by chance`,
    ...(value === undefined ? [] : [', and brought in ', strong(money(value))]),
    '.',
    charges.length > 0 ? element('span', { className: 'note' }, ' One of them may be a charge for delivery.') : '',
  ];
}

export function bestSellers(): HTMLElement {
  const { products, orders, hasPrices } = data;
  const sales = (product: number): number => products[product][hasPrices ? 'revenue' : 'count'];
  const best = [...products.keys()].sort((a, b) => sales(b) - sales(a)).slice(0, BEST_SELLERS);
  const rows = best.map((product) => {
    const bar = element('span', { className: 'share' });
    bar.style.width = `${Math.max(0, (100 * sales(product)) / sales(best[0]))}%`;
    return [link(product), bar, hasPrices ? money(sales(product)) : percent(sales(product) / orders)];
  });
  const measure = hasPrices ? 'By revenue.' : 'The share of orders that hold each.';
  return card('top-items', 'Best sellers', note(measure), lines(rows, 'There are no products.'));
}

export function shopSales(): HTMLElement | undefined {
  const chart = salesChart(data.shop);
  return chart && card('sales', 'Sales', chart);
}
