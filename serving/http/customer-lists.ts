/** The rows of a file that `next` wrote, by customer. Each distinct text is kept once, so a row takes 56 bytes. */
import fs from 'node:fs';
import { setImmediate as turn } from 'node:timers/promises';
import { cellText } from '../../baskets/cells.js';
import { readCsv } from '../../baskets/typed/read-csv.js';
import { readJsonLines } from '../../baskets/typed/read-json-lines.js';
import { readParquet } from '../../baskets/typed/read-parquet.js';
import { attempt, BasketflowError } from '../../operators/core/errors.js';
import { detach } from '../../operators/core/weigh.js';
import { isFormula } from '../../operators/io/csv-text.js';
import { extensionOf } from '../../operators/io/files.js';
import { readAt } from '../../operators/io/storage.js';
import type { NextItem } from '../../pipelines/next.js';
import type { CustomerRows } from './held.js';

const REMEDY = 'Write it with next, as JSON Lines, CSV or Parquet.';
/** The numbers of a row, and the rows of a page. */
const [WIDTH, PAGE_ROWS] = [7, 4096];

type Row = Partial<Record<keyof NextItem, unknown>>;

export class CustomerLists implements CustomerRows {
  readonly #texts: string[] = [];
  readonly #codes = new Map<string, number>();
  /** A row is the number of its customer's row before it, or -1, and then its fields. A text is a code, and a null is NaN. */
  readonly #pages: Float64Array[] = [];
  readonly #lastRows = new Map<string, number>();
  #rows = 0;

  get size(): number {
    return this.#lastRows.size;
  }

  add(name: string, { rank, item, chance, timesBought, lastBought, usualGap }: Row): void {
    if (this.#rows % PAGE_ROWS === 0) this.#pages.push(new Float64Array(WIDTH * PAGE_ROWS));
    const [customer, page] = [cellText(name), this.#pages[this.#pages.length - 1]];
    const before = this.#lastRows.get(customer);
    let at = WIDTH * (this.#rows % PAGE_ROWS);
    this.#lastRows.set(before === undefined ? detach(customer) : customer, this.#rows++);
    page[at++] = before ?? -1;
    page[at++] = Number(rank);
    page[at++] = this.#codeOf(item);
    page[at++] = Number(chance ?? NaN);
    page[at++] = Number(timesBought ?? NaN);
    page[at++] = this.#codeOf(lastBought);
    page[at] = Number(usualGap ?? NaN);
  }

  get(customer: string): NextItem[] | undefined {
    const rows: NextItem[] = [];
    for (let row = this.#lastRows.get(customer) ?? -1; row >= 0;) {
      const page = this.#pages[Math.floor(row / PAGE_ROWS)];
      const [before, rank, item, chance, timesBought, last, gap] = page.subarray(WIDTH * (row % PAGE_ROWS));
      const [lastBought, usualGap] = [this.#texts[last] ?? null, Number.isNaN(gap) ? null : gap];
      rows.push({ customer, rank, item: this.#texts[item], chance, timesBought, lastBought, usualGap });
      row = before;
    }
    return rows.length > 0 ? rows.reverse() : undefined;
  }

  #codeOf(text: unknown): number {
    if (typeof text !== 'string') return NaN;
    const code = this.#codes.get(text);
    if (code !== undefined) return code;
    const own = detach(text);
    this.#codes.set(own, this.#texts.length);
    return this.#texts.push(own) - 1;
  }
}

export async function readCustomerLists(path: string, signal: AbortSignal): Promise<CustomerLists> {
  const lists = new CustomerLists();
  let count = 0;
  for await (const batch of batchesIn(path, signal)) {
    for (const value of batch) {
      const row = Object(value) as Row;
      count++;
      if (typeof row.customer !== 'string' || typeof row.item !== 'string' || !Number.isInteger(row.rank))
        throw new BasketflowError(`${path}, row ${count}: it lacks a customer, a rank or an item. ${REMEDY}`);
      lists.add(row.customer, row);
    }
    // Requests are answered meanwhile.
    await turn();
  }
  if (count === 0) throw new BasketflowError(`${path} holds no rows. ${REMEDY}`);
  return lists;
}

async function* batchesIn(path: string, signal: AbortSignal): AsyncGenerator<readonly unknown[]> {
  const [start, run] = [
    attempt(`read ${path}`, () => readAt(path, 0, 4)).toString('latin1'),
    { runner: 'direct', signal } as const,
  ];
  const isJsonLines = start.startsWith('\x1f\x8b')
    ? !/^\.[ct]sv$/.test(extensionOf(path))
    : /^(\xef\xbb\xbf)?\{/.test(start);
  if (start.startsWith('PK')) throw new BasketflowError(`${path} is a workbook or an archive. ${REMEDY}`);
  if (start === 'PAR1') yield* readParquet(path).batches(run);
  else if (start.startsWith('[')) yield await arrayIn(path);
  else if (isJsonLines) yield* readJsonLines(path).batches(run);
  else for await (const batch of readCsv(path).batches(run)) yield batch.map(typed);
}

async function arrayIn(path: string): Promise<unknown[]> {
  try {
    return JSON.parse(await fs.promises.readFile(path, 'utf8')) as unknown[];
  } catch (cause) {
    throw new BasketflowError(`${path} is damaged, cut short or too large for one JSON array. ${REMEDY}`, { cause });
  }
}

/** Undoes what CSV does to a row: numbers become text, a null an empty cell, and a formula gets an apostrophe. */
function typed(cells: Partial<Record<string, string>>): Row {
  const text = (cell?: string): string | undefined =>
    cell?.startsWith("'") && isFormula(cell.slice(1)) ? cell.slice(1) : cell;
  const number = (cell?: string): number | null => (cell ? Number(cell) : null);
  return {
    customer: text(cells.customer),
    rank: number(cells.rank),
    item: text(cells.item),
    chance: number(cells.chance),
    timesBought: number(cells.timesBought),
    lastBought: cells.lastBought || null,
    usualGap: number(cells.usualGap),
  };
}
