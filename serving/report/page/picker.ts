/** A box in which the reader types part of a name, and picks one product. */
import { data, nameOf } from './data.js';
import { element, named } from './dom.js';
import { counted, folded, whole } from './words.js';

const SHOWN = 8;

const foldedNames = data.products.map(({ name }) => folded(name));

/** The very name first, then those that are spelt alike, then those that hold each word. Best sellers lead within each. */
function matches(typed: string): number[] {
  const wanted = folded(typed);
  const words = wanted.split(' ');
  const distance = (product: number): number =>
    Number(nameOf(product) !== typed.trim()) + Number(foldedNames[product] !== wanted);
  return [...foldedNames.keys()]
    .filter((product) => words.every((word) => foldedNames[product].includes(word)))
    .sort((a, b) => distance(a) - distance(b));
}

export function picker(id: string, label: string, onPick: (product: number) => void): HTMLElement {
  let [found, active] = [[] as number[], 0];
  const list = element('ul', { id: `${id}-options`, role: 'listbox', ariaLabel: 'Products', hidden: true });
  const status = element('p', { className: 'note', role: 'status' });
  const input = element('input', {
    type: 'search',
    autocomplete: 'off',
    placeholder: label,
    role: 'combobox',
    ariaLabel: label,
    ariaExpanded: 'false',
    ariaAutoComplete: 'list',
  });
  input.setAttribute('aria-controls', list.id);

  function show(products: number[], place = 0): void {
    [found, active, list.hidden] = [products, place, products.length === 0];
    const option = (product: number, index: number): HTMLElement =>
      element(
        'li',
        {
          id: `${list.id}-${index}`,
          role: 'option',
          ariaSelected: String(index === active),
          onclick: () => pick(product),
        },
        named(nameOf(product)),
        element('span', { className: 'note' }, ` ${counted(data.products[product].count, 'order')}`),
      );
    list.replaceChildren(...products.map(option));
    input.setAttribute('aria-expanded', String(!list.hidden));
    input.setAttribute('aria-activedescendant', list.children[active]?.id ?? '');
  }
  function search(): void {
    const [all, { products, items }] = [matches(input.value), data];
    const among = products.length < items ? ` among the ${whole(products.length)} best sellers that this page has` : '';
    status.textContent = all.length === 0 ? `No product has such a name${among}.` : '';
    show(all.slice(0, SHOWN));
  }
  function pick(product: number): void {
    input.value = '';
    show([]);
    onPick(product);
  }

  input.oninput = input.onclick = search;
  input.onblur = () => show([]);
  // A press on the list would take the focus away, and close it before the click.
  list.onmousedown = (event) => event.preventDefault();
  input.onkeydown = (event) => {
    const step = ['ArrowUp', '', 'ArrowDown'].indexOf(event.key) - 1;
    if (event.isComposing) return;
    if (event.key === 'Escape') show([]);
    if (event.key === 'Enter' && found.length > 0) pick(found[active]);
    if (Math.abs(step) !== 1) return;
    event.preventDefault();
    if (found.length === 0) search();
    else show(found, (active + step + found.length) % found.length);
  };
  return element('div', { className: 'picker' }, input, list, status);
}
