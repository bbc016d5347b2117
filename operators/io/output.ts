import type { Dataset } from '../core/dataset.js';
import { engine, type JobStats, type Progress, type RunOptions } from '../core/engine.js';
import type { GraphNode } from '../core/graph.js';
import { pipeline, Plan } from '../core/pipeline.js';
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

export interface Target {
  readonly blocks: Dataset<TextBlock>;
  open(options: RunOptions): Sink;
  /** What to write when there are no rows. */
  empty?(): Promise<TextBlock | undefined>;
  /** The bytes of a block whose fields are not those of the first. */
  conform?(block: TextBlock, fields?: readonly string[]): Promise<Uint8Array>;
}

export interface Written extends JobStats {
  /** The rows written to each destination. */
  rows: number[];
  /** True when the reader of standard output left before the end, which stops the job. */
  cutShort: boolean;
}

/** Datasets with the places where they will be written. Nothing happens until `run`. */
export class Output extends Plan {
  /** @internal */
  readonly targets: readonly Target[];

  /** @internal */
  constructor(targets: readonly Target[]) {
    super();
    this.targets = targets;
  }

  /** @internal */
  get roots(): readonly GraphNode[] {
    return this.targets.map(({ blocks }) => blocks.node);
  }

  /** The stages that the job would run, as text. */
  explain(): string {
    return engine().explain(this);
  }

  /** Runs the job. No file or folder is put in place until all of them are complete. */
  async run(options: RunOptions = {}): Promise<Written> {
    const sinks: Sink[] = [];
    const firsts: Pick<TextBlock, 'header' | 'fields'>[] = [];
    const rows = this.targets.map(() => 0);
    let cutShort = false;
    let stats!: JobStats;
    const onStats = (ended: JobStats): void => void (stats = ended);
    const onProgress =
      options.onProgress &&
      ((progress: Progress): void => options.onProgress?.({ ...progress, rows: rows.reduce((a, b) => a + b) }));
    const disconnect = await engine().connect(options);
    try {
      for (const target of this.targets) sinks.push(target.open(options));
      const drafts = sinks.map(({ draft }) => draft);
      job: for await (const { root, partition, batch } of engine().run(this, {
        ...options,
        onStats,
        onProgress,
        drafts,
      })) {
        for (const block of batch as readonly TextBlock[]) {
          const { header = new Uint8Array(), fields } = (firsts[root] ??= {
            header: block.header,
            fields: block.fields,
          });
          const differs = !haveSameFields(block, { fields });
          const bytes = (differs && (await this.targets[root].conform?.(block, fields))) || block.bytes;
          rows[root] += block.rows;
          cutShort = !(await untilAborted(sinks[root].write(bytes, partition, header), options.signal));
          // With other destinations to fill, the job has to go on.
          if (cutShort && sinks.length === 1) break job;
        }
      }
      for (const [root, target] of this.targets.entries()) {
        const block = firsts[root] ? undefined : await target.empty?.();
        if (block) await sinks[root].write(block.bytes, 0, block.header ?? new Uint8Array());
        await sinks[root].end?.();
        sinks[root].finish();
      }
      for (const sink of sinks) sink.commit();
    } finally {
      for (const sink of sinks) sink.release();
      disconnect();
    }
    options.onStats?.(stats);
    return { ...stats, rows, cutShort };
  }
}

function untilAborted<T>(value: T | Promise<T>, signal: AbortSignal | undefined): T | Promise<T> {
  if (!signal || !(value instanceof Promise)) return value;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    signal.addEventListener('abort', abort, { once: true });
    value.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** Several outputs as one job, so that what they share is computed once. */
export const together = pipeline(
  import.meta.url,
  'together',
  (...outputs: Output[]): Output => new Output(outputs.flatMap(({ targets }) => targets)),
);
