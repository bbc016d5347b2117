import type { Command } from 'commander';
import { DEFAULT_SUPPORT } from '../../pipelines/options.js';
import { DEFAULT_RELATED, related, type RelatedOptions } from '../../pipelines/pairs.js';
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
  const command = basketCommand(program, 'related', "list each item's related items, by lift", [
    'basketflow related baskets.csv --min-count 20 --top 5 -o related.csv',
  ]);
  addGroup(command, 'Thresholds', [...supportFlags(DEFAULT_SUPPORT), ...ruleFlags(0)]);
  addGroup(command, 'Selection', [
    flag('--top <n>', `related items for each item (default: ${DEFAULT_RELATED})`, number),
    segmentFlag(),
    algorithmFlag(),
  ]);
  addCommonFlags(command, [...outputFlags(), flag('--sort', 'in item order (the default on a terminal)')]);
  command.action((files: string[], flags: RelatedOptions & CallFlags) => {
    const inputs = inputsOf(files);
    const call = new Call(flags, inputs);
    const columns = ['item', 'related', 'lift', 'confidence', 'count'];
    return call.emit(related(inputs, { ...flags, sort: flags.sort ?? call.isInteractive }), {
      noun: 'row',
      columns,
      hint: LOWER_BOTH,
    });
  });
}
