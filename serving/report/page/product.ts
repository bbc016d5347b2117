/** One product: its sales over time, what goes with it, what replaces it and what follows it. */
import { choices, choose, watch } from './address.js';
import { salesChart } from './bars.js';
import { data, nameOf, productsNamed } from './data.js';
import { card, element, lines, named, part, strong, type Child } from './dom.js';
import { laterBy, seldomTogether } from './habits.js';
import { link } from './link.js';
import { picker } from './picker.js';
import { counted, money, percent } from './words.js';

const SUBSTITUTES = 5;

export function productView(): HTMLElement {
  const view = element('div');
  watch(['product'], () => view.replaceChildren(...viewOf(productsNamed(choices('product')).at(0) ?? 0)));
  const onPick = (product: number): void => choose({ product: nameOf(product) });
  return card('product', 'One product', picker('product', 'Find a product', onPick), view);
}

function viewOf(product: number): Child[] {
  const [{ products, orders, hasPrices, repeats }, own] = [data, data.products[product]];
  const partners = own.partners.map(([other, count]) => [
    ...[link(other), ' is in ', strong(percent(count / own.count))],
    ` of its orders, against ${percent(products[other].count / orders)} of all.`,
  ]);
  const substitutes = data.substitutes
    .filter((pair) => pair.products.includes(product))
    .slice(0, SUBSTITUTES)
    .map((pair) => [
      ...pair.products.filter((other) => other !== product).map(link),
      ` was with it ${seldomTogether(pair)}`,
    ]);
  const followers = (own.followers ?? []).map(([other, count, lift]) => [
    ...[link(other), ' was next for '],
    ...laterBy(count, own.buyers ?? count, lift),
    '.',
  ]);
  const whyNoFollowers = own.followers
    ? 'Nothing follows it more often than chance explains.'
    : 'Only products that sell more were searched for this.';
  return [
    element('h3', { id: 'product-name' }, named(own.name)),
    element(
      'p',
      { id: 'product-sales' },
      `It was in ${counted(own.count, 'order')}, ${percent(own.count / orders)} of all`,
      ...(hasPrices ? [', and brought in ', strong(money(own.revenue))] : []),
      '.',
    ),
    salesChart(own) ?? '',
    element(
      'div',
      { className: 'columns' },
      part('goes-with', 'What goes with it', lines(partners, 'Nothing is with it more often than chance explains.', 5)),
      part(
        'replaces',
        'What may replace it',
        lines(substitutes, 'Nothing is with it much less often than chance explains.'),
      ),
      repeats ? part('follows', 'What follows it', lines(followers, whyNoFollowers)) : '',
    ),
  ];
}
