/** What publishing needs of a database. */
import { BasketflowError, codeOf } from '../../operators/core/errors.js';

/** The names of a table's key and of what each entry points to. */
export type Columns = readonly ['item', 'related'] | readonly ['antecedent', 'consequent'];

export interface Entry {
  readonly target: string | readonly string[];
  readonly confidence: number;
  readonly lift: number;
  readonly count: number;
}

/** A key with its entries, best first. */
export interface Listing {
  readonly key: string;
  readonly entries: Entry[];
}

/** A new table that readers cannot see until `swap`. */
export interface Draft {
  add(listings: readonly Listing[]): Promise<void>;
  swap(): Promise<void>;
  /** Always called last. It drops whatever was not swapped in, and never fails. */
  close(): Promise<void>;
}

export const CONNECT_MILLISECONDS = 10_000;

export async function loadClient<T>(name: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    if (codeOf(cause) !== 'ERR_MODULE_NOT_FOUND') throw cause;
    throw new BasketflowError(
      `publishing there needs the package ${name}. Run "npm install ${name}" beside basketflow.`,
    );
  }
}

export function notOurs(name: string): Error {
  return new BasketflowError(`"${name}" exists, and was not made by publish. Choose another --table, or drop it.`);
}
