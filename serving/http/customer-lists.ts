/** The rows of a file that `next` wrote, by customer. Each distinct value is kept once, so a row takes 32 bytes. */
import fs from 'node:fs';
import { setImmediate as turn } from 'node:timers/promises';
import { cellText } from '../../baskets/cells.js';
import { readCsv } from '../../baskets/typed/read-csv.js';
import { readJsonLines } from '../../baskets/typed/read-json-lines.js';
import { readParquet } from '../../baskets/typed/read-parquet.js';
import { Packer } from '../../mining/packed.js';
import { attempt, BasketflowError } from '../../operators/core/errors.js';
import { detach } from '../../operators/core/weigh.js';
import { isFormula } from '../../operators/io/csv-text.js';
import { extensionOf } from '../../operators/io/files.js';
import { readAt } from '../../operators/io/storage.js';
import type { NextItem } from '../../pipelines/next.js';
import type { CustomerRows } from './held.js';

const FIELDS = ['customer', 'rank', 'item', 'chance', 'timesBought', 'lastBought', 'usualGap'] as const;
const REMEDY = 'Write it with next, as JSON Lines, CSV or Parquet.';

type Row = Partial<Record<keyof NextItem, unknown>>;

export class CustomerLists implements CustomerRows {
  readonly #values: unknown[] = [];
  readonly #codes = new Map<unknown, number>();
  /** A row is the place of its customer's row before it, or -1, and then a code for each field. */
  readonly #rows = new Packer();
  readonly #lastRows = new Map<string, number>();

  get size(): number {
    return this.#lastRows.size;
  }

  add(row: Row): void {
    const [customer, ints] = [cellText(row.customer), this.#rows.reserve(1 + FIELDS.length)];
    const before = this.#lastRows.get(customer);
    this.#lastRows.set(before === undefined ? detach(customer) : customer, this.#rows.length);
    ints[this.#rows.length++] = before ?? -1;
    for (const field of FIELDS) ints[this.#rows.length++] = this.#codes.get(row[field]) ?? this.#newCode(row[field]);
  }

  get(customer: string): Row[] | undefined {
    const [rows, { ints }] = [[] as Row[], this.#rows];
    for (let at = this.#lastRows.get(customer) ?? -1; at >= 0; at = ints[at])
      rows.push(Object.fromEntries(FIELDS.map((field, index) => [field, this.#values[ints[at + 1 + index]]])));
    return rows.length > 0 ? rows.reverse() : undefined;
  }

  #newCode(value: unknown): number {
    const own = detach(value);
    this.#codes.set(own, this.#values.length);
    return this.#values.push(own) - 1;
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
      lists.add(row);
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
