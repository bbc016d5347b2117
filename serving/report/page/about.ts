/** What was read, and which column would give each section that is left out. */
import { data } from './data.js';
import { card, element } from './dom.js';
import { counted, spanOf } from './words.js';

function gaps(): (string | false | undefined)[] {
  const { calendar, trends, repeats, hasPrices, segments, orders, products, items } = data;
  const undated = orders - (calendar?.periods.reduce((sum, period) => sum + period.orders, 0) ?? orders);
  return [
    !hasPrices && 'Revenue and the money of each offer need a column of prices or line totals (--value-column).',
    !calendar && 'Sales over time and what is rising and falling need a column of dates (--time-column).',
    calendar &&
      !trends &&
      `What is rising and falling needs more than one day. The column of dates has only ${spanOf(calendar.periods)}.`,
    !segments && 'What sets each segment apart needs a column such as the country or the store (--segment).',
    !repeats && 'Repeat buying and what is bought after what need a column of customers (--customer-column).',
    repeats && !calendar && "With no dates, a customer's orders are taken in the order of their ids.",
    undated > 0 &&
      `The charts leave out ${counted(undated, 'order')} with no date, or with one far from all the others.`,
    products.length < items && `The page has the ${counted(products.length, 'product')} that are in the most orders.`,
  ];
}

export function about(): HTMLElement {
  const line = (text: string): HTMLElement =>
    element(
      'li',
      { className: text.startsWith('warning') ? 'warning' : '' },
      text.replace(/^(read|warning|a row's)\b/, (word) => word[0].toUpperCase() + word.slice(1)),
    );
  const list = (id: string, texts: readonly (string | false | undefined)[]): HTMLElement =>
    element('ul', { id, className: 'note' }, ...texts.flatMap((text) => (text ? line(text) : [])));
  return card(
    'about',
    'About the data',
    list('gaps', gaps()),
    list('read', [...data.account, data.hasPrices && data.valueRule]),
  );
}
