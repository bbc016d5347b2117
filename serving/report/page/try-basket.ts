/** A basket to fill, and the products that go with what it holds. */
import { choices, choose, watch } from './address.js';
import { data, nameOf, productsNamed } from './data.js';
import { button, card, element, lines, listed, named, note, strong, type Child } from './dom.js';
import { link } from './link.js';
import { picker } from './picker.js';
import { percent } from './words.js';

const [SUGGESTIONS, REASONS] = [5, 2];

/** The share of the orders with `held` that have the suggested product. */
interface Reason {
  readonly held: number;
  readonly share: number;
}

/** Ranked by the sum of what each product of the basket adds to a suggestion's usual share. */
function suggestions(basket: readonly number[]): Child[][] {
  const { products, orders } = data;
  const found = new Map<number, Reason[]>();
  for (const held of basket)
    for (const [other, count] of products[held].partners.filter(([own]) => !basket.includes(own)))
      found.set(other, [...(found.get(other) ?? []), { held, share: count / products[held].count }]);
  const usual = (product: number): number => products[product].count / orders;
  const gain = ([product, reasons]: [number, Reason[]]): number =>
    reasons.reduce((sum, { share }) => sum + share - usual(product), 0);
  const worded = ({ held, share }: Reason): Child =>
    element('span', {}, strong(percent(share)), ' of the orders with ', named(nameOf(held)));
  return [...found]
    .sort((a, b) => gain(b) - gain(a) || a[0] - b[0])
    .slice(0, SUGGESTIONS)
    .map(([product, reasons]) => [
      ...[link(product), ' is in '],
      ...listed(
        reasons
          .sort((a, b) => b.share - a.share)
          .slice(0, REASONS)
          .map(worded),
      ),
      `, against ${percent(usual(product))} of all orders.`,
    ]);
}

export function tryBasket(): HTMLElement {
  const basket = (): number[] => [...new Set(productsNamed(choices('basket')))];
  const fill = (products: readonly number[]): void => choose({ basket: products.map(nameOf) });
  const adder = picker('try', 'Add a product', (product) => fill([...new Set([...basket(), product])]));
  const [held, answers] = [element('div', { className: 'chips' }), element('div', { ariaLive: 'polite' })];
  function chip(product: number): HTMLElement {
    const remove = (): void => (
      fill(basket().filter((other) => other !== product)),
      adder.querySelector('input')?.focus()
    );
    return Object.assign(button(named(nameOf(product)), remove, 'chip'), { title: 'Take out' });
  }
  watch(['basket'], () => {
    const own = basket();
    const whyNone =
      own.length === 0 ? 'The basket is empty.' : 'Nothing else goes with this basket more often than chance explains.';
    held.replaceChildren(...own.map(chip));
    answers.replaceChildren(lines(suggestions(own), whyNone));
  });
  return card(
    'try',
    'Try a basket',
    note('Add what a customer has chosen, and see what to offer with it.'),
    adder,
    held,
    answers,
  );
}
