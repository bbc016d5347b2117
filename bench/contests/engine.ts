/** The dataflow operators, and work that is larger than memory. */
import { sameBytes, sameRows } from '../answers.js';
import type { Contest, Entrant } from '../contest.js';
import { duckdb, here, ours, printed, program, spark } from '../entrants.js';
import { FULL, joinTables, longWords, manyKeys, OUT, text, webdocs } from '../workloads.js';

const BUDGET = ['--memory', '384MB'];
const STREAM_RECORDS = 10_000_000;
const KEYS = 30_000_000;

const job = (...args: (string | number)[]): Entrant => ours(['run', here('jobs/dataflow.js'), ...args], printed);
const oneWorker = (): Entrant => ({ ...job('wordCount', text(500), '--workers', 1), label: 'one worker' });

const sliding = (way: 'basketflow' | 'loop', records: number): Entrant =>
  program(
    way === 'loop' ? 'a loop with a Map for each pane' : way,
    [process.execPath, here('jobs/sliding.js'), way, records],
    printed,
  );

function wordCount(id: string, target: number, rival: () => Entrant): Contest {
  return {
    id: `words-${id}`,
    work: 'Word count, 500 MB',
    target,
    prepare: () => ({ ours: job('wordCount', text(500)), rivals: [rival()] }),
  };
}

export const engine: Contest[] = [
  wordCount('workers', 1 / 1.6, oneWorker),
  wordCount('duckdb', 2, () => duckdb('DuckDB', ['word_count', text(500)], printed)),
  {
    id: 'words-long',
    work: 'Word count, 2 GB, 60-byte words',
    target: 3,
    prepare: () => ({
      ours: job('wordCount', longWords(2000)),
      rivals: [duckdb('DuckDB', ['word_count', longWords(2000)], printed)],
    }),
  },
  wordCount('pyspark', 1 / 3, () => spark('PySpark RDDs', ['word_count', text(500)], printed)),
  {
    id: 'join-pyspark',
    work: 'Join, 500 MB',
    target: 1 / 3,
    prepare: () => ({
      ours: job('join', ...joinTables()),
      rivals: [spark('PySpark RDDs', ['join', ...joinTables()], printed)],
    }),
  },
  {
    id: 'windows',
    work: 'Windows on two streams of 10 million records',
    target: 10,
    prepare() {
      const windows = (records: number): Entrant => job('windows', records, '--runner', 'direct');
      return {
        ours: windows(STREAM_RECORDS),
        rivals: [{ ...windows(STREAM_RECORDS / 10), label: 'streams a tenth as long', answer: undefined }],
        expected: String(3 * STREAM_RECORDS),
      };
    },
  },
  {
    id: 'windows-sliding',
    work: 'Counts by key, 10 minutes each minute, on 10 million live records',
    target: 3,
    prepare: () => ({ ours: sliding('basketflow', STREAM_RECORDS), rivals: [sliding('loop', STREAM_RECORDS)] }),
  },
  {
    id: 'windows-flat',
    work: 'The same with ten times the records in each window',
    prepare: () => ({
      ours: sliding('basketflow', 10 * STREAM_RECORDS),
      rivals: [{ ...sliding('basketflow', STREAM_RECORDS), label: '10 million records', answer: undefined }],
    }),
  },
  {
    id: 'memory-sort',
    work: '`sortBy`, 2 GB of lines, in 384 MB',
    target: 3,
    budget: 384,
    prepare: () => ({
      ours: { ...job('sort', text(2000), '-o', OUT, ...BUDGET), answer: sameBytes },
      rivals: [
        program('`sort -S 384M`', ['sort', '-S', '384M', '--parallel', 2, '-o', OUT, text(2000)], sameBytes, {
          LC_ALL: 'C',
        }),
      ],
    }),
  },
  {
    id: 'memory-keys',
    work: '`reduceByKey`, 30 million keys, in 384 MB',
    budget: 384,
    prepare: () => ({
      ours: job('wordCount', manyKeys(KEYS), ...BUDGET),
      rivals: [{ ...job('wordCount', manyKeys(KEYS)), label: 'no budget' }],
      expected: `${KEYS} ${(KEYS * 4) / 3} ${KEYS * 2}`,
    }),
  },
  {
    id: 'memory-mine',
    work: '`itemsets`, 1.2 GB of encoded baskets, in 384 MB',
    budget: 384,
    limit: 600,
    prepare() {
      // The engine stores each copy of the full-size baskets in 237 MB, as `--stats` shows.
      const copies = 5;
      const file = `${webdocs(FULL)}/D.dat`;
      const flags = ['--min-support', 0.02, '--max-length', 3, '--to', 'fimi', '-o', OUT];
      const scaled = sameRows((line) =>
        line.replace(/\d+(?=\)$)/, (count) => String(copies * Number(count))).split(' '),
      );
      return {
        ours: ours(['itemsets', ...Array<string>(copies).fill(file), ...flags, ...BUDGET], sameRows()),
        rivals: [ours(['itemsets', file, ...flags], scaled, 'a fifth of the input, no budget')],
      };
    },
  },
];
