/** `train`, `evaluate`, `publish` and `report`. */
import type { Command } from 'commander';
import { UsageError } from '../../operators/core/errors.js';
import { fromArray } from '../../operators/io/from-array.js';
import { evaluate, EVALUATION_DEFAULTS, type EvaluateOptions, type Evaluation } from '../../pipelines/evaluate.js';
import { train } from '../../serving/model/train.js';
import { DEFAULT_SUPPORT } from '../../pipelines/options.js';
import { present } from '../present.js';
import { publish, rowsToPublish, type PublishOptions } from '../../serving/publish/publish.js';
import type { TrainOptions } from '../../pipelines/recommend.js';
import { Call, inputsOf, LOWER_BOTH, type CallFlags } from '../call.js';
import {
  addCommonFlags,
  addGroup,
  algorithmFlag,
  basketCommand,
  flag,
  maxLengthFlag,
  number,
  outputFlags,
  pruneFlag,
  ruleFlags,
  share,
  supportFlags,
} from '../flags.js';
import { findingsFor, pageOf, RANKINGS, REPORT_DEFAULTS, type ReportOptions } from '../../serving/report/report.js';
import { trainingFlags } from './recommending.js';

export function addShop(program: Command): void {
  addTrain(program);
  addEvaluate(program);
  addPublish(program);
  addReport(program);
}

function addTrain(program: Command): void {
  const command = basketCommand(program, 'train', 'save the rules as a model, for recommend --model and loadModel', [
    'basketflow train orders.csv --min-support 0.5% --min-confidence 0.1 -o shop.model',
  ]);
  addGroup(command, 'Rules', trainingFlags());
  addCommonFlags(command, [flag('-o, --output <file>', 'the model file').makeOptionMandatory()]);
  command.action((files: string[], flags: TrainOptions & CallFlags & { output: string }) => {
    const inputs = inputsOf(files);
    return new Call(flags, inputs).write(train(inputs, flags.output, flags), { noun: 'rule', hint: LOWER_BOTH });
  });
}

function addEvaluate(program: Command): void {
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

function addPublish(program: Command): void {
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

function addReport(program: Command): void {
  const command = basketCommand(program, 'report', 'write one offline HTML page about the baskets and their rules', [
    'basketflow report orders.csv --min-support 0.5% --title "Spring sales" -o report.html',
  ]);
  addGroup(command, 'Rules', [
    ...supportFlags(DEFAULT_SUPPORT),
    ...ruleFlags(REPORT_DEFAULTS.minConfidence),
    maxLengthFlag(),
    pruneFlag(),
    flag('--top <n>', `most rules on the page (default: ${REPORT_DEFAULTS.top})`, number),
    flag('--by <measure>', `what the best rules are best by (default: ${REPORT_DEFAULTS.by})`).choices(RANKINGS),
    algorithmFlag(),
  ]);
  addCommonFlags(command, [flag('-o, --output <file>', 'the page'), flag('--title <text>', "the page's heading")]);
  command.action(async (files: string[], flags: ReportOptions & CallFlags) => {
    const inputs = inputsOf(files);
    const call = new Call(flags, inputs);
    const findings = findingsFor(inputs, flags);
    if (call.explained(findings)) return;
    if (call.isInteractive) throw new UsageError('name a file for the page, as in -o report.html.');
    const [found] = await findings.collect(call.run);
    await call.print(pageOf(found, flags));
    call.summarise(
      [[found.total, { noun: 'rule', hint: LOWER_BOTH }]],
      found.rules.length < found.total ? `; the page shows the best ${found.rules.length}` : '',
    );
  });
}
