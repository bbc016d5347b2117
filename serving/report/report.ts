/** Makes the report: one HTML file that holds its data, its script and its style, and fetches nothing. */
import { readFileSync } from 'node:fs';
import type { ValueOptions } from '../../baskets/options.js';
import { ordersOf, type BasketSource } from '../../baskets/source.js';
import { VALUE_NOTICE } from '../../baskets/table.js';
import { isBundled, KEEP_EXTERNAL, ownFile } from '../../operators/core/own-files.js';
import type { Dataset } from '../../operators/core/dataset.js';
import type { RunOptions } from '../../operators/core/engine.js';
import { UsageError } from '../../operators/core/errors.js';
import type { Findings } from '../../pipelines/findings/answers.js';
import { findings } from '../../pipelines/findings/findings.js';
import { checkOptions } from '../../pipelines/options.js';
import type { RuleOptions } from '../../pipelines/rules.js';
import { chargesIn, forReaders, warningsOf } from './notes.js';

export const RANKINGS = ['lift', 'confidence', 'count'] as const;

export interface ReportOptions extends Omit<RuleOptions, 'merge' | 'sort' | 'measures'>, ValueOptions {
  /** Default: 0.2. */
  minConfidence?: number;
  /** The most rules on the page. Default: 2,000. */
  top?: number;
  /** What the best rules are best by. Default: lift. */
  by?: (typeof RANKINGS)[number];
  title?: string;
}

export interface PageData extends Omit<Findings, 'fault'> {
  readonly title: string;
  /** What was said about the input, and what a row's value was taken to be. */
  readonly account: readonly string[];
  readonly valueRule: string | undefined;
  readonly charges: readonly number[];
  readonly minConfidence: number;
  readonly by: (typeof RANKINGS)[number];
}

export const REPORT_DEFAULTS = { minConfidence: 0.2, top: 2000, by: 'lift', title: 'What sells together' } as const;
const MOST_RULES = 50_000;

/** The text of the page. */
export async function report(source: BasketSource, options: ReportOptions = {}, run: RunOptions = {}): Promise<string> {
  return (await pageOf(findingsFor(source, options), source, options, run)).text;
}

export function findingsFor(source: BasketSource, options: ReportOptions): Dataset<Findings> {
  const { minConfidence = REPORT_DEFAULTS.minConfidence, top = REPORT_DEFAULTS.top, by = REPORT_DEFAULTS.by } = options;
  if (top > MOST_RULES)
    throw new UsageError(`\`top\` can be at most ${MOST_RULES} for a page. The rules command lists them all.`);
  checkOptions(options);
  // A rule whose sides meet less often than by chance is no finding.
  const minLift = Math.max(1, options.minLift ?? 1);
  const orders = ordersOf(
    source,
    { ...options, valueColumn: options.valueColumn ?? null },
    { takes: ['valueColumn', 'timeColumn', 'segment'], findsRoles: true },
  );
  return findings(orders, { ...options, minConfidence, minLift, top, by });
}

/** Runs the job. `worded` rewrites a notice for the page. */
export async function pageOf(
  job: Dataset<Findings>,
  source: BasketSource,
  options: ReportOptions,
  run: RunOptions,
  worded = (notice: string): string => notice,
): Promise<{ found: Findings; text: string }> {
  if (isBundled()) throw new UsageError(`report needs the package's own files. ${KEEP_EXTERNAL}.`);
  const notices: string[] = [];
  const onNotice = (text: string): void => (notices.push(text), run.onNotice?.(text));
  const [found] = await job.collect({ ...run, onNotice });
  warningsOf(found).forEach(onNotice);
  return { found, text: htmlOf(found, forReaders(notices, source, found).map(worded), options) };
}

function htmlOf(found: Findings, notices: readonly string[], options: ReportOptions): string {
  const {
    title = REPORT_DEFAULTS.title,
    minConfidence = REPORT_DEFAULTS.minConfidence,
    by = REPORT_DEFAULTS.by,
  } = options;
  const account = notices.filter((text) => !text.startsWith(VALUE_NOTICE));
  const valueRule = notices.find((text) => text.startsWith(VALUE_NOTICE));
  const data: PageData = {
    ...{ ...found, fault: undefined },
    title,
    account,
    valueRule,
    charges: chargesIn(found),
    minConfidence,
    by,
  };
  const [script, style] = ['report-page.js', 'report-style.css'].map((name) => readFileSync(ownFile(name), 'utf8'));
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<title>${title.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`)}</title>
<style>${style}</style>
<body>
<noscript>This report needs JavaScript.</noscript>
<script id="data" type="application/json">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>
<script>${script}</script>
</body>
</html>`;
}
