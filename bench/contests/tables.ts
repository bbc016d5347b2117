/** A table with a row for each item, against DuckDB and against itself in other shapes. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { sameJsonRows } from '../answers.js';
import type { Contest, Entrant, Entry } from '../contest.js';
import { GROCER_HEADER, grocerOrders } from '../data/grocer.js';
import { below, seeded } from '../data/random.js';
import { duckdb, here, ours, printed, python } from '../entrants.js';
import { made, OUT, workFolder } from '../workloads.js';

export const ORDERS = 3_200_000;
const [FILES, ORDERS_IN_FILES] = [5000, 1_000_000];
/** About 550,000 rows. */
const ORDERS_IN_SHEET = 50_000;
export const BY_ORDER = ['--basket-column', 'order_id', '--item-column', 'product'];
const BY_WINDOW = [
  '--basket-column',
  'customer_id',
  '--item-column',
  'product',
  '--time-column',
  'ordered_at',
  '--window',
  '3d',
];
const WHO_WHEN_VALUE =
  '--customer-column customer_id --time-column ordered_at --value-column quantity --value-column unit_price'.split(' ');
const FORMATS = [
  ['gzip', 'one gzip file', 'to_gzip', 'grocer.csv.gz'],
  ['jsonl', 'JSON Lines', 'to_jsonl', 'grocer.jsonl'],
  ['nested', 'JSON Lines with nested line items', 'to_nested_jsonl', 'grocer-nested.jsonl'],
  ['parquet', 'Parquet, Snappy', 'to_parquet', 'grocer.parquet'],
  ['zstd', 'Parquet, Zstandard', 'to_zstd_parquet', 'grocer-zstd.parquet'],
];
export const IN_384_MB = ['--memory', '384MB'];

export const table = (orders = ORDERS): string =>
  made(`grocer-${orders}.csv`, function* () {
    yield GROCER_HEADER;
    yield* grocerOrders(orders, 1);
  });

/** The table as a peer writes it again. */
function rewritten(name: string, writer: (out: string) => Entrant): string {
  const file = path.join(workFolder, name);
  if (fs.existsSync(file)) return file;
  const [program, ...args] = writer(`${file}.partial`).command;
  execFileSync(program, args, { stdio: 'inherit' });
  fs.renameSync(`${file}.partial`, file);
  return file;
}

/** `way` is a function of duck.py. */
export const byDuckDb = (way: string, name: string): string =>
  rewritten(name, (out) => duckdb('', [way, table(), out]));

/** A folder of `FILES` parts of equal numbers of baskets. */
function inParts(name: string, header: readonly string[], baskets: Iterable<string>): string {
  const folder = path.join(workFolder, name);
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(`${folder}.partial`, { recursive: true });
  const lines: string[] = [];
  let part = 0;
  for (const basket of baskets) {
    if (lines.push(basket) < ORDERS_IN_FILES / FILES) continue;
    fs.writeFileSync(
      `${folder}.partial/part-${part++}${path.extname(name)}`,
      [...header, ...lines.splice(0), ''].join('\n'),
    );
  }
  fs.renameSync(`${folder}.partial`, folder);
  return folder;
}

/** The same orders, each as a line of product numbers. */
function* basketLines(): Generator<string> {
  for (const rows of grocerOrders(ORDERS_IN_FILES, 1)) yield (rows.match(/(?<=Art\. )\d+/g) ?? []).join(' ');
}

/** 200 rows of a one-hot matrix. */
const oneHot = (columns: number): string =>
  made(`one-hot-${columns}.csv`, function* () {
    const random = seeded(7);
    yield Array.from({ length: columns }, (_, column) => `sku-${column}`).join();
    for (let row = 0; row < 200; row++)
      yield Array.from({ length: columns }, () => Number(below(random, 500) === 0)).join();
  });

/** Reads and groups, and counts each item. */
export const group = (input: string, flags: readonly string[], label?: string): Entrant =>
  ours(['itemsets', input, '--max-length', 1, ...flags, '--to', 'jsonl', '-o', OUT], sameJsonRows, label);

/** The same from a program, which has `readCsv` or `baskets` make objects on the way. */
const groupObjects = (way: string): Entrant =>
  ours(['run', here('jobs/objects.js'), '--workers', 2, '--to', 'jsonl', '-o', OUT, '--', way, table()], sameJsonRows);

const listed = (flags: readonly string[], label?: string): Entrant =>
  ours(['baskets', table(), ...BY_ORDER, ...flags, '--to', 'jsonl', '-o', OUT], undefined, label);

const unchecked = ({ answer: _, ...entrant }: Entrant): Entrant => entrant;

export const pairs = (flags: readonly string[], label?: string): Entrant =>
  ours(['pairs', table(), ...BY_ORDER, '--min-count', 100, ...flags, '--to', 'jsonl', '-o', OUT], sameJsonRows, label);

export function basketsCounted(): string {
  const { count, support } = JSON.parse(fs.readFileSync(OUT, 'utf8').split('\n')[0]) as Record<string, number>;
  return String(Math.round(count / support));
}

function againstDuckDb(file: string): Entry {
  return {
    ours: {
      ...group(file, file.includes('nested') ? BY_ORDER.with(-1, 'line_items.product') : BY_ORDER),
      answer: basketsCounted,
    },
    rivals: [duckdb('DuckDB', ['group', file], printed)],
  };
}

