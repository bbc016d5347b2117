import type { Command } from 'commander';
import { batch, BATCH_SUPPORT, type BatchOptions } from '../../pipelines/batch.js';
import { Call, type CallFlags } from '../call.js';
import { addCommonFlags, addGroup, examplesText, flag, trainingFlags } from '../flags.js';

export function addCommand(program: Command): void {
  const command = program
    .command('batch')
    .description('mine IN/D.dat and recommend for IN/U.dat, into OUT/Freq and OUT/Rec')
    .argument('<in>', 'the folder that holds D.dat and U.dat')
    .argument('<out>', 'the folder for the results')
    .argument('[temp]', 'where scratch files go')
    .addHelpText(
      'after',
      examplesText(['basketflow batch input output', 'basketflow batch input output --memory 384MB --overwrite']),
    );
  addGroup(command, 'Rules', trainingFlags(BATCH_SUPPORT));
  addCommonFlags(command, [flag('--overwrite', 'replace earlier results')]);
  command.action((input: string, output: string, temp: string | undefined, flags: BatchOptions & CallFlags) =>
    new Call({ ...flags, tempDir: temp ?? flags.tempDir, output }).write(
      batch(input, output, flags),
      { noun: 'itemset', hint: 'Lower --min-support.' },
      { noun: 'user' },
    ),
  );
}
