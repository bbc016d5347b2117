import type { Command } from 'commander';
import { DEFAULT_SUPPORT } from '../../pipelines/options.js';
import { pairs, type PairOptions } from '../../pipelines/pairs.js';
import { Call, inputsOf, LOWER_BOTH, type CallFlags } from '../call.js';
import {
  addCommonFlags,
  addGroup,
  algorithmFlag,
  basketCommand,
  flag,
  number,
  outputFlags,
  ruleFlags,
  segmentFlag,
  supportFlags,
} from '../flags.js';

export function addCommand(program: Command): void {
  const command = basketCommand(program, 'pairs', 'find the pairs of items that occur together', [
    'basketflow pairs baskets.dat --min-count 10 --min-confidence 0.2 -o pairs.csv',
  ]);
  addGroup(command, 'Thresholds', [...supportFlags(DEFAULT_SUPPORT), ...ruleFlags(0, ', in both directions')]);
  addGroup(command, 'Selection', [
    flag('--top <n>', 'only the most frequent pairs', number),
    segmentFlag(),
    algorithmFlag(),
  ]);
  addCommonFlags(command, [...outputFlags(), flag('--sort', 'most frequent first (the default on a terminal)')]);
  command.action((files: string[], flags: PairOptions & CallFlags) => {
    const inputs = inputsOf(files);
    const call = new Call(flags, inputs);
    const columns = ['items', 'count', 'support', 'confidence', 'reverseConfidence', 'lift'];
    const options = { ...flags, sort: flags.sort ?? call.isInteractive };
    return call.emit(pairs(inputs, options), { noun: 'pair', columns, hint: LOWER_BOTH });
  });
}
