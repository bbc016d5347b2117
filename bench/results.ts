/** Results as rows of a Markdown table. */
import { DEFAULT_LIMIT, type Result } from './contest.js';

const TITLES = ['Id', 'Job', 'Against', 'basketflow', 'The other', 'Result', 'Target', 'Rounds', 'Steal'];

/** The manual's table has no ids, targets or steal. */
function line(cells: readonly unknown[], isForPage?: boolean): string {
  return `| ${(isForPage ? [...cells.slice(1, 6), cells[7]] : cells).join(' | ')} |`;
}

export const headingOf = (isForPage?: boolean): string =>
  [TITLES, TITLES.map(() => '---')].map((cells) => line(cells, isForPage)).join('\n');

const figure = (value: number): string => String(Number(value.toPrecision(value < 100 ? 2 : 3)));

export function inWords(ratio: number): string {
  if (ratio === Infinity) return 'unfinished';
  return ratio <= 1 ? `${figure(1 / ratio)}× faster` : `${figure(ratio)}× as long`;
}

export function rowOf({ contest, rival, ours, theirs, ratio, steal }: Result, isForPage?: boolean): string {
  const { id, work, target, budget = Infinity, limit = DEFAULT_LIMIT } = contest;
  const [mine, other] = [ours, theirs].map(({ seconds, megabytes, mining, runs, range: [fastest, slowest] }) => {
    if (seconds === Infinity) return `timed out at ${limit} s`;
    const spread = runs > 1 ? ` ±${Math.round((50 * (slowest - fastest)) / seconds)}%` : '';
    if (seconds < 0.01) return `${figure(seconds * 1e6)} µs${spread}`;
    const part = mining === undefined ? '' : ` (mining ${figure(mining)} s)`;
    // Memory is sampled, which tells little about a very short run.
    return `${seconds.toPrecision(3)} s${spread}${part}${seconds > 0.2 && megabytes > 0 ? `, ${Math.round(megabytes)} MB` : ''}`;
  });
  const goals = [
    target && `${target === 1 ? 'no slower' : inWords(target)}${ratio > target ? ' **missed**' : ''}`,
    budget < Infinity && `${budget} MB${ours.megabytes > budget ? ' **missed**' : ''}`,
  ];
  const cells = [
    id,
    work,
    rival,
    mine,
    other,
    `${theirs.seconds === Infinity ? 'over ' : ''}${inWords(ratio)}`,
    goals.filter(Boolean).join(', '),
    ours.runs,
    `${Math.round(100 * steal)}%`,
  ];
  return line(cells, isForPage);
}
