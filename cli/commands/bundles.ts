import type { Command } from 'commander';
import { BUNDLE_RANKINGS } from '../../mining/bundles/score.js';
import { BUNDLE_DEFAULTS, bundles, type BundleOptions } from '../../pipelines/bundles.js';
import { Call, inputsOf, type CallFlags } from '../call.js';
import {
  addCommonFlags,
  addGroup,
  algorithmFlag,
  basketCommand,
  flag,
  number,
  outputFlags,
  segmentFlag,
  share,
  valueFlag,
} from '../flags.js';

export function addCommand(program: Command): void {
  const command = basketCommand(
    program,
    'bundles',
    'find what sells together beyond chance, with no threshold to choose',
    [
      'basketflow bundles orders.csv',
      'basketflow bundles orders.csv --value-column Quantity --value-column Price --top 20 -o bundles.xlsx',
      'basketflow bundles baskets.dat --by lift --min-count 20',
    ],
  );
  addGroup(command, 'Selection', [
    flag('--top <n>', `how many bundles (default: ${BUNDLE_DEFAULTS.top})`, number),
    flag('--by <measure>', 'rank by the baskets beyond chance, or by their ratio to it (default: extra)').choices(
      BUNDLE_RANKINGS,
    ),
    flag('--max-length <n>', `most items in a bundle (default: ${BUNDLE_DEFAULTS.maxLength})`, number),
    flag('--min-count <n>', 'least number of baskets; none is needed', number),
    flag('--significant <level>', `the chance of any false bundle (default: ${BUNDLE_DEFAULTS.significant})`, share),
    valueFlag(),
    segmentFlag(),
    algorithmFlag(),
  ]);
  addCommonFlags(command, [...outputFlags(), flag('--sort', 'bundles always come best first').hideHelp()]);
  command.action((files: string[], flags: BundleOptions & CallFlags) => {
    const inputs = inputsOf(files);
    const call = new Call(flags, inputs);
    return call.emit(bundles(inputs, flags), {
      noun: 'bundle',
      columns: ['items', 'count', 'support', 'extra', 'lift', 'pValue', ...(flags.valueColumn ? ['value'] : [])],
      hint: flags.minCount
        ? 'Lower --min-count, or leave it out.'
        : 'Nothing sells together more often than chance could explain. More baskets, or categories from --lookup, may show some.',
      hasNoSupport: true,
    });
  });
}
