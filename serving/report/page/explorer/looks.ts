/** How every view colours and words a rule. */
import * as Plot from '@observablehq/plot';
import { percent, precise } from '../words.js';
import { RULES, type Rule } from './rules.js';

export const NO_RULE = 'No rule passes the filters. Loosen them, or press Clear.';

export const share = (value: number): string => percent(value, precise);
export const times = (lift: number): string => `${precise(lift)}×`;
export const sideOf = (items: readonly string[]): string => items.join(' + ');

export function describe({ antecedent, consequent, confidence, lift }: Rule): string {
  return `${sideOf(antecedent)} → ${sideOf(consequent)}: confidence ${share(confidence)}, lift ${times(lift)}`;
}

export function endsOf(measure: 'support' | 'lift'): number[] {
  return [Math.min, Math.max].map((pick) =>
    RULES.reduce((end, rule) => pick(end, rule[measure]), RULES[0]?.[measure] ?? 1),
  );
}

/** One scale, whatever is filtered. Black text can be read on all of it, and it shows on both themes. */
export const LIFT_SCALE: Plot.ScaleOptions = {
  type: 'log',
  range: ['#edbb4a', '#d4588f'],
  interpolate: 'hcl',
  label: 'Lift',
  domain: endsOf('lift'),
};

const scale = Plot.scale({ color: LIFT_SCALE });

export const colourOf = ({ lift }: Rule): string => scale.apply(lift) as string;

/** The distinct lists of items, by a key of each. */
export function distinct(sides: readonly (readonly string[])[]): Map<string, readonly string[]> {
  return new Map(sides.map((items) => [keyOf(items), items]));
}

export const keyOf = (items: readonly string[]): string => JSON.stringify(items);
