import { BLOCK_INTS, endOf, Packer, type Packed } from './packed.js';

/** Sorts packed records into a block for each partition, so that a shuffle moves blocks and not records. */
export class BlockPartitioner {
  readonly #packers: Packer[];
  readonly #full: number;

  constructor(partitions: number, memory: number) {
    this.#packers = Array.from({ length: partitions }, () => new Packer());
    this.#full = Math.min(BLOCK_INTS, memory / 8 / partitions);
  }

  /** Returns the blocks that have become full. `hash` is not negative. */
  add(block: Packed, hash: (block: Packed, at: number) => number): [partition: number, block: Packed][] {
    const full: [number, Packed][] = [];
    for (let at = 0; at < block.length; at = endOf(block, at)) {
      // The high bits, since a hash table in the partition will go by the low ones.
      const partition = Math.floor((hash(block, at) / 2 ** 31) * this.#packers.length);
      const packer = this.#packers[partition];
      packer.copy(block, at);
      if (packer.length >= this.#full) full.push([partition, packer.take()]);
    }
    return full;
  }

  *rest(): Generator<[partition: number, block: Packed]> {
    for (const [partition, packer] of this.#packers.entries()) if (packer.length > 0) yield [partition, packer.take()];
  }
}
