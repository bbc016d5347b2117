import { BasketflowError } from '../../operators/core/errors.js';
import { detach } from '../../operators/core/weigh.js';
import { linesOf, placeOf, type Chunk } from '../../operators/io/chunks.js';
import { BLANK_ROW, type RowBatch } from './rows.js';

/** SPMF's transactions: numbers, which `@ITEM=number=name` lines give names to. */
export function spmfRows(chunk: Chunk, names: Map<string, string>): RowBatch {
  const place = (row: number): string => placeOf(chunk, 0, row);
  const rows = linesOf(chunk).map((line, row) => {
    if (/^\s*[@#%]/.test(line)) {
      const [, number, name] = /^\s*@ITEM=(\d+)=(.*)$/.exec(line) ?? [];
      if (number) names.set(number, detach(name));
      return BLANK_ROW;
    }
    // What follows a colon is utilities or a time.
    return (line.replace(/[:|].*/, '').match(/\S+/g) ?? []).map((word) => {
      if (/^\d+$/.test(word)) return names.get(word) ?? word;
      throw new BasketflowError(
        `${place(row)}: "${word}" is not an item number. Only SPMF's transaction format is read: check --from.`,
      );
    });
  });
  return { rows, place };
}
