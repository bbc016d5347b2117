import { existsSync } from 'node:fs';
import type { Command } from 'commander';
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
  segmentFlag,
  supportFlags,
  valueFlag,
} from '../flags.js';
import { inFlags } from '../wording.js';

export function addCommand(program: Command): void {
  const command = basketCommand(program, 'report', "write one offline HTML page for a shop's owner", [
    'basketflow report orders.csv',
    'basketflow report orders.csv --segment Country --title "Spring sales" -o report.html',
  ]);
  addGroup(command, 'Answers', [
    segmentFlag('say what sets each segment apart'),
    valueFlag(" (default: a quantity and a price, if the columns' names show them)"),
  ]);
  addGroup(command, 'Rule explorer', [
    ...supportFlags(DEFAULT_SUPPORT),
    ...ruleFlags(REPORT_DEFAULTS.minConfidence),
    maxLengthFlag(),
    pruneFlag(),
    flag('--top <n>', `most rules on the page (default: ${REPORT_DEFAULTS.top})`, number),
    flag('--by <measure>', `what the best rules are best by (default: ${REPORT_DEFAULTS.by})`).choices(RANKINGS),
    algorithmFlag(),
  ]);
  addCommonFlags(command, [
    flag('-o, --output <file>', 'the page (default on a terminal: report.html)'),
    flag('--title <text>', "the page's heading"),
  ]);
  command.action(async (files: string[], flags: ReportOptions & CallFlags) => {
    const inputs = inputsOf(files);
    const output = flags.output ?? (process.stdout.isTTY ? freeName() : undefined);
    const call = new Call({ ...flags, output }, inputs);
    const findings = findingsFor(inputs, flags);
    if (call.explained(findings)) return;
    const { found, text } = await pageOf(findings, inputs, flags, call.run, inFlags);
    await call.print(text);
    const shown = found.rules.length < found.total ? `; the page shows the best ${found.rules.length}` : '';
    const hasNoSupport = (flags.minSupport ?? flags.minCount) === undefined;
    call.summarise(
      [[found.total, { noun: 'rule', hint: LOWER_BOTH, hasNoSupport }]],
      shown + (output === flags.output ? '' : `. Open ${output}`),
    );
  });
}

/** An earlier page is never replaced unasked. */
function freeName(): string {
  let name = 'report.html';
  for (let number = 2; existsSync(name); number++) name = `report-${number}.html`;
  return name;
}
