/** The public FIMI data sets, against the miners that people use on them. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { sameJsonRows, sameRows } from '../answers.js';
import type { Contest } from '../contest.js';
import { clicks } from '../data/clicks.js';
import { ours, printed, program, python, shortRules } from '../entrants.js';
import { fimi, made, OUT, workFolder } from '../workloads.js';

const COUNTS = [
  ['chess', 640, 'all', 289_154_813],
  ['connect', 20_268, 'all', 1_331_673_367],
  ['retail', 3, 'all', 20_647_331],
  ['T10I4D100K', 2, 'all', 19_561_714],
  ['chess', 1279, 'closed', 1_361_157],
  ['connect', 13_512, 'closed', 1_482_861],
  ['chess', 800, 'maximal', 258_547],
] as const;

/** At the first, most of our time is start-up. */
const CLICK_COUNTS = [5, 4, 3];

const WRITES = [
  ['chess', 1279, 6_439_702],
  ['retail', 3, 20_647_331],
] as const;

/** 0.0005 of retail's 88,162 baskets, and 0.2 of mushroom's 8,124. */
const RETAIL_COUNT = 45;
const MUSHROOM_COUNT = 1625;

const linesPrinted = (stdout: string): string => String(stdout.split('\n').length);

export function onFimi(folder: string | undefined): Contest[] {
  const file = (name: string): string => fimi(folder, `${name}.dat`);
  const retailRules = ['rules', '--min-count', RETAIL_COUNT, '--max-consequent', 10, '--to', 'jsonl', '-o', OUT];
  return [
    ...COUNTS.map(([name, count, kind, sets]): Contest => ({
      id: `count-${name}-${kind}`,
      work: `\`--count\`, ${name} at ${count.toLocaleString('en')}${kind === 'all' ? '' : `, ${kind}`}`,
      target: 1.2,
      prepare: () => ({
        ours: ours(
          ['itemsets', file(name), '--min-count', count, '--count', ...(kind === 'all' ? [] : [`--${kind}`])],
          printed,
        ),
        rivals: ['fpgrowth', 'eclat'].map((algorithm) =>
          python(`pyfim ${algorithm}`, ['pyfim_count', algorithm, file(name), count, kind[0]], printed),
        ),
        expected: String(sets),
      }),
    })),
    ...CLICK_COUNTS.map((count): Contest => ({
      id: `clicks-${count}`,
      work: `Counting the itemsets of a click stream, at ${count} sessions`,
      target: 1,
      prepare() {
        const stream = made('click-stream.dat', () => clicks(80_000, 1));
        return {
          ours: ours(['itemsets', stream, '--min-count', count, '--count'], printed),
          rivals: ['eclat', 'fpgrowth'].map((algorithm) =>
            python(`pyfim ${algorithm}`, ['pyfim_count', algorithm, stream, count, 'a'], printed),
          ),
        };
      },
    })),
    ...WRITES.map(([name, count, sets]): Contest => ({
      id: `write-${name}`,
      work: `Writing ${sets.toLocaleString('en')} itemsets of ${name}`,
      target: name === 'chess' ? 6 : 10,
      prepare() {
        const args = ['itemsets', file(name), '--min-count', count, '--to', 'fimi', '-o'];
        const copy = path.join(workFolder, `${name}.fimi`);
        const [command, ...rest] = ours([...args, copy, '-q']).command;
        if (!fs.existsSync(copy)) execFileSync(command, rest);
        const lines = (): string => String(parseInt(execFileSync('wc', ['-l', OUT], { encoding: 'utf8' })));
        return {
          ours: ours([...args, OUT], lines),
          rivals: [program('`cp`', ['cp', copy, OUT], lines)],
          expected: String(sets),
        };
      },
    })),
    {
      id: 'rules-mlxtend',
      work: '`rules`, retail at 0.0005',
      target: 1 / 10,
      prepare: () => ({
        ours: ours([...retailRules, file('retail')], sameJsonRows),
        rivals: ['fpgrowth', 'apriori'].map((algorithm) =>
          python(`mlxtend ${algorithm}`, ['mlxtend_rules', algorithm, file('retail'), RETAIL_COUNT, OUT], sameRows()),
        ),
      }),
    },
    {
      id: 'pairs',
      work: '`pairs`, retail at 2',
      target: 1,
      prepare: () => ({
        ours: ours(['pairs', file('retail'), '--min-count', 2, '--to', 'jsonl', '-o', OUT], sameJsonRows),
        rivals: ['eclat', 'fpgrowth', 'apriori'].map((algorithm) =>
          python(`pyfim ${algorithm}`, ['pyfim_pairs', algorithm, file('retail'), 2, OUT], sameRows()),
        ),
      }),
    },
    ...['apriori', 'apriori-matrix'].map((algorithm): Contest => ({
      id: algorithm,
      work: `\`--algorithm ${algorithm}\`, mushroom at 0.2`,
      target: 1 / 10,
      prepare: () => ({
        ours: ours(
          [
            'itemsets',
            file('mushroom'),
            '--min-count',
            MUSHROOM_COUNT,
            '--algorithm',
            algorithm,
            '--to',
            'fimi',
            '-o',
            OUT,
          ],
          sameRows(),
        ),
        rivals: [
          python('efficient-apriori', ['efficient_apriori_sets', file('mushroom'), MUSHROOM_COUNT, OUT], sameRows()),
        ],
      }),
    })),
    {
      id: 'small',
      work: '`rules`, groceries at 0.001',
      target: 2,
      prepare: () => ({
        ours: ours(['rules', fimi(folder, 'groceries.csv'), '--min-support', 0.001], linesPrinted),
        rivals: [shortRules([fimi(folder, 'groceries.csv'), 0.1], linesPrinted)],
      }),
    },
  ];
}
