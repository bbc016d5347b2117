import { BasketflowError, megabytes, messageOf } from '../../operators/core/errors.js';
import type { InputFile } from '../../operators/io/files.js';

/** Rows of cells, as every tabular format gives them. A cell is text, or whatever else its format can hold. */
export interface RowBatch {
  readonly rows: readonly (readonly unknown[])[];
  /** The columns so far, in a format whose rows can bring new ones. */
  readonly names?: readonly string[];
  /** "FILE, line N" or "FILE, row N", for errors. */
  readonly place: (row: number) => string;
}

/** Stands for a line with nothing on it, which is not the same as an empty list. */
export const BLANK_ROW: readonly unknown[] = [''];

export function damaged(file: InputFile, format: string, cause: unknown): BasketflowError {
  if (cause instanceof BasketflowError) return cause;
  return new BasketflowError(
    `${file.name} is damaged, cut short or not ${format} (${messageOf(cause)}). Fetch or save it again, or set --from.`,
    { cause },
  );
}

export function tooLarge(file: InputFile, what: string, limit: number, instead: string): BasketflowError {
  return new BasketflowError(
    `${file.name}: ${what} is read whole, and is larger than the limit of ${megabytes(limit)}. ${instead}, or raise --memory.`,
  );
}
