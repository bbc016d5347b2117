import { choose } from './address.js';
import { nameOf } from './data.js';
import { bringIntoView, element, named } from './dom.js';

/** A product's name, which leads to its view. */
export function link(product: number): HTMLElement {
  const name = nameOf(product);
  function onclick(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    choose({ product: name });
    bringIntoView(document.getElementById('product'));
  }
  return element('a', { href: `#${new URLSearchParams({ product: name })}`, onclick }, named(name));
}
