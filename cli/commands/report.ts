import type { Command } from 'commander';
import { UsageError } from '../../operators/core/errors.js';
import { DEFAULT_SUPPORT } from '../../pipelines/options.js';
import { findingsFor, pageOf, RANKINGS, REPORT_DEFAULTS, type ReportOptions } from '../../serving/report/report.js';
import { Call, inputsOf, LOWER_BOTH, type CallFlags } from '../call.js';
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
