/** The main job on webdocs-like data: against the speed of reading it, against itself, and against Spark. */
import fs from 'node:fs';
import { sameBytes, sameRows } from '../answers.js';
import type { Contest, Entrant } from '../contest.js';
import { wordFor } from '../data/documents.js';
import { here, ours, program, python, spark } from '../entrants.js';
import { FULL, OUT, text, webdocs } from '../workloads.js';

const SUPPORT = 0.092;
const MLLIB_SECONDS = 900;
const ON_SPARK = ['--runner', 'spark', '--master', 'local[2]'];
const BUDGET = ['--memory', '384MB'];

const countFor = (baskets: number): number => Math.ceil(SUPPORT * baskets - 1e-9);
const batch = (label: string, folder: string, ...flags: (string | number)[]): Entrant =>
  ours(['batch', folder, OUT, ...flags], sameBytes, label);

function itemsets(baskets: number, ...flags: string[]): Entrant {
  return ours(
    ['itemsets', `${webdocs(baskets)}/D.dat`, '--min-count', countFor(baskets), '--to', 'fimi', '-o', OUT, ...flags],
    sameRows(),
  );
}

/** Ties between items go by their names, so only the itemsets can be compared. */
function namedAgainstDigits(): ReturnType<Contest['prepare']> {
  const asNames = sameRows((line) => line.split(' ').map((id) => wordFor(Number(id))), `${OUT}/Freq`);
  return {
    ours: { ...batch('basketflow', webdocs(FULL, true)), answer: sameRows(undefined, `${OUT}/Freq`) },
    rivals: [{ ...batch('ours with digits', webdocs(FULL)), answer: asNames }],
  };
}

export function mainJob(mllibMining: number, mllibRecommending: number): Contest[] {
  const peerSets = (name: string, algorithms: string[]): ReturnType<Contest['prepare']> => ({
    ours: itemsets(100_000),
    rivals: algorithms.map((algorithm) =>
      python(
        `${name} ${algorithm}`,
        [`${name}_sets`, algorithm, `${webdocs(100_000)}/D.dat`, countFor(100_000), OUT],
        sameRows(),
      ),
    ),
  });
  const mllib = (job: string, baskets: number, ...more: string[]): Entrant =>
    spark(
      'MLlib FPGrowth',
      [job, `${webdocs(baskets)}/D.dat`, countFor(baskets), OUT, ...more],
      job === 'fit' ? sameRows() : sameRows((line) => line.split(' ').slice(0, -1)),
    );
  return [
    {
      id: 'batch',
      work: '`batch`, full size (1.8 GB)',
      target: 1,
      budget: 2048,
      prepare: () => ({
        ours: batch('basketflow', webdocs(FULL)),
        rivals: [
          program(
            '`wc -w`',
            ['wc', '-w', ...fs.readdirSync(webdocs(FULL)).map((name) => `${webdocs(FULL)}/${name}`)],
            undefined,
            { LC_ALL: 'C' },
          ),
        ],
      }),
    },
    { id: 'batch-names', work: 'The same with names for ids', target: 1.5, prepare: namedAgainstDigits },
    {
      id: 'batch-workers',
      work: '`batch`, full size, two workers',
      target: 1 / 1.7,
      prepare: () => ({
        ours: batch('basketflow', webdocs(FULL)),
        rivals: [batch('one worker', webdocs(FULL), '--workers', 1)],
      }),
    },
    {
      id: 'memory-batch',
      work: '`batch`, full size, in 384 MB',
      target: 1.25,
      budget: 384,
      prepare: () => ({
        ours: batch('basketflow', webdocs(FULL), ...BUDGET),
        rivals: [batch('no budget', webdocs(FULL))],
      }),
    },
    {
      id: 'memory-scale',
      work: '`batch`, full size, in 384 MB',
      target: 12,
      budget: 384,
      prepare: () => ({
        ours: batch('basketflow', webdocs(FULL), ...BUDGET),
        rivals: [{ ...batch('a tenth of the input', webdocs(Math.round(FULL / 10)), ...BUDGET), answer: undefined }],
      }),
    },
    {
      id: 'spark-batch',
      work: '`batch --runner spark`, full size, on `local[2]`',
      target: 2.5,
      prepare: () => ({
        ours: batch('basketflow', webdocs(FULL), ...ON_SPARK),
        rivals: [batch('the local runner', webdocs(FULL))],
      }),
    },
    {
      id: 'spark-output',
      work: 'Spark writing 2 GB to a URL, with a heap of 512 MB',
      prepare() {
        const flags = [...ON_SPARK, '--conf', 'spark.driver.memory=512m', '-o', `file://${OUT}/`];
        const copy = (megabytes: number, label?: string): Entrant =>
          ours(['run', here('jobs/dataflow.js'), 'copy', text(megabytes), ...flags], undefined, label);
        return { ours: copy(2000), rivals: [copy(500, 'a quarter as much')] };
      },
    },
    {
      id: 'itemsets-pyfim',
      work: '`itemsets`, 100,000 webdocs-like',
      target: 1 / 10,
      prepare: () => peerSets('pyfim', ['eclat-b', 'fpgrowth']),
    },
    {
      id: 'itemsets-rusket',
      work: '`itemsets`, 100,000 webdocs-like',
      target: 1 / 3,
      prepare: () => peerSets('rusket', ['eclat', 'fpgrowth']),
    },
    {
      id: 'mllib-mine',
      work: `\`itemsets --runner spark\`, ${mllibMining.toLocaleString('en')} webdocs-like`,
      target: 1 / 10,
      limit: MLLIB_SECONDS,
      prepare: () => ({
        ours: itemsets(mllibMining, ...ON_SPARK),
        rivals: [mllib('fit', mllibMining)],
      }),
    },
    {
      id: 'mllib-recommend',
      work: `\`batch\`, ${mllibRecommending.toLocaleString('en')} webdocs-like`,
      target: 1 / 100,
      limit: MLLIB_SECONDS,
      prepare: () => ({
        ours: { ...batch('basketflow', webdocs(mllibRecommending)), answer: sameRows(undefined, `${OUT}/Freq`) },
        rivals: [mllib('recommend', mllibRecommending, `${webdocs(mllibRecommending)}/U.dat`)],
      }),
    },
  ];
}
