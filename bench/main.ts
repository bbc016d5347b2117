/** `npm run bench`. bench/README.md says how to use it. */
import os from 'node:os';
import path from 'node:path';
import { Command } from 'commander';
import { race } from './contest.js';
import { advice, bundlesOn, questionsOn } from './contests/advice.js';
import { databases } from './contests/databases.js';
import { engine } from './contests/engine.js';
import { onFimi } from './contests/fimi.js';
import { lakes } from './contests/lakes.js';
import { mainJob } from './contests/main-job.js';
import { model } from './contests/model.js';
import { overTimeOn } from './contests/over-time.js';
import { serverOn } from './contests/server.js';
import { tables } from './contests/tables.js';
import { peerVersions } from './entrants.js';
import { PAGE } from './page.js';
import { headingOf, inWords, rowOf } from './results.js';
import { MissingData } from './workloads.js';

const command = new Command('npm run bench --')
  .option('--fimi <folder>', 'holds chess.dat, connect.dat, mushroom.dat, retail.dat, T10I4D100K.dat and groceries.csv')
  .option('--only <pattern>', 'a regular expression for the ids to run', '')
  .option('--page', 'run the rows of docs/performance.md, and print its table')
  .option('--rounds <n>', 'runs of each side', Number, 3)
  .option('--mllib-mine <baskets>', 'the input that MLlib mines', Number, 8000)
  .option('--mllib-recommend <baskets>', 'the input that MLlib mines and recommends from', Number, 16_000)
  .option('--limit <seconds>', 'stop any run after this long (default: 300, or 900 for MLlib)', Number)
  .option('--list', 'print the ids')
  .parse();
const options = command.opts<{
  fimi?: string;
  only: string;
  page?: true;
  rounds: number;
  limit?: number;
  mllibMine: number;
  mllibRecommend: number;
  list?: true;
}>();

const folder = options.fimi && path.resolve(process.env.INIT_CWD ?? '.', options.fimi);
const all = [
  ...mainJob(options.mllibMine, options.mllibRecommend),
  ...onFimi(folder),
  ...engine,
  ...tables,
  ...databases,
  ...lakes,
  ...advice,
  ...bundlesOn(folder),
  ...questionsOn(folder),
  ...overTimeOn(folder),
  ...model,
  ...serverOn(folder),
];
const shown = Object.entries(PAGE).flatMap(([id, work]) =>
  all.filter((each) => each.id === id).map((each) => ({ ...each, work })),
);
const chosen = (options.page ? shown : all).filter(({ id }) => new RegExp(options.only).test(id));
const print = (text: string): boolean => process.stdout.write(`${text}\n`);
if (chosen.length === 0) command.error(`no id matches ${options.only}. --list prints them.`);
process.on('SIGINT', () => process.exit(130));

if (options.list) {
  for (const { id, work } of chosen) print(`${id.padEnd(32)}${work}`);
} else {
  const counts: number[] = [];
  print(headingOf(options.page));
  for (const contest of chosen) {
    try {
      const result = await race({ ...contest, limit: options.limit ?? contest.limit }, options.rounds);
      if (contest.id.startsWith('count-')) counts.push(Math.log(result.ratio));
      print(rowOf(result, options.page));
    } catch (error) {
      process.stderr.write(
        `${contest.id}: ${error instanceof MissingData ? 'skipped, since it ' : ''}${(error as Error).message}\n`,
      );
      if (!(error instanceof MissingData)) process.exitCode = 1;
    }
  }
  if (counts.length > 1)
    print(`\nThe counts, by geometric mean: ${inWords(Math.exp(counts.reduce((a, b) => a + b) / counts.length))}.`);
  print(
    `\n${os.availableParallelism()} cores of ${os.cpus()[0].model}, ${Math.round(os.totalmem() / 2 ** 30)} GB. Node ${process.version}.`,
  );
  print(peerVersions().join(', '));
}
