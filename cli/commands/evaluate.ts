import type { Command } from 'commander';
import { fromArray } from '../../operators/io/from-array.js';
import { evaluate, EVALUATION_DEFAULTS, type EvaluateOptions, type Evaluation } from '../../pipelines/evaluate.js';
import { DEFAULT_SUPPORT } from '../../pipelines/options.js';
import { Call, inputsOf, type CallFlags } from '../call.js';
import {
  addCommonFlags,
  addGroup,
  algorithmFlag,
  basketCommand,
  flag,
  maxLengthFlag,
  number,
  outputFlags,
  share,
} from '../flags.js';
import { present } from '../present.js';

export function addCommand(program: Command): void {
  const command = basketCommand(
    program,
    'evaluate',
    'measure recommendations on held-out baskets, to choose thresholds',
    ['basketflow evaluate orders.csv --min-support 0.5%,1%,2% --min-confidence 0,0.2,0.5 --top 3'],
  );
  const shares = (text: string, earlier: number[] = []): number[] => [
    ...earlier,
    ...text.split(',').map((part) => share(part.trim())),
  ];
  addGroup(command, 'Grid', [
    flag('--min-support <shares>', `supports to try, with commas between them (default: ${DEFAULT_SUPPORT})`, shares),
    flag('--min-confidence <shares>', 'confidences to try (default: 0)', shares),
    flag('--min-lift <x>', 'least lift', number),
    maxLengthFlag(),
    algorithmFlag(),
  ]);
  addGroup(command, 'Test', [
    flag('--top <n>', `items recommended for each basket (default: ${EVALUATION_DEFAULTS.top})`, number),
    flag('--test-share <share>', `the share of baskets held out (default: ${EVALUATION_DEFAULTS.testShare})`, share),
    flag('--seed <n>', `chooses the split and the hidden items (default: ${EVALUATION_DEFAULTS.seed})`, number),
  ]);
  addCommonFlags(
    command,
    outputFlags().filter(({ long }) => long !== '--count'),
  );
  command.action(async (files: string[], flags: EvaluateOptions & CallFlags) => {
    const inputs = inputsOf(files);
    const call = new Call(flags, inputs);
    const format = call.format();
    const grid = evaluate(inputs, flags);
    if (call.explained(grid)) return;
    const rows = await grid.collect(call.run);
    await present(fromArray(rows), format, call.place()).run(call.lightRun);
    call.summarise([[rows.length - 1, { noun: 'setting' }]]);
    call.say(verdict(rows));
  });
}

function verdict(rows: readonly Evaluation[]): string {
  const [best, baseline] = [rows.find((row) => row.best), rows.at(-1)] as Evaluation[];
  const rate = ({ hitRate }: Evaluation): string => `${(100 * hitRate).toFixed(1)}%`;
  return (
    `Best: --min-support ${best.minSupport} --min-confidence ${best.minConfidence}, with a hit rate of ${rate(best)}. ` +
    `The most popular items get ${rate(baseline)}${best.hitRate > baseline.hitRate ? '' : ', so the rules add nothing here'}.`
  );
}
