/** The names stand in one column, so none can cover another. Arrows go down on its right, and up on its left. */
import { asOneStop, button, element, named, none, onWidth } from '../dom.js';
import { showMarked, watchRules } from './filter.js';
import { colourOf, describe, distinct, keyOf, NO_RULE, sideOf } from './looks.js';
import type { Rule } from './rules.js';

/** In pixels: an arrow's head, and how far from a name's middle it lands, to keep clear of those that start there. */
const [HEAD, APART] = [8, 5];

function shape(tag: string, attributes: Record<string, string>, ...children: (Node | string)[]): SVGElement {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** The sides of the rules, with those that are joined near each other. */
function sidesOf(rules: readonly Rule[]): Map<string, readonly string[]> {
  const [sides, waiting] = [[] as (readonly string[])[], [...rules]];
  while (waiting.length > 0) {
    const known = distinct(sides);
    const next = waiting.findIndex(
      ({ antecedent, consequent }) => known.has(keyOf(antecedent)) || known.has(keyOf(consequent)),
    );
    const [{ antecedent, consequent }] = waiting.splice(Math.max(0, next), 1);
    sides.push(antecedent, consequent);
  }
  return distinct(sides);
}

function arrow(rule: Rule, from: HTMLElement, to: HTMLElement, height: number): SVGElement {
  const [start, middle] = [from, to].map(({ offsetTop, offsetHeight }) => offsetTop + offsetHeight / 2);
  const way = Math.sign(middle - start);
  const [edge, end] = [from.offsetLeft + (way > 0 ? from.offsetWidth : 0), middle - way * APART];
  const neck = edge + way * HEAD;
  const bend = neck + way * (from.offsetLeft - HEAD) * (0.2 + Math.sqrt(Math.abs(end - start) / height));
  const line = `M${edge} ${start + way * APART}C${bend} ${start + way * APART} ${bend} ${end} ${neck} ${end}`;
  const head = `M${edge} ${end}L${neck} ${end - HEAD / 2}v${HEAD}z`;
  return shape(
    'g',
    {},
    shape('title', {}, describe(rule)),
    shape('path', { d: line, fill: 'none', stroke: colourOf(rule), 'stroke-width': '2' }),
    shape('path', { d: head, fill: colourOf(rule) }),
  );
}

export function graphChart(): HTMLElement {
  const [box, arrows] = [element('div', { className: 'graph' }), shape('svg', { 'aria-hidden': 'true' })];
  let drawArrows = (): void => undefined;
  watchRules(({ rules }) => {
    const nodes = new Map(
      Array.from(sidesOf(rules), ([key, items]) => [
        key,
        button(named(sideOf(items)), () => showMarked({ item: items }), 'node'),
      ]),
    );
    const nodeOf = (items: readonly string[]): HTMLElement => nodes.get(keyOf(items)) ?? box;
    asOneStop([...nodes.values()]);
    box.replaceChildren(arrows, ...nodes.values(), rules.length > 0 ? '' : none(NO_RULE));
    drawArrows = () =>
      arrows.replaceChildren(
        ...rules.map((rule) => arrow(rule, nodeOf(rule.antecedent), nodeOf(rule.consequent), box.offsetHeight || 1)),
      );
    drawArrows();
  });
  onWidth(box, () => drawArrows());
  return box;
}
