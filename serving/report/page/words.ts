/** Figures, dates and names, as the page writes and compares them. */
import type { Period } from '../../../pipelines/findings/calendar.js';

/** The one locale, since the sentences around the figures are English. */
const LOCALE = 'en-GB';

function formatter(options: Intl.NumberFormatOptions): (figure: number) => string {
  const style = new Intl.NumberFormat(LOCALE, options);
  return (figure) => style.format(figure);
}

export const whole = formatter({ maximumFractionDigits: 0 });
export const money = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
/** A sentence has two significant digits, a rule's figure three, and a threshold all that it has. */
export const [rough, precise, exact] = [2, 3, 15].map((digits) => formatter({ maximumSignificantDigits: digits }));

export const percent = (share: number, format = rough): string => `${format(100 * share)}%`;
export const counted = (count: number, noun: string): string => `${whole(count)} ${noun}${count === 1 ? '' : 's'}`;

const DAY = new Intl.DateTimeFormat(LOCALE, { day: 'numeric', month: 'short', year: 'numeric', timeZone: 'UTC' });

/** From the first day of the periods to their last. */
export function spanOf(periods: readonly Period[]): string {
  const days = [periods[0].from, periods[periods.length - 1].to].map(dayOf);
  return [...new Set(days)].join(' to ');
}

export const dayOf = (day: string): string => DAY.format(new Date(day));

/** Without case, accents and runs of spaces. */
export function folded(text: string): string {
  const bare = text.normalize('NFKD').replace(/[\u0300-\u036f]/g, '');
  return bare.toLowerCase().replace(/\s+/g, ' ').trim();
}
