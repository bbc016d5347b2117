import * as Plot from '@observablehq/plot';
import type { Rule } from '../../../pipelines/rule-row.js';
import { percent, times } from './dom.js';

export const ACCENT = '#1f7a70';
export const STYLE = { fontFamily: 'inherit', fontSize: '12px' };

/** One scale for all charts, whatever is filtered. */
export function liftScale(rules: readonly Rule[]): Plot.ScaleOptions {
  const [least, most] = [Math.min, Math.max].map((pick) =>
    rules.reduce((end, { lift }) => pick(end, lift), rules[0].lift),
  );
  return { type: 'log', range: ['#f0c05a', '#8c1d4f'], interpolate: 'hcl', label: 'Lift', domain: [least, most] };
}

export function liftColours(rules: readonly Rule[]): (lift: number) => string {
  const scale = Plot.scale({ color: liftScale(rules) });
  return (lift) => scale.apply(lift) as string;
}

export function describe({ antecedent, consequent, confidence, lift }: Rule): string {
  return `${antecedent.join(' + ')} → ${consequent.join(' + ')}\nconfidence ${percent(confidence)}, lift ${times(lift)}`;
}
