import { Blender, type Reason } from '../../../mining/blend/blender.js';
import type { PageData } from '../report.js';
import { card, chips, element, listed, whole } from './dom.js';

const SUGGESTIONS = 5;
const SHOWN_CAUSES = 3;

function why({ because }: Reason): (Node | string)[] {
  const causes = because.filter(({ weight }) => weight > 0).slice(0, SHOWN_CAUSES);
  const named = causes.map(({ item, weight }) =>
    element('span', {}, element('bdi', {}, item), ` (+${weight.toFixed(3)})`),
  );
  return causes.length > 0 ? [' goes with ', ...listed(named)] : [' is a best seller'];
}

/** A basket to fill, and what a blend recommends for it. */
export function tryBasket({ blend, summary, bundles }: PageData): HTMLElement {
  const { names: items, counts, coefficients, isCut } = blend;
  const words = { names: items, counts: Int32Array.from(counts), baskets: summary.baskets, minCount: 1 };
  const blender = new Blender(words, [Int32Array.from(coefficients)]);
  const first = bundles.at(0)?.items[0] ?? summary.topItems[0].item;
  const basket = new Set(items.includes(first) ? [first] : []);
  const held = element('span', { className: 'chips' });
  const answers = element('ol', { className: 'answers', ariaLive: 'polite' });
  const input = element('input', {
    placeholder: 'Add an item',
    ariaLabel: 'Add an item',
    oninput: () => input.setCustomValidity(''),
  });
  input.setAttribute('list', 'items');
  const add = element('button', { className: 'more' }, 'Add');

  function draw(): void {
    const removable = (item: string): HTMLElement =>
      element(
        'button',
        {
          type: 'button',
          className: 'chip',
          title: 'Remove',
          onclick: () => (basket.delete(item), draw(), add.focus()),
        },
        item,
      );
    held.replaceChildren(...[...basket].map(removable));
    const best = blender.best(
      [...basket].map((item) => items.indexOf(item)),
      SUGGESTIONS,
    );
    answers.replaceChildren(
      ...best.map((reason) => element('li', {}, chips([reason.item], 'chip strong'), ...why(reason))),
    );
  }

  function addTyped(event: Event): void {
    event.preventDefault();
    const typed = input.value.trim();
    const item = items.includes(typed) ? typed : items.find((known) => known.toLowerCase() === typed.toLowerCase());
    if (item === undefined) {
      input.setCustomValidity('This page knows no such item.');
      return void input.reportValidity();
    }
    basket.add(item);
    input.value = '';
    draw();
  }

  draw();
  const choices = element('datalist', { id: 'items' }, ...items.map((value) => element('option', { value })));
  const limits = [
    items.length < summary.items && `the ${whole(items.length)} commonest items`,
    isCut && 'the strongest links',
  ].filter(Boolean);
  return card(
    'try',
    'Try a basket',
    'What to offer next, and what each item of the basket adds to its score. Click an item to take it out.' +
      (limits.length > 0 ? ` This page holds only ${limits.join(' and ')}.` : ''),
    element('form', { className: 'bar', onsubmit: addTyped }, input, add, held, choices),
    answers,
  );
}
