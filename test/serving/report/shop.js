import { randomOf } from '../../support/arbitraries.js';
import { fileWith } from '../../support/files.js';

export const PLAIN = Array.from({ length: 20 }, (_, index) => `jam ${index}`);

/**
 * A year of 3,000 orders, with one habit planted for each section: tea goes with honey, cola and pop exclude each other, cocoa
 * rises, sorbet falls, the north buys wool, and ink follows a printer.
 */
export const ORDERS = (() => {
  const [random, owners] = [randomOf(7), new Set()];
  return Array.from({ length: 3000 }, (_, index) => {
    const day = new Date(Date.UTC(2025, 0, 1 + Math.floor((index * 365) / 3000))).toJSON().slice(0, 10);
    const buyer = Math.floor(random() * 1200);
    const [region, isLate] = [buyer % 3 === 0 ? 'north' : 'south', day >= '2025-11'];
    const some = (chance, ...items) => (random() < chance ? items : []);
    const items = [
      ...PLAIN.flatMap((item) => some(0.1, item)),
      ...some(0.15, 'tea', 'honey'),
      ...some(0.05, 'tea  towel'),
      ...some(0.05, 'green tea'),
      ...some(isLate ? 0.3 : 0.02, 'cocoa'),
      ...some(isLate ? 0.02 : 0.3, 'sorbet'),
      ...some(region === 'north' ? 0.3 : 0.03, 'wool'),
      ...some(owners.delete(buyer) ? 0.9 : 0, 'ink'),
      ...some(0.04, 'printer'),
      ...some(0.8, random() < 0.5 ? 'cola' : 'pop'),
    ];
    if (items.length === 0) items.push('bag');
    if (items.includes('printer')) owners.add(buyer);
    const lines = items.map((item) => ({ item, quantity: 1 + Math.floor(random() * 3), price: item.length / 4 }));
    return { id: 1000 + index, day, customer: index % 10 === 9 ? '' : `SECRET${buyer}`, region, items, lines };
  });
})();

const CELLS = {
  Order: ({ id }) => id,
  Date: ({ day }) => day,
  Customer: ({ customer }) => customer,
  Region: ({ region }) => region,
  Product: (_, { item }) => item,
  Quantity: (_, { quantity }) => quantity,
  'Unit price': (_, { price }) => price,
};

export function shopFile({ without = [], orders = ORDERS } = {}) {
  const titles = Object.keys(CELLS).filter((title) => !without.includes(title));
  const rows = orders.flatMap((order) => order.lines.map((line) => titles.map((title) => CELLS[title](order, line))));
  return fileWith([titles, ...rows].join('\n'), 'shop.csv');
}

export const holding = (orders, ...items) =>
  orders.filter((order) => items.every((item) => order.items.includes(item)));

/** Of these items, or of all. */
export function revenueOf(orders, ...items) {
  const lines = orders.flatMap((order) => order.lines).filter(({ item }) => items.length === 0 || items.includes(item));
  return lines.reduce((sum, { quantity, price }) => sum + quantity * price, 0);
}

export const dataOf = (html) => JSON.parse(/<script id="data".*?>(.*?)<\/script>/s.exec(html)[1]);
