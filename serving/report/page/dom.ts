/** Makes elements. Strings become text nodes, so an item's name is never read as markup. */
export type Child = Node | string;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function card(id: string, title: string, note: string, ...children: Child[]): HTMLElement {
  return element('section', { id }, element('h2', {}, title), element('p', { className: 'note' }, note), ...children);
}

export function chips(items: readonly string[], className = 'chip'): HTMLElement {
  return element('span', { className: 'chips' }, ...items.map((item) => element('bdi', { className }, item)));
}

/** The children, with commas and "and" between them. */
export function listed(children: readonly Child[]): Child[] {
  return children.flatMap((child, index) => [index === 0 ? '' : index < children.length - 1 ? ', ' : ' and ', child]);
}

/** Makes the controls one stop for the Tab key. The arrow keys move among them, and Enter or Space presses one. */
export function asOneStop(controls: readonly (HTMLElement | SVGElement)[], press: (index: number) => void): void {
  const steps: Record<string, number | undefined> = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };
  controls.forEach((control, index) => {
    control.tabIndex = index === 0 ? 0 : -1;
    control.onclick = () => press(index);
    control.onkeydown = (event) => {
      const step = steps[event.key];
      if (step === undefined && event.key !== 'Enter' && event.key !== ' ') return;
      event.preventDefault();
      if (step === undefined) press(index);
      else controls.at((index + step) % controls.length)?.focus();
    };
  });
}

export const whole = (count: number): string => count.toLocaleString('en');
export const percent = (share: number): string => `${(100 * share).toFixed(share < 0.01 ? 2 : share < 0.1 ? 1 : 0)}%`;
export const times = (lift: number): string => `${lift.toFixed(lift < 100 ? 1 : 0)}×`;
export const money = (value: number): string =>
  value.toLocaleString('en', { minimumFractionDigits: 2, maximumFractionDigits: 2 });

const SEGMENTER = new Intl.Segmenter();

/** Cut to about the width of `most` Latin letters. The middle goes, since names often differ only at one end. */
export function shortened(name: string, most = 26): string {
  if (widthOf(name) <= most) return name;
  const letters = Array.from(SEGMENTER.segment(name), ({ segment }) => segment);
  const fitting = Math.floor((most * letters.length) / widthOf(name));
  if (letters.length <= fitting) return name;
  const end = Math.floor(fitting / 3);
  return `${letters.slice(0, fitting - end - 1).join('')}…${letters.slice(letters.length - end).join('')}`;
}

function widthOf(text: string): number {
  return [...text].reduce((sum, letter) => sum + (letter >= '\u1100' ? 1.8 : /\p{Lu}/u.test(letter) ? 1.2 : 1), 0);
}
