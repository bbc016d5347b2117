import fs from 'node:fs';
import { attempt } from '../../operators/core/errors.js';
import { haveSameFields, type TextBlock, type TextRules } from '../../operators/io/text-writer.js';
import type { Run } from '../shuffle/block-file.js';
import type { Opening, TextReport } from './protocol.js';

/** Gathers a task's part of an output as bare text, with no header. */
export class TextFile {
  readonly #openings: Opening[] = [];
  #rows = 0;
  #length = 0;

  /** With an `opening`, every block is given its fields. */
  constructor(
    private readonly file: string,
    private readonly rules: TextRules,
    private readonly opening: Opening | undefined,
  ) {}

  get runs(): Run[] {
    return [{ partition: 0, file: this.file, offset: 0, length: this.#length }];
  }

  get report(): TextReport {
    return { rows: this.#rows, openings: this.#openings };
  }

  async add(blocks: readonly TextBlock[]): Promise<void> {
    for (const block of blocks) {
      const [last, wanted = block] = [this.#openings.at(-1), this.opening];
      if (!last || !haveSameFields(block, last)) this.#openings.push({ header: block.header, fields: block.fields });
      const bytes = haveSameFields(block, wanted) ? block.bytes : await this.rules.conform(block, wanted.fields);
      attempt(`write the scratch file ${this.file}`, () => fs.appendFileSync(this.file, bytes));
      this.#rows += block.rows;
      this.#length += bytes.length;
    }
  }
}
