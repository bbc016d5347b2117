import type { ColumnCells } from '../rows.js';
import type { ColumnReader } from './flat-column.js';

/** A column that the answer does not depend on. It is empty after some rows, or from its first fault on. */
export class SpareColumn implements ColumnReader {
  #reader: ColumnReader | undefined;

  constructor(
    private readonly open: () => ColumnReader,
    private rowsLeft: number,
  ) {}

  available(): number {
    return this.#use((reader) => reader.available()) || Infinity;
  }

  take(rows: number): ColumnCells {
    const cells = this.#use((reader) => reader.take(rows));
    this.rowsLeft -= rows;
    return cells ?? { values: [] };
  }

  #use<T>(action: (reader: ColumnReader) => T): T | undefined {
    try {
      if (this.rowsLeft > 0) return action((this.#reader ??= this.open()));
    } catch {
      this.rowsLeft = 0;
    }
    return (this.#reader = undefined);
  }
}
