import fs from 'node:fs';
import os from 'node:os';
import type { Command } from 'commander';
import { writeParquet } from '../../baskets/typed/write-parquet.js';
import { attempt, UsageError } from '../../operators/core/errors.js';
import { shipped } from '../../operators/core/own-files.js';
import { Output } from '../../operators/io/output.js';
import { isHive } from '../../operators/io/path-syntax.js';
import { writeRows } from '../../operators/io/write.js';
import { Call, namesDatabase, type CallFlags } from '../call.js';
import { addGroup, examplesText, flag, outputFlags, runningFlags } from '../flags.js';
import { OUTPUT_FORMATS } from '../present.js';

export function addCommand(program: Command): void {
  const command = program
    .command('run')
    .description('run your own pipeline')
    .argument(
      '<module>',
      'a .ts or .js file whose default export takes the arguments and returns a dataset or an output',
    )
    .argument('[args...]', 'for the module; put -- before any that start with a dash')
    .addHelpText(
      'after',
      examplesText([
        'basketflow run word-count.ts -- book.txt',
        'basketflow run my-job.js --workers 4 --stats -o result.csv',
      ]),
    );
  const output = outputFlags().filter((option) => option.long !== '--to' && option.long !== '--long');
  const to = flag(
    '--to <format>',
    "default: the file's extension with -o, else lines: text as it is, and the rest as JSON",
  );
  addGroup(command, 'Output', [
    ...output,
    to.choices(['lines', ...OUTPUT_FORMATS.filter((format) => format !== 'fimi')]),
  ]);
  addGroup(command, 'Running', [
    ...runningFlags(),
    flag('--drain', 'on SIGTERM, end the streams, write the open windows and exit 0'),
  ]);
  command.action(async (module: string, args: string[], flags: CallFlags & { drain?: boolean }) => {
    const call = new Call(flags, [module, ...args]);
    if (flags.drain) call.run.drain = drainOnSigterm(call);
    const { loadPipeline } = await import('../../runners/task/rebuild.js');
    const plan = await loadPipeline(shipped ? module : attempt(`read ${module}`, () => fs.realpathSync(module)), args);
    const rows = { noun: 'row' };
    if (plan instanceof Output) {
      if (flags.output ?? flags.to ?? flags.count)
        throw new UsageError(`${module} writes its own output, so -o, --to and --count do not apply.`);
      return call.write(plan, rows);
    }
    if (flags.count) return call.count(plan, () => plan.count(call.run), rows);
    const { to, output: name = '' } = flags;
    const isNamed =
      to !== undefined ||
      /\.([ct]sv|xlsx|parquet|jsonl?|ndjson)(\.gz)?$/i.test(name) ||
      namesDatabase(name) ||
      isHive(name);
    const format = isNamed ? (call.format() as 'csv' | 'parquet') : 'lines';
    return call.write(
      format === 'parquet' ? plan.apply(writeParquet(flags.output)) : writeRows(plan, { ...call.place(), format }),
      rows,
    );
  });
}

/** A second SIGTERM stops the job as usual. */
function drainOnSigterm(call: Call): AbortSignal {
  const drain = new AbortController();
  process.on('SIGTERM', () => {
    if (drain.signal.aborted) process.exit(128 + os.constants.signals.SIGTERM);
    call.say('draining: the job ends when its open windows are out.');
    drain.abort();
  });
  return drain.signal;
}
