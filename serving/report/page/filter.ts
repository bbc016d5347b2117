/** What the reader has narrowed the rules to. Every control writes here, and every view is drawn from here. */
import type { Rule } from '../../../pipelines/rule-row.js';

export type Range = readonly [least: number, most: number];

export interface Filter {
  /** The least of each measure. */
  readonly support: number;
  readonly confidence: number;
  readonly lift: number;
  /** Each of its words must be in some item's name. */
  readonly search: string;
  /** From the graph, an item on either side, and from the matrix, one on each. */
  readonly item?: string;
  readonly cell?: { readonly from: string; readonly to: string };
  /** From the scatter plot. */
  readonly area?: { readonly support: Range; readonly confidence: Range };
}

export const NO_FILTER: Filter = { support: 0, confidence: 0, lift: 0, search: '' };

const folded = (text: string): string =>
  text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase();

export class Selection {
  filter = NO_FILTER;
  readonly #texts: string[];
  readonly #views: (() => void)[] = [];

  constructor(readonly all: readonly Rule[]) {
    this.#texts = all.map(({ antecedent, consequent }) => folded([...antecedent, ...consequent].join('\n')));
  }

  /** A chart leaves out its own part of the filter, so that its other choices stay in sight. */
  rules(without: Partial<Filter> = {}): Rule[] {
    const { support, confidence, lift, search, item, cell, area } = { ...this.filter, ...without };
    const words = folded(search).split(/[\s,]+/);
    const isIn = (value: number, [least, most]: Range): boolean => value >= least && value <= most;
    return this.all.filter(
      (rule, index) =>
        rule.support >= support &&
        rule.confidence >= confidence &&
        rule.lift >= lift &&
        (item === undefined || rule.antecedent.includes(item) || rule.consequent.includes(item)) &&
        (!cell || (rule.antecedent.includes(cell.from) && rule.consequent.includes(cell.to))) &&
        (!area || (isIn(rule.support, area.support) && isIn(rule.confidence, area.confidence))) &&
        words.every((word) => this.#texts[index].includes(word)),
    );
  }

  change(part: Partial<Filter>): void {
    this.filter = { ...this.filter, ...part };
    for (const draw of this.#views) draw();
  }

  clear(): void {
    this.filter = NO_FILTER;
    this.change({});
  }

  /** Draws a view now, and after each change. */
  watch(draw: () => void): void {
    this.#views.push(draw);
    draw();
  }
}

/** Replaces what a box holds. If the focus was on a control with a `data-key`, it goes to the one that now has that key. */
export function redraw(box: Element, content: Element): void {
  const focused = box.contains(document.activeElement) ? document.activeElement?.getAttribute('data-key') : undefined;
  box.replaceChildren(content);
  for (const control of box.querySelectorAll<HTMLElement>('[data-key]'))
    if (control.dataset.key === focused) control.focus({ preventScroll: true });
}
