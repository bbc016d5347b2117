/** What is bought instead of what, what is bought after what, and how much of the sales is repeat buying. */
import { firstDisjoint } from '../../../mining/bundles/disjoint.js';
import type { Together } from '../../../pipelines/findings/answers.js';
import { data } from './data.js';
import { card, element, lines, listed, note, strong, type Child } from './dom.js';
import { link } from './link.js';
import { counted, money, percent, rough, whole } from './words.js';

const SHOWN = 5;

export function seldomTogether({ count, expected }: Together): string {
  return `in ${count === 0 ? 'no order' : `only ${counted(count, 'order')}`}, where chance would give ${whole(expected)}.`;
}

export function substitutes(): HTMLElement {
  const found = firstDisjoint(data.substitutes, SHOWN, ({ products }) => products).map((pair) => [
    ...listed(pair.products.map(link)),
    ` were together ${seldomTogether(pair)}`,
  ]);
  return card(
    'instead',
    'Bought instead of each other',
    lines(found, 'No two products are together less often than chance explains.'),
    found.length > 0
      ? note('One may replace the other. They may also sell in different seasons, or to different customers.')
      : '',
  );
}

export function laterBy(count: number, buyers: number, lift: number): Child[] {
  return [strong(percent(count / buyers)), ` of its ${counted(buyers, 'customer')}, ${rough(lift)} times the usual`];
}

export function sequels(): HTMLElement | undefined {
  const { repeats, products } = data;
  if (!repeats) return undefined;
  const shown = firstDisjoint(data.sequels, SHOWN, ({ item, other }) => [item, other]);
  const found = shown.map(({ item, other, count, expected }) => [
    ...['After ', link(item), ', '],
    ...laterBy(count, products[item].buyers ?? count, count / expected),
    ...[', went on to ', link(other), '.'],
  ]);
  const whyNone =
    repeats.returning === 0
      ? 'No customer ordered twice.'
      : 'No product follows another more often than chance explains.';
  return card(
    'after',
    'Bought after',
    lines(found, whyNone),
    found.length > 0 ? note('Each was bought for the first time, in a later order.') : '',
  );
}

export function repeatBuying(): HTMLElement | undefined {
  const { repeats, hasPrices, orders: all } = data;
  if (!repeats) return undefined;
  const { customers, returning, orders, laterOrders, revenue, laterRevenue, laterLines, rebought } = repeats;
  const figure = (some: number, of: number, text: string): Child =>
    of > 0 ? element('li', {}, strong(percent(some / of)), ` ${text}`) : '';
  const guests =
    orders < all
      ? ` The ${counted(all - orders, 'order')} with no customer ${all - orders === 1 ? 'is' : 'are'} left out.`
      : '';
  return card(
    'repeats',
    'Repeat buying',
    element(
      'ul',
      { className: 'figures' },
      hasPrices ? figure(laterRevenue, revenue, `of revenue came from repeat orders: ${money(laterRevenue)}`) : '',
      figure(laterOrders, orders, 'of orders were repeat orders'),
      figure(returning, customers, 'of customers ordered again'),
      figure(rebought, laterLines, 'of the products in repeat orders had been bought before'),
    ),
    note(`A repeat order is any after the customer's first in this data.${guests}`),
  );
}
