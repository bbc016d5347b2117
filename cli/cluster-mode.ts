/** `--deploy-mode cluster`: checks that a command needs nothing of this machine, and has YARN run it. */
import fs from 'node:fs';
import type { Command } from 'commander';
import { kindOf } from '../baskets/sql/address.js';
import { attempt, UsageError } from '../operators/core/errors.js';
import { Output } from '../operators/io/output.js';
import { isHive, isUrl } from '../operators/io/path-syntax.js';
import { runOnCluster } from '../runners/spark/cluster-mode.js';
import { loadPipeline } from '../runners/task/rebuild.js';
import { Call, type CallFlags } from './call.js';
import { tell } from './terminal.js';

/** The flags that name a file to read or write. */
const FILE_FLAG = /^--(output|users|model|only-file|(users-)?lookup)$/;

/** Gives the command's exit status. */
export async function submitCommand(command: Command, args: readonly string[]): Promise<number> {
  const flags = command.opts<CallFlags>();
  const name = command.name();
  if (flags.runner !== 'spark' || (flags.master ?? 'yarn') !== 'yarn')
    throw new UsageError('--deploy-mode cluster is for YARN. Add --runner spark --master yarn.');
  const refuse = (what: string, remedy: string): never => {
    throw new UsageError(
      `with --deploy-mode cluster the job runs on another machine, which cannot reach ${what}. ${remedy}.`,
    );
  };
  const given = (pattern: RegExp): string[] =>
    command.options.flatMap((option) =>
      pattern.test(option.long ?? '')
        ? ((command.getOptionValue(option.attributeName()) as string | undefined) ?? [])
        : [],
    );
  const inputs = name === 'run' ? [] : command.args;
  if (name === 'publish' || inputs.some(kindOf)) refuse("this machine's database clients", 'Use --deploy-mode client');
  if (given(/bad-rows$/).length > 0) refuse('the file of --bad-rows', 'Leave it out');
  if (name === 'batch' && inputs.length > 2) refuse(`the folder ${inputs[2]}`, 'Leave it out');
  if (flags.tempDir !== undefined) refuse(`the folder ${flags.tempDir}`, 'Leave --temp-dir out');
  if (name !== 'run' && inputs.length === 0 && given(/^--users$/).length === 0)
    refuse('standard input', 'Name a URL, such as hdfs:///orders');
  const local = [...inputs, ...given(FILE_FLAG)].find((file) => !isUrl(file) && !isHive(file));
  if (local !== undefined) refuse(local === '-' ? 'a standard stream' : local, 'Name a URL, such as hdfs:///orders');

  const modules = name === 'run' ? [attempt(`read ${command.args[0]}`, () => fs.realpathSync(command.args[0]))] : [];
  const writesItself =
    name === 'batch' || (name === 'run' && (await loadPipeline(modules[0], command.args.slice(1))) instanceof Output);
  if (flags.output === undefined && !writesItself) refuse('standard output', 'Add -o with a URL or a Hive table');
  const { status, message } = await runOnCluster(
    name === 'run' ? args.with(args.indexOf(command.args[0], 1), modules[0]) : args,
    modules,
    { ...new Call(flags).run, master: 'yarn' },
  );
  if (message.trim() !== '') tell(message.trimEnd());
  return status;
}
