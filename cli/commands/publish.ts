import type { Command } from 'commander';
import { DEFAULT_SUPPORT } from '../../pipelines/options.js';
import { publish, rowsToPublish, type PublishOptions } from '../../serving/publish/publish.js';
import { Call, inputsOf, type CallFlags } from '../call.js';
import {
  addCommonFlags,
  addGroup,
  algorithmFlag,
  basketCommand,
  flag,
  maxLengthFlag,
  number,
  pruneFlag,
  ruleFlags,
  supportFlags,
} from '../flags.js';

export function addCommand(program: Command): void {
  const command = basketCommand(program, 'publish', 'replace a look-up table in Redis or MySQL', [
    'basketflow publish orders.csv --url redis://localhost:6379 --min-count 20 --top 5',
    'BASKETFLOW_PASSWORD=… basketflow publish orders.csv --url mysql://shop@localhost/shop --what rules',
  ]);
  addGroup(command, 'Table', [
    flag('--url <url>', 'redis://… or mysql://…; a password may be in BASKETFLOW_PASSWORD')
      .env('BASKETFLOW_URL')
      .makeOptionMandatory(),
    flag('--what <kind>', "each item's related items (the default), or each antecedent's consequents").choices([
      'related',
      'rules',
    ]),
    flag('--table <name>', 'default: basketflow_related or basketflow_rules'),
    flag('--top <n>', 'most entries for a key (default: 10 related items, all consequents)', number),
  ]);
  addGroup(command, 'Rules', [
    ...supportFlags(DEFAULT_SUPPORT),
    ...ruleFlags('0, or 0.5 for rules'),
    maxLengthFlag(),
    pruneFlag(),
    algorithmFlag(),
  ]);
  addCommonFlags(command, []);
  command.action(async (files: string[], flags: PublishOptions & CallFlags) => {
    const inputs = inputsOf(files);
    const call = new Call(flags, inputs);
    if (flags.explain) return void call.explained(rowsToPublish(inputs, flags));
    const { table, keys, entries } = await publish(inputs, flags, call.run);
    call.summarise(
      [
        [keys, { noun: 'key' }],
        [entries, { noun: 'row' }],
      ],
      `, published as ${table}`,
    );
  });
}
