/** Makes elements. Strings become text nodes, so an item's name is never read as markup. */
export type Child = Node | string;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties) as [string, unknown][]) {
    // Not every browser has properties for these attributes.
    if (/^(aria|role$)/.test(name)) made.setAttribute(name.replace('aria', 'aria-').toLowerCase(), String(value));
    else Object.assign(made, { [name]: value });
  }
  made.append(...children);
  return made;
}

export function card(id: string, title: string, ...children: Child[]): HTMLElement {
  return element('section', { id }, element('h2', {}, title), ...children);
}

export function part(id: string, title: string, ...children: Child[]): HTMLElement {
  return element('div', { id, className: 'part' }, element('h3', {}, title), ...children);
}

export const note = (...children: Child[]): HTMLElement => element('p', { className: 'note' }, ...children);
/** A sentence on why there is nothing to show. */
export const none = (why: string): HTMLElement => element('p', { className: 'none' }, why);
export const strong = (text: string): HTMLElement => element('strong', {}, text);
export const named = (name: string): HTMLElement => element('bdi', {}, name);

export function button(text: Child, onclick: () => void, className = 'button'): HTMLButtonElement {
  return element('button', { type: 'button', className, onclick }, text);
}

/** The children, with commas and "and" between them. */
export function listed(children: readonly Child[]): Child[] {
  return children.flatMap((child, index) => [index === 0 ? '' : index < children.length - 1 ? ', ' : ' and ', child]);
}

/** A list of the lines, with a button for those after the `first`, or else a sentence on why there are none. */
export function lines(all: readonly Child[][], whyNone: string, first = Infinity): HTMLElement {
  if (all.length === 0) return none(whyNone);
  const items = all.map((line, place) => element('li', { className: place < first ? '' : 'later' }, ...line));
  const more = button(`Show ${all.length - first} more`, () => {
    for (const item of items) item.className = '';
    bringIntoView(items[first], 'nearest');
    more.remove();
  });
  return element('div', {}, element('ol', {}, ...items), all.length > first ? more : '');
}

/** The keyboard goes on from there, too. */
export function bringIntoView(target: HTMLElement | null, block: ScrollLogicalPosition = 'start'): void {
  target?.setAttribute('tabindex', '-1');
  target?.focus({ preventScroll: true });
  target?.scrollIntoView({ block });
}

/** Makes the controls one stop for the Tab key. The arrow keys move among them. */
export function asOneStop(controls: readonly HTMLElement[]): void {
  const steps: Record<string, number | undefined> = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };
  controls.forEach((control, index) => {
    control.tabIndex = index === 0 ? 0 : -1;
    control.onkeydown = (event) => {
      const step = steps[event.key];
      if (step === undefined) return;
      event.preventDefault();
      controls.at((index + step) % controls.length)?.focus();
    };
  });
}

/** Calls `draw` once the box is shown, and whenever its width changes. */
export function onWidth(box: HTMLElement, draw: (width: number) => void): void {
  let width = 0;
  const redraw = (): unknown => box.clientWidth !== width && (width = box.clientWidth) > 0 && draw(width);
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(box);
}
