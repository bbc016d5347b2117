/** Puts the tasks' blocks of text into a sink, in order and under one header. */
import type { Writer } from './output.js';
import type { Sink } from './sinks.js';

/** Rows that a task has turned into text. */
export interface TextBlock {
  readonly bytes: Uint8Array;
  readonly rows: number;
  /** What each file of these rows starts with. */
  readonly header?: Uint8Array;
  /** The columns, where they were taken from the rows. */
  readonly fields?: readonly string[];
}

/** A block that names no fields fits any. */
export function haveSameFields({ fields }: Pick<TextBlock, 'fields'>, first: Pick<TextBlock, 'fields'>): boolean {
  return !fields || JSON.stringify(fields) === JSON.stringify(first.fields);
}

export interface TextRules {
  /** What to write when there are no rows. */
  readonly empty: () => Promise<TextBlock | undefined>;
  /** The bytes of a block whose fields are not those of the first. */
  readonly conform: (block: TextBlock, fields?: readonly string[]) => Promise<Uint8Array>;
}

export function textWriter(sink: Sink, { empty, conform }: TextRules): Writer<TextBlock> {
  const tally = { rows: 0, isCutShort: false };
  let first: Pick<TextBlock, 'header' | 'fields'> | undefined;
  return {
    tally,
    draft: sink.draft,
    async write(blocks, partition) {
      for (const block of blocks) {
        const { header = new Uint8Array(), fields } = (first ??= { header: block.header, fields: block.fields });
        const bytes = haveSameFields(block, first) ? block.bytes : await conform(block, fields);
        tally.rows += block.rows;
        if ((tally.isCutShort = !(await sink.write(bytes, partition, header)))) return;
      }
    },
    async finish() {
      const block = first ? undefined : await empty();
      if (block) await sink.write(block.bytes, 0, block.header ?? new Uint8Array());
      await sink.end?.();
      await sink.finish();
    },
    commit: () => sink.commit(),
    close: () => sink.release(),
  };
}
