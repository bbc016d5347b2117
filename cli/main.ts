import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { BasketflowError, messageOf, UsageError } from '../operators/core/errors.js';
import { ownFile, shipped } from '../operators/core/own-files.js';
import { withoutPasswords } from '../baskets/sql/address.js';
import { tell } from './terminal.js';
import { useFlagsOf } from './wording.js';
import '../runners/install.js';

/** In the order of the help. Only the chosen one is loaded. */
const COMMANDS = new Map(
  Object.entries({
    bundles: () => import('./commands/bundles.js'),
    substitutes: () => import('./commands/substitutes.js'),
    compare: () => import('./commands/compare.js'),
    next: () => import('./commands/next.js'),
    sequences: () => import('./commands/sequences.js'),
    itemsets: () => import('./commands/itemsets.js'),
    rules: () => import('./commands/rules.js'),
    pairs: () => import('./commands/pairs.js'),
    related: () => import('./commands/related.js'),
    recommend: () => import('./commands/recommend.js'),
    batch: () => import('./commands/batch.js'),
    baskets: () => import('./commands/baskets.js'),
    train: () => import('./commands/train.js'),
    evaluate: () => import('./commands/evaluate.js'),
    serve: () => import('./commands/serve.js'),
    publish: () => import('./commands/publish.js'),
    report: () => import('./commands/report.js'),
    run: () => import('./commands/run.js'),
  }),
);

const EXAMPLES = `
Examples:
  basketflow baskets orders.csv --summary
  basketflow bundles orders.csv
  basketflow rules baskets.csv --min-support 1% --min-confidence 0.5
  cat baskets.dat | basketflow itemsets --min-count 100 -o itemsets.jsonl
  basketflow help rules`;

export async function main(args: string[]): Promise<never> {
  process.stderr.on('error', () => undefined);
  const fail = (error: unknown): never => process.exit(report(error));
  process.on('uncaughtException', fail);
  // A task that has stalled gets the first chance to say where.
  const stalled = (): never =>
    fail(new BasketflowError('the job cannot go on: a function returned a promise that never settles.'));
  process.once('beforeExit', () => setImmediate(() => process.once('beforeExit', stalled)));

  const { version } = JSON.parse(readFileSync(ownFile('../package.json'), 'utf8')) as {
    version: string;
  };
  const program = new Command('basketflow')
    .description('Frequent itemsets, association rules and recommendations, on data of any size.')
    .version(version)
    .addHelpText('after', EXAMPLES)
    .showHelpAfterError('Add --help to see the flags.')
    .configureOutput({ outputError: (text, write) => write(withoutPasswords(text).replace(/^error:/, 'basketflow:')) })
    // Until the command has ended well, any way out is a failure.
    .hook('preAction', () => void (process.exitCode = 1))
    .hook('preAction', (_, command) => useFlagsOf(command))
    .hook('preAction', async (_, command) => {
      const { deployMode, explain } = command.opts<{ deployMode?: string; explain?: boolean }>();
      if (deployMode !== 'cluster' || explain || shipped) return;
      process.exit(await (await import('./cluster-mode.js')).submitCommand(command, args));
    })
    .exitOverride();
  const chosen = COMMANDS.get(args[0]);
  for (const load of chosen ? [chosen] : COMMANDS.values()) (await load()).addCommand(program);
  const status = await program.parseAsync(args, { from: 'user' }).then(() => 0, report);
  // A user's module or an open standard input may keep the process alive, so it is ended once its output is out.
  await new Promise((flushed) => process.stdout.on('error', flushed).write('', flushed));
  process.exit(status);
}

/** Tells the user what went wrong, and returns the exit status. */
function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  tell(`basketflow: ${messageOf(error)}`);
  if (process.env.BASKETFLOW_DEBUG) console.error(error);
  return error instanceof UsageError ? 2 : 1;
}
