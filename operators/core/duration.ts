import { UsageError } from './errors.js';

/** Milliseconds, or text such as `45s`, `30m`, `12h`, `3d` or `1w`. */
export type Duration = number | string;

const UNITS: [RegExp, number][] = [
  [/^ms$/, 1],
  [/^s(ec(ond)?s?)?$/, 1000],
  [/^m(in(ute)?s?)?$/, 60_000],
  [/^h((ou)?rs?)?$/, 3_600_000],
  [/^d(ays?)?$/, 86_400_000],
  [/^w(eeks?)?$/, 604_800_000],
];

/** `name` is the option's, for the error. */
export function millisecondsOf(name: string, duration: Duration, mayBeZero = false): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/.exec(String(duration).trim()) ?? [];
  const length =
    typeof duration === 'number' ? duration : Number(amount) * (UNITS.find(([word]) => word.test(unit))?.[1] ?? NaN);
  if (Number.isFinite(length) && (length > 0 || (mayBeZero && length === 0))) return length;
  throw new UsageError(`${name} must be a length of time such as 45s, 30m, 12h, 3d or 1w, not "${duration}".`);
}

/** For a shift in time, which may have a sign. */
export function signedMillisecondsOf(name: string, shift: Duration): number {
  const length = typeof shift === 'number' ? Math.abs(shift) : String(shift).replace(/^\s*[+-]/, '');
  return (/^\s*-/.test(String(shift)) ? -1 : 1) * millisecondsOf(name, length, true) + 0;
}
