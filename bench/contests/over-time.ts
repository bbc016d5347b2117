/** Customers over time: `sequences` against SPMF, and `next` against `pairs`. */
import type { Contest, Entry } from '../contest.js';
import { GROCER_HEADER, grocerOrders } from '../data/grocer.js';
import { ours, printed, spmf } from '../entrants.js';
import { fimi, made, OUT } from '../workloads.js';
import { BY_ORDER, IN_384_MB, ORDERS, pairs, table } from './tables.js';

/** Each file's least count, and a share that SPMF rounds up to it. */
const SEQUENCES = [
  ['sign', 37, 0.0506],
  ['leviathan', 59, 0.0101],
] as const;
const SPMF_ALGORITHMS = ['PrefixSpan', 'CM-SPADE', 'SPADE'];

/** The order table, with every tenth order given to one customer. */
const withWalkIn = (): string =>
  made('grocer-walk-in.csv', function* () {
    yield GROCER_HEADER;
    let order = 0;
    for (const rows of grocerOrders(ORDERS, 1)) yield order++ % 10 === 0 ? rows.replace(/,C\d+,/g, ',walk-in,') : rows;
  });

const on = (file: string, ...args: string[]): Entry => ({
  ours: ours([...args, file, ...BY_ORDER, '-o', OUT]),
  rivals: [{ ...pairs([], '`pairs`'), answer: undefined }],
});

export function overTimeOn(folder: string | undefined): Contest[] {
  return [
    ...SEQUENCES.map(([name, count, share]): Contest => ({
      id: `sequences-${name}`,
      work: `\`sequences --count\`, ${name} at ${count}`,
      target: 1 / 3,
      limit: 45,
      prepare() {
        const file = fimi(folder, `sequences/${name}.txt`);
        return {
          ours: ours(['sequences', file, '--min-count', count, '--count'], printed),
          rivals: SPMF_ALGORITHMS.map((algorithm) => spmf(algorithm, file, share)),
        };
      },
    })),
    { id: 'next-orders', work: '`next`, the order table', target: 3, prepare: () => on(table(), 'next') },
    {
      id: 'next-memory',
      work: 'The same with a walk-in, in 384 MB',
      budget: 384,
      limit: 900,
      prepare: () => on(withWalkIn(), 'next', ...IN_384_MB),
    },
    {
      id: 'sequences-memory',
      work: '`sequences --min-steps 2`, the same',
      budget: 384,
      limit: 900,
      prepare: () => on(withWalkIn(), 'sequences', '--min-steps', '2', ...IN_384_MB),
    },
  ];
}