function againstPandas(): Entry {
  const file = rewritten('grocer.xlsx', (out) => python('', ['pandas_to_xlsx', table(ORDERS_IN_SHEET), out]));
  return {
    ours: { ...group(file, [...BY_ORDER, ...IN_384_MB]), answer: basketsCounted },
    rivals: [python('pandas with openpyxl', ['pandas_baskets', file, 'order_id', 'product'], printed)],
  };
}

export const tables: Contest[] = [
  {
    id: 'orders-pairs',
    work: '`pairs`, the order table',
    target: 0.33,
    budget: 1024,
    prepare: () => ({
      ours: pairs([]),
      rivals: ['join', 'lists'].map((way) => duckdb(`DuckDB ${way}`, ['pairs', way, table(), 100, OUT], sameJsonRows)),
    }),
  },
  { id: 'orders-csv', work: 'Grouping the order table, CSV', target: 0.7, prepare: () => againstDuckDb(table()) },
  ...FORMATS.map(([id, title, way, name]) => ({
    id: `orders-${id}`,
    work: `The same as ${title}`,
    target: 1,
    prepare: () => againstDuckDb(byDuckDb(way, name)),
  })),
  {
    id: 'orders-xlsx',
    work: 'Grouping 50,000 orders, xlsx, in 384 MB',
    target: 1,
    budget: 384,
    prepare: againstPandas,
  },
  {
    id: 'orders-shuffled',
    work: 'Grouping it with its rows shuffled',
    target: 2,
    prepare: () => ({
      ours: group(byDuckDb('shuffle', 'grocer-shuffled.csv'), BY_ORDER),
      rivals: [group(table(), BY_ORDER, 'ours in order')],
    }),
  },
  {
    id: 'orders-window',
    work: 'Grouping it by customer, `--window 3d`',
    target: 1.5,
    prepare: () => ({
      ours: unchecked(group(table(), BY_WINDOW)),
      rivals: [group(table(), BY_ORDER, 'ours by order')],
    }),
  },
  {
    id: 'orders-objects',
    work: 'Grouping its rows from `readCsv` with two `columns`',
    target: 2,
    prepare: () => ({ ours: groupObjects('rows'), rivals: [group(table(), BY_ORDER, 'the file')] }),
  },
  {
    id: 'orders-filter',
    work: 'Grouping it, with a `filter` after `baskets`',
    prepare: () => ({ ours: groupObjects('baskets'), rivals: [group(table(), BY_ORDER, 'no filter')] }),
  },
  {
    id: 'orders-carried',
    work: '`baskets` with customer, time and value',
    target: 1.5,
    prepare: () => ({ ours: listed(WHO_WHEN_VALUE), rivals: [listed([], 'without them')] }),
  },
  {
    id: 'segments-large',
    work: '`pairs` of the order table in two segments, in 384 MB',
    budget: 384,
    prepare: () => ({
      ours: unchecked(pairs(['--segment', 'ordered_at:weekend', ...IN_384_MB])),
      rivals: [pairs(IN_384_MB, 'no segments')],
    }),
  },
  {
    id: 'segments-tiny',
    work: 'Grouping 100,000 orders, each a segment, in 384 MB',
    budget: 384,
    prepare: () => ({
      ours: unchecked(group(table(100_000), [...BY_ORDER, '--segment', 'order_id', ...IN_384_MB])),
      rivals: [group(table(100_000), [...BY_ORDER, ...IN_384_MB], 'no segments')],
    }),
  },
  {
    id: 'orders-memory',
    work: 'Grouping it in 384 MB',
    target: 2,
    budget: 384,
    prepare: () => ({
      ours: group(table(), [...BY_ORDER, ...IN_384_MB]),
      rivals: [group(table(), BY_ORDER, 'no budget')],
    }),
  },
  {
    id: 'orders-pairs-memory',
    work: '`pairs`, the order table, in 384 MB',
    target: 2,
    budget: 384,
    prepare: () => ({ ours: pairs(IN_384_MB), rivals: [pairs([], 'no budget')] }),
  },
  {
    id: 'orders-files',
    work: 'Grouping a million orders in 5,000 files',
    target: 2,
    prepare: () => ({
      ours: group(inParts('grocer-parts.csv', [GROCER_HEADER], grocerOrders(ORDERS_IN_FILES, 1)), BY_ORDER),
      rivals: [group(table(ORDERS_IN_FILES), BY_ORDER, 'one file')],
    }),
  },
  {
    id: 'orders-line-files',
    work: 'The same as a basket a line',
    target: 2,
    prepare: () => ({
      ours: group(inParts('grocer-parts.dat', [], basketLines()), []),
      rivals: [group(made('grocer.dat', basketLines), [], 'one file')],
    }),
  },
  {
    id: 'orders-rows',
    work: 'Grouping the order table',
    target: 10,
    prepare: () => ({
      ours: group(table(), BY_ORDER),
      rivals: [unchecked(group(table(ORDERS / 10), BY_ORDER, 'a tenth of the rows'))],
    }),
  },
  {
    id: 'orders-columns',
    work: 'Reading 200,000 one-hot columns',
    target: 10,
    prepare: () => ({
      ours: group(oneHot(200_000), []),
      rivals: [unchecked(group(oneHot(20_000), [], 'a tenth of the columns'))],
    }),
  },
];
