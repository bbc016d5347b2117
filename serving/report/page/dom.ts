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
  return element('span', { className: 'chips' }, ...items.map((item) => element('span', { className }, item)));
}

export const whole = (count: number): string => count.toLocaleString('en');
export const percent = (share: number): string => `${(100 * share).toFixed(share < 0.01 ? 2 : share < 0.1 ? 1 : 0)}%`;
export const times = (lift: number): string => `${lift.toFixed(lift < 100 ? 1 : 0)}×`;
export const shortened = (name: string): string => (name.length > 26 ? `${name.slice(0, 25)}…` : name);
