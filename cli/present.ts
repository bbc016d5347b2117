/** Writes the rows of a command. Cells cannot nest, so in a table or CSV a list of rules becomes text. */
import { quoteWord } from '../baskets/cells.js';
import type { Reason } from '../mining/blend/blender.js';
import type { Dataset } from '../operators/core/dataset.js';
import { pipeline } from '../operators/core/pipeline.js';
import { listElement } from '../operators/io/csv-text.js';
import { isTabular } from '../operators/io/line-format.js';
import type { Output } from '../operators/io/output.js';
import { directTextOf, writeBlocks, writeRows, type TextDestination } from '../operators/io/write.js';
import { map } from '../operators/map.js';
import type { Itemset } from '../pipelines/itemsets.js';
import type { Recommendation } from '../pipelines/recommenders/rule.js';
import type { MergedRule } from '../pipelines/rules.js';
import type { BlendRecommendation } from '../pipelines/steps/blend-users.js';

export const OUTPUT_FORMATS = ['table', 'csv', 'tsv', 'json', 'jsonl', 'xlsx', 'fimi'] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

export type Place = Omit<TextDestination, 'format'>;

type Row = Partial<Itemset & Recommendation & BlendRecommendation & MergedRule>;

export const present = pipeline(
  import.meta.url,
  'present',
  (dataset: Dataset<object>, format: OutputFormat, place: Place): Output => {
    const rows = dataset as Dataset<Row>;
    const name = `write ${format}`;
    if (format === 'fimi') {
      const [text, lines] = [directTextOf(rows, format), { ...place, format: 'lines' } as const];
      return text ? writeBlocks(text, lines) : writeRows(rows.apply(map(toFimi, { name })), lines);
    }
    const isNested = place.columns?.some((column) => ['rules', 'reasons', 'consequents'].includes(column));
    return writeRows(isNested && isTabular(format) ? rows.apply(map(flatten, { name })) : rows, { ...place, format });
  },
);

function toFimi({ items = [], count }: Row): string {
  return items.map(quoteWord).join(' ') + (count === undefined ? '' : ` (${count})`);
}

const SHOWN_CAUSES = 3;

function flatten(row: Row): object {
  const list = (items: string[]): string =>
    items.map((item) => (/[;=]/.test(item) ? `"${item.replaceAll('"', '""')}"` : listElement(item))).join(', ');
  const figure = (confidence: number): string => `(${confidence.toFixed(3)})`;
  const { rules, consequents, reasons } = row;
  if (reasons) {
    const why = ({ because }: Reason): string =>
      because
        .filter(({ weight }, place) => weight > 0 && place < SHOWN_CAUSES)
        .map(({ item, weight }) => `${list([item])} ${figure(weight)}`)
        .join(' + ') || 'best seller';
    return { ...row, reasons: reasons.map((reason) => `${why(reason)} => ${list([reason.item])}`).join('; ') };
  }
  if (Array.isArray(rules))
    return {
      ...row,
      rules: rules
        .map((rule) => `${list(rule.antecedent)} => ${list(rule.consequent)} ${figure(rule.confidence)}`)
        .join('; '),
    };
  return consequents
    ? {
        ...row,
        consequents: consequents.map(({ items, confidence }) => `${list(items)} ${figure(confidence)}`).join('; '),
      }
    : row;
}
