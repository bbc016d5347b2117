/**
 * The map side of a shuffle.
 *
 * Records are routed into one buffer per partition. When the buffers together pass their memory, each is written out as
 * a run, sorted first if the shuffle has an order. A sorted shuffle takes most of the memory that it is given, since longer
 * runs make a cheaper merge. An unsorted one takes only enough to fill its blocks.
 *
 * The writer holds the records, unserialised, until it flushes. The job owns the runs and deletes them when it ends.
 */
import type { Batch } from '../../operators/core/context.js';
import type { Route, ShuffleNode } from '../../operators/core/graph.js';
import { weigh } from '../../operators/core/weigh.js';
import { sortRecords } from './sort-records.js';

/** The memory that the records of one block take once decoded. A merge holds one block of each run. */
export const BLOCK_BYTES = 128 * 1024;
/** A record's slot in its buffer, and its key and index while sorting. */
const RECORD_OVERHEAD = 40;
/** Text that was joined from pieces takes more than it weighs, until sorting or writing flattens it. */
const SORT_SHARE = 0.7;
/** An unsorted shuffle gets no share of its task's memory, so it takes little beside the steps that do. */
const UNSORTED_SHARE = 1 / 4;
/** Records wider than this may bunch, as a sort by size makes them, so that blocks of equal lengths would differ widely. */
const WIDE_BYTES = 4096;

/** Stores a run, with each batch as a block. `bytes` is what its records take in memory. */
export type WriteRun = (partition: number, batches: Iterable<Batch>, bytes: number, tuples?: boolean) => void;

export class RunWriter {
  readonly #buffers: unknown[][];
  readonly #bufferBytes: Float64Array;
  readonly #limit: number;
  #bytes = 0;
  #widest = 0;
  /** Whether memory ran out before the input did. */
  spilled = false;

  constructor(
    partitions: number,
    private readonly route: Route,
    private readonly shuffle: Partial<Pick<ShuffleNode, 'order' | 'tuples'>>,
    memory: number,
    private readonly writeRun: WriteRun,
  ) {
    this.#buffers = Array.from({ length: partitions }, () => []);
    this.#bufferBytes = new Float64Array(partitions);
    const unsorted = Math.max(4 * BLOCK_BYTES, Math.min(UNSORTED_SHARE * memory, partitions * BLOCK_BYTES));
    this.#limit = shuffle.order ? SORT_SHARE * memory : Math.min(memory, unsorted);
  }

  add(batch: Batch): void {
    for (const record of batch) {
      const bytes = weigh(record);
      const partition = this.route(record);
      this.#buffers[partition].push(record);
      this.#bufferBytes[partition] += bytes;
      this.#widest = Math.max(this.#widest, bytes);
      if ((this.#bytes += bytes + RECORD_OVERHEAD) < this.#limit) continue;
      this.spilled = this.shuffle.order !== undefined;
      this.flush();
    }
  }

  flush(): void {
    const { order, tuples } = this.shuffle;
    this.#buffers.forEach((records, partition) => {
      if (records.length === 0) return;
      const sorted = order ? sortRecords(records, order) : records;
      this.#buffers[partition] = [];
      const groups = this.#widest > WIDE_BYTES ? byWeight(sorted) : evenly(sorted, this.#bufferBytes[partition]);
      this.writeRun(partition, groups, this.#bufferBytes[partition], tuples);
    });
    this.#bufferBytes.fill(0);
    this.#bytes = this.#widest = 0;
  }
}

function* evenly(records: Batch, bytes: number): Generator<Batch> {
  const length = Math.ceil(records.length / Math.ceil(bytes / BLOCK_BYTES));
  for (let start = 0; start < records.length; start += length) yield records.slice(start, start + length);
}

function* byWeight(records: Batch): Generator<Batch> {
  for (let [start, end] = [0, 0]; start < records.length; start = end) {
    for (let bytes = 0; bytes < BLOCK_BYTES && end < records.length;) bytes += weigh(records[end++]);
    yield records.slice(start, end);
  }
}
