/** Makes the report: one HTML file that holds its data, its script and its style, and fetches nothing. */
import { readFileSync } from 'node:fs';
import { basketsFrom, type BasketSource } from '../../baskets/source.js';
import { inItemOrder } from '../../mining/vocabulary.js';
import type { Dataset } from '../../operators/core/dataset.js';
import type { RunOptions } from '../../operators/core/engine.js';
import { UsageError } from '../../operators/core/errors.js';
import { findings, type Findings } from '../../pipelines/findings.js';
import type { RuleOptions } from '../../pipelines/rules.js';

export const RANKINGS = ['lift', 'confidence', 'count'] as const;

export interface ReportOptions extends Omit<RuleOptions, 'merge' | 'sort' | 'measures'> {
  /** Default: 0.2. */
  minConfidence?: number;
  /** The most rules on the page. Default: 2,000. */
  top?: number;
  /** What the best rules are best by. Default: lift. */
  by?: (typeof RANKINGS)[number];
  title?: string;
}

export interface PageData extends Findings {
  readonly title: string;
  /** The items of the rules, in item order. */
  readonly items: readonly string[];
  readonly minConfidence: number;
  readonly by: (typeof RANKINGS)[number];
}

export const REPORT_DEFAULTS = { minConfidence: 0.2, top: 2000, by: 'lift', title: 'What sells together' } as const;
const MOST_RULES = 50_000;

/** The text of the page. */
export async function report(source: BasketSource, options: ReportOptions = {}, run: RunOptions = {}): Promise<string> {
  const [found] = await findingsFor(source, options).collect(run);
  return pageOf(found, options);
}

export function findingsFor(source: BasketSource, options: ReportOptions): Dataset<Findings> {
  const { minConfidence = REPORT_DEFAULTS.minConfidence, top = REPORT_DEFAULTS.top, by = REPORT_DEFAULTS.by } = options;
  if (top > MOST_RULES)
    throw new UsageError(`--top can be at most ${MOST_RULES} for a page. The rules command lists them all.`);
  return findings(basketsFrom(source, options), { ...options, minConfidence, top, by });
}

export function pageOf(found: Findings, options: ReportOptions): string {
  const {
    title = REPORT_DEFAULTS.title,
    minConfidence = REPORT_DEFAULTS.minConfidence,
    by = REPORT_DEFAULTS.by,
  } = options;
  const items = inItemOrder(
    [...new Set(found.rules.flatMap((rule) => [...rule.antecedent, ...rule.consequent]))],
    String,
  );
  const data: PageData = { ...found, title, items, minConfidence, by };
  const [script, style] = ['report-page.js', 'report-style.css'].map((name) =>
    readFileSync(new URL(name, import.meta.url), 'utf8'),
  );
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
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
