/**
 * The map side of a shuffle.
 *
 * Records are routed into one buffer per partition. When the buffers together pass their memory, each is written out as
 * a run, sorted first if the shuffle has an order. A sorted shuffle takes all the memory that it is given, since longer
 * runs make a cheaper merge. An unsorted one takes only enough to fill its blocks.
 *
 * The writer holds the records, unserialised, until it flushes. The job owns the runs and deletes them when it ends.
 */
import type { Batch, Route, ShuffleNode } from '../../operators/core/graph.js';
import { weigh } from '../../operators/core/weigh.js';
import { encodeBlock, type Block } from './block.js';
import { sortRecords } from './sort-records.js';

/** The memory that the records of one block take once decoded. A merge holds one block of each run. */
export const BLOCK_BYTES = 128 * 1024;
/** A record's slot in its buffer, and its key and index while sorting. */
const RECORD_OVERHEAD = 40;

export class RunWriter {
  readonly #buffers: unknown[][];
  readonly #bufferBytes: Float64Array;
  readonly #limit: number;
  #bytes = 0;
  /** Whether memory ran out before the input did. */
  spilled = false;

  constructor(
    partitions: number,
    private readonly route: Route,
    private readonly shuffle: Partial<Pick<ShuffleNode, 'order' | 'tuples'>>,
    memory: number,
    private readonly writeRun: (partition: number, blocks: Iterable<Block>) => void,
  ) {
    this.#buffers = Array.from({ length: partitions }, () => []);
    this.#bufferBytes = new Float64Array(partitions);
    this.#limit = shuffle.order ? memory : Math.min(memory, Math.max(4, partitions) * BLOCK_BYTES);
  }

  add(batch: Batch): void {
    for (const record of batch) {
      const bytes = weigh(record);
      const partition = this.route(record);
      this.#buffers[partition].push(record);
      this.#bufferBytes[partition] += bytes;
      this.#bytes += bytes + RECORD_OVERHEAD;
    }
    if (this.#bytes < this.#limit) return;
    this.spilled = this.shuffle.order !== undefined;
    this.flush();
  }

  flush(): void {
    const { order, tuples } = this.shuffle;
    this.#buffers.forEach((records, partition) => {
      if (records.length === 0) return;
      const sorted = order ? sortRecords(records, order) : records;
      this.#buffers[partition] = [];
      this.writeRun(partition, blocksOf(partition, sorted, this.#bufferBytes[partition], tuples));
    });
    this.#bufferBytes.fill(0);
    this.#bytes = 0;
  }
}

function* blocksOf(partition: number, records: unknown[], bytes: number, tuples?: boolean): Generator<Block> {
  const length = Math.ceil(records.length / Math.ceil(bytes / BLOCK_BYTES));
  for (let start = 0; start < records.length; start += length) {
    yield encodeBlock(partition, records.slice(start, start + length), tuples);
  }
}
