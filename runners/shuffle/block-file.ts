/** Blocks on disk. A file is open only during one call, so a merge of any width holds one descriptor. */
import fs from 'node:fs';
import type { Batch } from '../../operators/core/context.js';
import { BasketflowError, codeOf, fileError } from '../../operators/core/errors.js';
import { checksumOf } from '../../operators/io/checksum.js';
import { readAt } from '../../operators/io/storage.js';
import { writeAll } from '../../operators/io/temporary.js';
import { decodeBlock, HEADER_BYTES, headerOf, parseHeader, type Block } from './block.js';

/** Consecutive blocks of one partition. In a sorted shuffle, a run's records are in order. */
export interface Run {
  readonly partition: number;
  readonly file: string;
  readonly offset: number;
  readonly length: number;
}

/** A run is missing or fails its checksum. The job answers by running the task that wrote it again. */
export class RunLost extends BasketflowError {
  override name = 'RunLost';

  constructor(readonly file: string) {
    super(`the scratch file ${file} is missing or damaged. Check the disk, or choose another with \`tempDir\`.`);
  }
}

export class BlockFile {
  size = 0;
  #path: string | undefined;

  /** The file is named and made when the first block comes. */
  constructor(private readonly newPath: () => string) {}

  append(partition: number, blocks: Iterable<Block>): Run {
    const offset = this.size;
    const file = (this.#path ??= this.newPath());
    for (const block of blocks) {
      let descriptor: number | undefined;
      try {
        descriptor = fs.openSync(file, 'a', 0o600);
        writeAll(descriptor, headerOf(block));
        writeAll(descriptor, block.payload);
      } catch (cause) {
        const { message } = fileError(`write the scratch file ${file}`, cause);
        throw new BasketflowError(`${message} Scratch files go where \`tempDir\` says.`, { cause });
      } finally {
        if (descriptor !== undefined) fs.closeSync(descriptor);
      }
      this.size += HEADER_BYTES + block.payload.length;
    }
    return { partition, file, offset, length: this.size - offset };
  }

  remove(): void {
    if (this.#path) fs.rmSync(this.#path, { force: true });
  }
}

function readerOf({ file, offset, length }: Run): (position: number, bytes: number) => Buffer {
  return (position, bytes) => {
    let buffer: Buffer | undefined;
    try {
      if (position + bytes <= offset + length) buffer = readAt(file, position, bytes);
    } catch (cause) {
      if (codeOf(cause) !== 'ENOENT' && codeOf(cause) !== 'EIO')
        throw fileError(`read the scratch file ${file}`, cause);
    }
    if (buffer?.length !== bytes) throw new RunLost(file);
    return buffer;
  };
}

/** The bytes of a run's largest block, from the headers alone. */
export function widestBlock(run: Run): number {
  const read = readerOf(run);
  let widest = 0;
  for (let position = run.offset, length; position < run.offset + run.length; position += HEADER_BYTES + length) {
    ({ length } = parseHeader(read(position, HEADER_BYTES)));
    widest = Math.max(widest, length);
  }
  return widest;
}

export function* readRun(run: Run): Generator<Block> {
  const { partition, file, offset, length } = run;
  const read = readerOf(run);
  for (let position = offset, next: Buffer | undefined; position < offset + length;) {
    const header = parseHeader(next ?? read(position, HEADER_BYTES));
    const start = position + HEADER_BYTES;
    position = start + header.length;
    // The next header comes with this payload, which halves the reads.
    const bytes = read(start, header.length + (position < offset + length ? HEADER_BYTES : 0));
    const payload = bytes.subarray(0, header.length);
    next = bytes.subarray(header.length);
    if (header.partition !== partition || header.length === 0 || checksumOf(payload) !== header.checksum) {
      throw new RunLost(file);
    }
    yield { partition, checksum: header.checksum, payload };
  }
}

export function bytesOf(runs: readonly Run[]): number {
  return runs.reduce((sum, run) => sum + run.length, 0);
}

/** The records of a run. `advance` is given the size of each block. */
export function* batchesOfRun(run: Run, advance?: (bytes: number) => void): Generator<Batch> {
  for (const block of readRun(run)) {
    advance?.(block.payload.length);
    yield decodeBlock(block);
  }
}
