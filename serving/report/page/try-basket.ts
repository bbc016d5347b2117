import type { Rule } from '../../../pipelines/rule-row.js';
import { chips, element, percent } from './dom.js';

const SUGGESTIONS = 5;

/** A basket to fill, and what the page's rules recommend for it. */
export function tryBasket(rules: readonly Rule[], items: readonly string[]): HTMLElement {
  const surest = [...rules].sort(
    (a, b) =>
      b.confidence - a.confidence ||
      items.indexOf(a.consequent[0]) - items.indexOf(b.consequent[0]) ||
      a.antecedent.length - b.antecedent.length,
  );
  const basket = new Set(rules[0].antecedent);
  const held = element('span', { className: 'chips' });
  const answers = element('ol', { className: 'answers', ariaLive: 'polite' });
  const input = element('input', {
    placeholder: 'Add an item',
    ariaLabel: 'Add an item',
    oninput: () => input.setCustomValidity(''),
  });
  input.setAttribute('list', 'items');

  function draw(): void {
    const removable = (item: string): HTMLElement =>
      element(
        'button',
        { type: 'button', className: 'chip', title: 'Remove', onclick: () => (basket.delete(item), draw()) },
        item,
      );
    held.replaceChildren(...[...basket].map(removable));
    const best = new Map<string, Rule>();
    for (const rule of surest) {
      const fires =
        rule.antecedent.every((item) => basket.has(item)) && !rule.consequent.some((item) => basket.has(item));
      if (fires && best.size < SUGGESTIONS && !best.has(rule.consequent.join('\n')))
        best.set(rule.consequent.join('\n'), rule);
    }
    const lines = [...best.values()].map(({ antecedent, consequent, confidence }) =>
      element(
        'li',
        {},
        chips(consequent, 'chip strong'),
        ` is in ${percent(confidence)} of the baskets with ${antecedent.join(' and ')}`,
      ),
    );
    answers.replaceChildren(
      ...(lines.length > 0 ? lines : [element('li', { className: 'note' }, 'No rule here fits this basket.')]),
    );
  }

  function add(event: Event): void {
    event.preventDefault();
    const typed = input.value.trim();
    const item = items.includes(typed) ? typed : items.find((known) => known.toLowerCase() === typed.toLowerCase());
    if (item === undefined) {
      input.setCustomValidity('No rule on this page has that item.');
      return void input.reportValidity();
    }
    basket.add(item);
    input.value = '';
    draw();
  }

  draw();
  const choices = element('datalist', { id: 'items' }, ...items.map((value) => element('option', { value })));
  return element(
    'div',
    {},
    element(
      'form',
      { className: 'bar', onsubmit: add },
      input,
      element('button', { className: 'more' }, 'Add'),
      held,
      choices,
    ),
    answers,
  );
}
